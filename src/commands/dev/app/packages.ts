import { isBuiltin } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { OnResolveArgs } from 'esbuild';
import type { Target } from '../../../generator/read/drizzle/bundler/target.ts';
import { findPackage, packageOf, readPackage } from '../../../support/packages.ts';
import { ancestors } from '../../../support/paths.ts';

/** Packages with a large package.json, which esbuild would parse again for each import. */
const LARGE = /^(?:drizzle-orm|@rocicorp\/zero|valibot)$/;

/** Leaves installed JavaScript to Node's `import`, so that there is one Zero. */
export function packagesOf(
  root: string,
  ownName: string,
  schemaFiles: Set<string>,
): Pick<Target, 'intercept' | 'installed'> {
  const isRoots = ({ path: name, resolveDir }: OnResolveArgs): boolean => {
    const installed = findPackage(packageOf(name), resolveDir);
    return installed !== undefined && installed === findPackage(packageOf(name), root);
  };
  return {
    intercept(args) {
      const owner = packageOf(args.path);
      const stays =
        owner === ownName || isBuiltin(args.path) || (LARGE.test(owner) && isRoots(args));
      return stays ? { path: args.path, external: true } : undefined;
    },
    installed({ file }, args) {
      const { path: name, kind, importer } = args;
      if (!path.isAbsolute(file)) return { path: name, external: true };
      // `import` finds other exports in CommonJS than the generator's `require` did.
      if (schemaFiles.has(importer) && !isModule(file)) return undefined;
      // Node cannot load all that a bundler can, such as a path without its extension.
      if (name === packageOf(name) && isRoots(args)) return { path: name, external: true };
      return { path: kind === 'require-call' ? file : pathToFileURL(file).href, external: true };
    },
  };
}

function isModule(file: string): boolean {
  if (!file.endsWith('.js')) return file.endsWith('.mjs');
  return ancestors(path.dirname(file)).map(readPackage).find(Boolean)?.type === 'module';
}
