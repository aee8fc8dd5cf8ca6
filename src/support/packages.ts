import { existsSync, realpathSync } from 'node:fs';
import path from 'node:path';
import { ancestors } from './paths.ts';
import { readSourceText } from './sourceText.ts';

type Dependencies = Record<string, string>;

export interface PackageManifest {
  name?: string;
  version?: string;
  type?: string;
  packageManager?: string;
  scripts?: Record<string, string>;
  dependencies?: Dependencies;
  devDependencies?: Dependencies;
  optionalDependencies?: Dependencies;
  peerDependencies?: Dependencies;
}

/** The package.json of a folder. Undefined when there is none, or it cannot be read. */
export function readPackage(folder: string): PackageManifest | undefined {
  try {
    return JSON.parse(readSourceText(path.join(folder, 'package.json'))) ?? undefined;
  } catch {
    return undefined;
  }
}

/** The package.json of the package that holds a file. One without a name only sets `type`. */
export function manifestOf(file: string): PackageManifest {
  for (const folder of ancestors(path.dirname(file))) {
    const manifest = readPackage(folder);
    if (manifest?.name) return manifest;
  }
  return {};
}

/** The real folder of the package that code in `from` gets. */
export function findPackage(name: string, from: string): string | undefined {
  const found = ancestors(from)
    .map((folder) => path.join(folder, 'node_modules', name))
    .find((folder) => existsSync(path.join(folder, 'package.json')));
  return found && realpathSync(found);
}

export function isPackagePath(file: string): boolean {
  return /[\\/]node_modules(?:[\\/]|$)/.test(file);
}

/** The name of the package that an import leads into. */
export function packageOf(specifier: string): string {
  return specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
}

/** The outermost package around a folder, within its git checkout. */
export function projectTop(folder: string): string {
  let top = folder;
  for (const above of ancestors(folder)) {
    const isCheckout = existsSync(path.join(above, '.git'));
    if (existsSync(path.join(above, 'package.json'))) top = above;
    if (isCheckout) break;
  }
  return top;
}
