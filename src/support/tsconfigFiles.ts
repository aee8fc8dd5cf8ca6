import { existsSync, statSync } from 'node:fs';
import path from 'node:path';
import { ancestors } from './paths.ts';
import type { ReadLog } from './log.ts';
import { isFile, readSourceText } from './sourceText.ts';

// What can be told of tsconfigs without loading the compiler.

const RELATIVE_PATH = /"(\.\.?[\\/][^"*]*)"/g;
const EXTENDS = /"extends"\s*:\s*(\[[^\]]*\]|"[^"]*")/;

/** As with `tsc -p`, a folder stands for its tsconfig.json. */
export function tsconfigAt(target: string): string {
  const isFolder = statSync(target, { throwIfNoEntry: false })?.isDirectory();
  return isFolder ? path.join(target, 'tsconfig.json') : target;
}

export function nearestTsconfig(file: string): string | undefined {
  return ancestors(path.dirname(file))
    .map((folder) => path.join(folder, 'tsconfig.json'))
    .find(isFile);
}

/** Frameworks generate the tsconfig that holds their aliases, often only after `postinstall`. */
export function missingBase(tsconfig: string | undefined): string | undefined {
  return tsconfig && basesOf(tsconfig).find((base) => !existsSync(base));
}

/** Records a tsconfig, and those that it extends, as inputs. */
export function logTsconfig(tsconfig: string, log: ReadLog): void {
  if (log.files.has(tsconfig)) return;
  log.files.add(tsconfig);
  for (const base of basesOf(tsconfig)) logTsconfig(base, log);
}

/** The files that a tsconfig extends by a relative path. */
function basesOf(tsconfig: string): string[] {
  if (!isFile(tsconfig)) return [];
  const bases = EXTENDS.exec(readSourceText(tsconfig))?.[1] ?? '';
  return [...bases.matchAll(RELATIVE_PATH)].map(([, base]) =>
    path.resolve(path.dirname(tsconfig), base!.replace(/(\.json)?$/, '.json')),
  );
}
