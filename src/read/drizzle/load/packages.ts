import { existsSync } from 'node:fs';
import path from 'node:path';
import { ancestors } from '../../../paths.ts';
import { readSourceText } from '../../sourceText.ts';

interface Manifest {
  name?: string;
  dependencies?: object;
  peerDependencies?: object;
}

/** These depend on Drizzle, and make no columns. */
const NO_COLUMNS = /^(drizzle-(orm|zod|valibot|typebox|arktype|seed|kit)|@rocicorp\/zero)$/;

export function isInstalled(file: string): boolean {
  return /[\\/]node_modules[\\/]/.test(file);
}

/** The package.json of the package that holds a file. */
export function manifestOf(file: string): Manifest {
  for (const folder of ancestors(path.dirname(file))) {
    const manifestFile = path.join(folder, 'package.json');
    if (!existsSync(manifestFile)) continue;
    try {
      const manifest: Manifest = JSON.parse(readSourceText(manifestFile));
      if (manifest.name) return manifest;
    } catch {
      return {};
    }
  }
  return {};
}

export function usesDrizzle({ dependencies, peerDependencies }: Manifest): boolean {
  return 'drizzle-orm' in { ...dependencies, ...peerDependencies };
}

export function mayMakeColumns(manifest: Manifest): boolean {
  return usesDrizzle(manifest) && !NO_COLUMNS.test(manifest.name ?? '');
}
