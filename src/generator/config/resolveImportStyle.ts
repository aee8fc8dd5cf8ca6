import path from 'node:path';
import { parseTsconfig } from 'get-tsconfig';
import type { ProjectPath } from '../../model/diagnostic.ts';
import { absolutePath, ancestors } from '../../support/paths.ts';
import type { ReadLog } from '../../support/log.ts';
import { isFile, readSourceText } from '../../support/sourceText.ts';
import { logTsconfig } from '../../support/tsconfigFiles.ts';

export function resolveImportStyle(
  root: string,
  tsconfig: ProjectPath | undefined,
  outputDir: ProjectPath,
  log: ReadLog,
): 'js' | 'bare' {
  const candidates = tsconfig
    ? [absolutePath(root, tsconfig)]
    : ancestors(absolutePath(root, outputDir)).map((folder) => path.join(folder, 'tsconfig.json'));
  const file = candidates.find((candidate) => (logTsconfig(candidate, log), isFile(candidate)));
  if (!file) return 'bare';
  let mode: string | undefined;
  try {
    const { compilerOptions } = parseTsconfig(file);
    mode = compilerOptions?.moduleResolution ?? compilerOptions?.module;
  } catch {
    mode = /"module(?:Resolution)?"\s*:\s*"(node\w+)"/i.exec(readSourceText(file))?.[1];
  }
  return /^node(?:1[6-9]|[2-9]\d|next)$/i.test(mode ?? '') ? 'js' : 'bare';
}
