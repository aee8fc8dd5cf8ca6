import { createRequire } from 'node:module';
import path from 'node:path';
import type { ReadLog } from '../../../support/log.ts';
import { readPackage } from '../../../support/packages.ts';

/** An older zod may run the file and still judge differently, such as the length of an emoji. */
export function warnOfOldZod(root: string, log: ReadLog): void {
  const version = installedVersion(root);
  if (!version || !/^(?:[0-3]|4\.[0-5])\./.test(version)) return;
  log.report({
    severity: 'warning',
    code: 'export-old-library',
    message: `The zod export is written for zod 4.6, and ${version} is installed, which may accept other values.`,
    fix: 'Run `npm install zod@4`, or the same with your package manager.',
  });
}

function installedVersion(root: string): string | undefined {
  try {
    const file = createRequire(path.join(root, 'package.json')).resolve('zod/package.json');
    return readPackage(path.dirname(file))?.version;
  } catch {
    return undefined;
  }
}
