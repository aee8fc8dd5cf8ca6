import { existsSync } from 'node:fs';
import path from 'node:path';
import { fileURLToPath } from 'node:url';
import { ownFile } from '../../../support/ownFiles.ts';

/** The file to run for `<name>.entry.ts` beside a module: itself, or in a build its bundle. */
export function entryFile(name: string, moduleURL: string): string {
  const source = path.join(path.dirname(fileURLToPath(moduleURL)), `${name}.entry.ts`);
  return existsSync(source) ? source : ownFile(`dist/dev/${path.basename(name)}.js`);
}
