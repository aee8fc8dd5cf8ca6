import path from 'node:path';
import type { ReadLog } from '../../../../support/log.ts';
import { isFile, oversizeError, readSourceText } from '../../../../support/sourceText.ts';

const NAMES = ['writeHooks.ts', 'writeHooks.mts', 'writeHooks.tsx'];

/**
 * The absolute path of the file in this folder that may hold the write hooks. Its text decides only
 * whether the compiler is asked.
 */
export function findHooksFile(folder: string, root: string, log: ReadLog): string | undefined {
  return NAMES.map((name) => path.join(folder, name)).find((file) => {
    log.files.add(file);
    if (!isFile(file) || oversizeError(root, file)) return false;
    return /writeHooks\b|\bexport\s*\*/i.test(readSourceText(file));
  });
}
