import path from 'node:path';
import { ReadLog } from '../../../support/log.ts';
import { readPackage } from '../../../support/packages.ts';
import { ancestors, isInside } from '../../../support/paths.ts';
import { nearestTsconfig, readProjects } from '../../../support/tsconfigFiles.ts';
import { ts } from './ts.ts';

/**
 * Under `rootDir` or `composite`, the compiler refuses a path into another package. This gives the
 * specifiers by which such an `output` may reach the package of `file`, and the file of each.
 */
export function packageEntries(file: string, output: string): Map<string, string> {
  const entries = new Map<string, string>();
  const folder = ancestors(path.dirname(file)).find((it) => readPackage(it)?.name);
  const tsconfig = folder && !isInside(folder, output) && nearestTsconfig(output);
  const own = tsconfig ? readProjects(tsconfig, new ReadLog())[0]!.options : {};
  if (!folder || !(own.rootDir ?? own.composite)) return entries;

  const { name, exports } = readPackage(folder) as { name: string; exports?: unknown };
  const listed = Object.keys(Object(exports)).filter((key) => key.startsWith('./'));
  // For a pattern in `exports`, or no `exports` at all: `src/ids`, and then `ids`.
  const steps = path
    .relative(folder, file)
    .replace(/\.\w+$/, '')
    .split(path.sep);
  const guessed = steps.map((_, at) => `./${steps.slice(at).join('/')}`);
  const options = {
    moduleResolution: ts.ModuleResolutionKind.Bundler,
    customConditions: own.customConditions ?? [],
  };
  for (const subpath of ['.', ...listed, ...guessed]) {
    const specifier = name + subpath.slice(1);
    const found = ts.resolveModuleName(specifier, output, options, ts.sys).resolvedModule;
    if (found && isInside(folder, found.resolvedFileName)) {
      entries.set(specifier, found.resolvedFileName);
    }
  }
  return entries;
}
