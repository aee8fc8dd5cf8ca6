import path from 'node:path';
import type { ReadLog } from '../../support/log.ts';
import { findPackage, readPackage } from '../../support/packages.ts';
import type { Options } from './options.ts';

export const ZERO = '@rocicorp/zero';

/** The version of a package that code in `folder` gets. */
export function installedVersion(name: string, folder: string): string | undefined {
  const found = findPackage(name, folder);
  return found && readPackage(found)?.version;
}

/** A prerelease counts as its release. What is not installed is taken to be new. */
export function isBefore(version: string | undefined, least: string): boolean {
  const numbers = (text: string): number[] => text.split(/[.+-]/, 3).map(Number);
  const own = numbers(version ?? least);
  const differences = numbers(least).map((part, at) => own[at]! - part);
  return (differences.find((difference) => difference !== 0) ?? 0) < 0;
}

/** Peer ranges are open, so that no app is refused over a part that it does not use. */
export function warnOfOldPackages(
  { root, dataDir, zeroVersion }: Pick<Options, 'root' | 'dataDir' | 'zeroVersion'>,
  log: ReadLog,
): void {
  const check = (name: string, version: string | undefined, least: string, what: string): void => {
    if (!isBefore(version, least)) return;
    log.report({
      severity: 'warning',
      code: 'old-package',
      message: `${what} ${name} ${least} or later, and ${version} is installed.`,
      fix: `Run \`npm install ${name}@1\`, or the same with your package manager.`,
    });
  };
  if (!dataDir) return check(ZERO, zeroVersion, '0.19', 'The schema needs');
  check(ZERO, zeroVersion, '1.5', 'Queries and mutations need');
  check('valibot', installedVersion('valibot', path.join(root, dataDir)), '1.1', 'Validators need');
}
