import { noteFullRun } from './codeCache.ts';
import { type LibParts, neededLibParts } from './libParts.ts';
import { prunedFileOf } from './prunedFile.ts';
import { type Edge, keepWhatIsUsed } from './pruning.ts';
import type { ts } from './ts.ts';

type Make = (libParts: LibParts) => { program: ts.Program; edges: Edge[] };

/**
 * The first program holds little more than the imports of packages' files. It shows which of their
 * declarations the app can reach, and a second program is made only if some are missing.
 */
export function leanProgram(make: Make, likely: LibParts): [ts.Program, LibParts] {
  const { program, edges } = make(likely);
  const files = program.getSourceFiles();
  const isLacking = keepWhatIsUsed(program, edges);
  if (isLacking) noteFullRun();
  const sources = files.map((it) => prunedFileOf(it)?.source ?? it);
  // Such a file is parsed as a whole from now on, and may then use more of the others.
  if (files.some((it) => prunedFileOf(it)?.isUnsure)) return leanProgram(make, likely);

  const parts = neededLibParts(sources);
  return [isLacking || String(parts) !== String(likely) ? make(parts).program : program, parts];
}
