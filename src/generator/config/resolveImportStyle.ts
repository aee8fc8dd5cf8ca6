import path from 'node:path';
import type { ProjectPath } from '../../model/diagnostic.ts';
import { absolutePath, ancestors } from '../../support/paths.ts';
import type { ReadLog } from '../../support/log.ts';
import { isFile } from '../../support/sourceText.ts';
import { projectOf, readProjects } from '../../support/tsconfigFiles.ts';

export function resolveImportStyle(
  root: string,
  tsconfig: ProjectPath | undefined,
  outputDir: ProjectPath,
  log: ReadLog,
): 'js' | 'bare' {
  const output = absolutePath(root, outputDir);
  const candidates = tsconfig
    ? [absolutePath(root, tsconfig)]
    : ancestors(output).map((folder) => path.join(folder, 'tsconfig.json'));
  const file = candidates.find((candidate) => log.files.add(candidate) && isFile(candidate));
  if (!file) return 'bare';
  const projects = readProjects(file, log);
  const { options } = projectOf(path.join(output, 'index.ts'), projects) ?? projects[0]!;
  const mode = options.moduleResolution ?? options.module;
  return /\bnode(?:1[6-9]|[2-9]\d|next)\b/i.test(String(mode).normalize('NFKC')) ? 'js' : 'bare';
}
