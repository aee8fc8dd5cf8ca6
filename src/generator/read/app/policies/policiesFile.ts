import { posix } from 'node:path';
import type { ProjectPath } from '../../../../model/diagnostic.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { absolutePath } from '../../../../support/paths.ts';
import { isFile, oversizeError, readSourceText } from '../../../../support/sourceText.ts';
import type { Options } from '../../../config/options.ts';

const NAMES = ['policies.ts', 'policies.mts', 'policies.tsx'];

/**
 * The file that may hold the policies: in the data folder, or else beside the generated or the
 * hand-written schema. Its text decides only whether the compiler is asked.
 */
export function findPoliciesFile(
  { root, dataDir, schemaFile }: Options,
  handWritten: ProjectPath | undefined,
  log: ReadLog,
): ProjectPath | undefined {
  const found = [
    ...(dataDir ? policiesIn(dataDir, /policies\b|\bexport\s*\*/i, root, log) : []),
    ...[handWritten, schemaFile].flatMap((it) => (it ? policiesBeside(it, root, log) : [])),
  ];
  const [file, ...others] = new Set(found.filter((it) => it !== schemaFile));
  for (const other of others) {
    log.report({
      severity: 'warning',
      code: 'policies-skipped',
      place: { file: other },
      message: `Policies are looked for in ${file}, so this file is not read.`,
      fix: 'Merge the two, or rename the one that holds something else.',
    });
  }
  return file;
}

export function policiesBeside(schema: ProjectPath, root: string, log: ReadLog): ProjectPath[] {
  return policiesIn(posix.dirname(schema), /\bdefinePolicies\b/, root, log);
}

function policiesIn(folder: ProjectPath, sign: RegExp, root: string, log: ReadLog): ProjectPath[] {
  return NAMES.map((name) => posix.join(folder, name)).filter((file) => {
    const absolute = absolutePath(root, file);
    log.files.add(absolute);
    if (!isFile(absolute)) return false;
    return oversizeError(root, absolute) ?? sign.test(readSourceText(absolute));
  });
}
