import { posix } from 'node:path';
import type { ProjectPath } from '../../../../model/diagnostic.ts';
import type { ReadLog } from '../../../../support/log.ts';
import { absolutePath } from '../../../../support/paths.ts';
import { isFile, oversizeError, readSourceText } from '../../../../support/sourceText.ts';
import type { Options } from '../../../config/options.ts';

const NAMES = ['policies.ts', 'policies.mts', 'policies.tsx'];

/**
 * The file that may hold the policies: in the data folder, or else beside the schema. Its text
 * decides only whether the compiler is asked.
 */
export function findPoliciesFile(options: Options, log: ReadLog): ProjectPath | undefined {
  const { root, dataDir, schemaFile } = options;
  const findIn = (folder: string, sign: RegExp): ProjectPath[] =>
    NAMES.map((name) => posix.join(folder, name)).filter((file) => {
      const absolute = absolutePath(root, file);
      log.files.add(absolute);
      if (file === schemaFile || !isFile(absolute)) return false;
      return oversizeError(root, absolute) ?? sign.test(readSourceText(absolute));
    });
  const [file, ...others] = new Set([
    ...(dataDir ? findIn(dataDir, /policies\b|\bexport\s*\*/i) : []),
    ...(schemaFile ? findIn(posix.dirname(schemaFile), /\bdefinePolicies\b/) : []),
  ]);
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
