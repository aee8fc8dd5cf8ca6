import path from 'node:path';
import { ancestors } from '../paths.ts';
import type { ReadLog } from '../read/log.ts';
import { readSourceText } from '../read/sourceText.ts';
import type { Tool } from './settings.ts';

interface Manifest {
  name?: string;
  dependencies?: Record<string, string>;
  devDependencies?: Record<string, string>;
}

const USUAL_NAMES = ['zerogen', 'on-zero', 'drizzle-zero'];

/** The name under which the app imports this package: its own, or an npm alias. */
export function resolvePackageName(root: string, tool: Tool, log: ReadLog): string {
  const folders = ancestors(root);
  const isThisPackage = (name: string): boolean =>
    folders
      .map((folder) => readManifest(path.join(folder, 'node_modules', name, 'package.json')))
      .find(Boolean)?.name === 'zerogen';

  for (const folder of folders) {
    const file = path.join(folder, 'package.json');
    const manifest = readManifest(file);
    if (!manifest) continue;
    log.files.add(file);
    const declared = { ...manifest.devDependencies, ...manifest.dependencies };
    const aliases = Object.keys(declared).filter((name) => /zerogen/.test(`${declared[name]}`));
    const name = [...USUAL_NAMES, ...aliases].find(
      (candidate) => Object.hasOwn(declared, candidate) && isThisPackage(candidate),
    );
    if (name) return name;
  }
  return [tool, ...USUAL_NAMES].find(isThisPackage) ?? 'zerogen';
}

function readManifest(file: string): Manifest | undefined {
  try {
    return JSON.parse(readSourceText(file)) ?? undefined;
  } catch {
    return undefined;
  }
}
