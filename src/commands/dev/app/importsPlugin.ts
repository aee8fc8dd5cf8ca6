import { existsSync } from 'node:fs';
import { isBuiltin } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Plugin } from 'esbuild';
import { loaderOf, PER_FILE_GLOBALS } from '../../../generator/read/drizzle/load/sourcesPlugin.ts';
import { findPackage, isPackagePath, packageOf } from '../../../support/packages.ts';
import { readSourceText } from '../../../support/sourceText.ts';

const ASKING = Symbol('asking esbuild');

/**
 * Bundles the app's own files, its aliases and packages of TypeScript. Installed JavaScript stays
 * outside, so that there is one Zero. `files` gets each file that is read.
 */
export function importsPlugin(root: string, ownName: string, files: Set<string>): Plugin {
  return {
    name: 'imports',
    setup(build): void {
      build.onResolve({ filter: /^[^./]/ }, async ({ path: name, pluginData, ...args }) => {
        if (pluginData === ASKING || path.isAbsolute(name)) return undefined;
        if (name === 'server-only') return { path: name, namespace: 'empty' };
        const outside = { path: name, external: true };
        const owner = packageOf(name);
        if (owner === ownName || isBuiltin(name)) return outside;
        const { importer, resolveDir, kind } = args;
        const installed = findPackage(owner, resolveDir);
        const isRoots = installed !== undefined && installed === findPackage(owner, root);
        // Asking esbuild parses these large manifests anew for each import.
        if (isRoots && /^(?:drizzle-orm|@rocicorp\/zero|valibot)$/.test(owner)) return outside;
        const found = await build.resolve(name, { importer, resolveDir, kind, pluginData: ASKING });
        if (!isPackagePath(found.path) || !/\.(?:[cm]?js|node)$/.test(found.path)) return undefined;
        // Node cannot load all that a bundler can, such as a path without its extension.
        if (isRoots && name === owner) return outside;
        const file = kind === 'require-call' ? found.path : pathToFileURL(found.path).href;
        return { path: file, external: true };
      });
      build.onLoad({ filter: /./, namespace: 'empty' }, () => ({ contents: '' }));
      build.onLoad({ filter: /./, namespace: 'file' }, ({ path: file, suffix }) => {
        files.add(file);
        if (!existsSync(file)) return undefined;
        const text = readSourceText(file);
        const loader = suffix === '?raw' ? 'text' : loaderOf(file);
        if (loader === 'text' || loader === 'json') return { contents: text, loader };
        return { contents: prefixOf(file, text) + text.replace(/^#!/, '//'), loader };
      });
    },
  };
}

/** It shares the file's first line, so that line numbers hold. */
function prefixOf(filename: string, text: string): string {
  if (!/import\s*\.\s*meta|__dirname|__filename/.test(text)) return '';
  const place = { url: pathToFileURL(filename).href, filename, dirname: path.dirname(filename) };
  return `const ${PER_FILE_GLOBALS['import.meta']} = { ...${JSON.stringify(place)}, env: process.env };`;
}
