import path from 'node:path';
import { ancestors } from '../../support/paths.ts';
import type { ReadLog } from '../../support/log.ts';
import { readPackage } from '../../support/packages.ts';
import type { Tool } from './settings.ts';

const USUAL_NAMES = ['zerogen', 'on-zero', 'drizzle-zero'];

/** The name under which the app imports this package: its own, or an npm alias. */
export function resolvePackageName(root: string, tool: Tool, log: ReadLog): string {
  const folders = ancestors(root);
  const isThisPackage = (name: string): boolean =>
    folders.map((folder) => readPackage(path.join(folder, 'node_modules', name))).find(Boolean)
      ?.name === 'zerogen';

  for (const folder of folders) {
    const manifest = readPackage(folder);
    if (!manifest) continue;
    log.files.add(path.join(folder, 'package.json'));
    const declared = { ...manifest.devDependencies, ...manifest.dependencies };
    const aliases = Object.keys(declared).filter((name) => /zerogen/.test(`${declared[name]}`));
    const name = [...USUAL_NAMES, ...aliases].find(
      (candidate) => Object.hasOwn(declared, candidate) && isThisPackage(candidate),
    );
    if (name) return name;
  }
  return [tool, ...USUAL_NAMES].find(isThisPackage) ?? 'zerogen';
}
