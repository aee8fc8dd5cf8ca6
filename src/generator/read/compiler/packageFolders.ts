import { existsSync } from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { ancestors, forwardSlashes } from '../../../support/paths.ts';
import type { ts } from './ts.ts';

interface PlugAndPlay {
  resolveToUnqualified(name: string, issuer: string): string | null;
}

/** Yarn's table of packages, where it keeps them in archives and writes no node_modules. */
function plugAndPlay(file: string): PlugAndPlay | undefined {
  if (!process.versions.pnp) return undefined;
  return createRequire(import.meta.url)('node:module').findPnpApi(file) ?? undefined;
}

/** Where a package is installed for the file that would import it. */
export function packageFolder(name: string, importer: string): string | undefined {
  const api = plugAndPlay(importer);
  if (!api) {
    const folders = ancestors(path.dirname(importer));
    return folders.map((it) => path.join(it, 'node_modules', name)).find(existsSync);
  }
  try {
    return path.resolve(api.resolveToUnqualified(name, importer)!);
  } catch {
    return undefined;
  }
}

export function typesPackage(name: string): string {
  return `@types/${name.replace(/^@(.*)\//, '$1__')}`;
}

const VIRTUAL_FOLDER = '/node_modules/.plug-and-play';
const VIRTUAL_PACKAGE =
  /^\/node_modules\/\.plug-and-play\/node_modules\/((?:@[^/]+\/)?[^@/][^/]*)(.*)/;

/** Under Plug'n'Play, a place beside a node_modules that holds what `importer` may import. */
export function asIfInstalled(
  importer: string,
  host: ts.ModuleResolutionHost,
): { importer: string; host: ts.ModuleResolutionHost } | undefined {
  if (!plugAndPlay(importer)) return undefined;
  const real = (file: string): string => {
    const [, name, rest] = VIRTUAL_PACKAGE.exec(file) ?? [];
    const folder = name && packageFolder(name, importer);
    return folder ? forwardSlashes(folder) + rest : file;
  };
  return {
    importer: `${VIRTUAL_FOLDER}/index${path.extname(importer)}`,
    host: {
      fileExists: (file) => host.fileExists(real(file)),
      readFile: (file) => host.readFile(real(file)),
      realpath: real,
    },
  };
}
