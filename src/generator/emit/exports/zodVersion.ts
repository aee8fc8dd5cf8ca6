import type { ReadLog } from '../../../support/log.ts';
import { installedVersion } from '../../config/installed.ts';

/** An older zod may run the file and still judge differently, such as the length of an emoji. */
export function warnOfOldZod(root: string, log: ReadLog): void {
  const version = installedVersion('zod', root);
  if (!version || !/^(?:[0-3]|4\.[0-5])\./.test(version)) return;
  log.report({
    severity: 'warning',
    code: 'export-old-library',
    message: `The zod export is written for zod 4.6, and ${version} is installed, which may accept other values.`,
    fix: 'Run `npm install zod@4`, or the same with your package manager.',
  });
}
