import path from 'node:path';
import { readSourceText } from './sourceText.ts';

type Dependencies = Record<string, string>;

export interface PackageManifest {
  name?: string;
  version?: string;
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

export function isPackagePath(file: string): boolean {
  return /[\\/]node_modules(?:[\\/]|$)/.test(file);
}

/** The name of the package that an import leads into. */
export function packageOf(specifier: string): string {
  return specifier.split('/', specifier.startsWith('@') ? 2 : 1).join('/');
}
