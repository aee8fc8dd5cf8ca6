import path from 'node:path';

/** The newest minor version of Zero that `npm run test:versions` runs. */
export const NEWEST_TESTED_ZERO = '1.11';

const WARNED = Symbol.for('zerogen.warnedOfZero');

export function isNewerThanTested(version: string): boolean {
  const [major = 0, minor = 0] = version.split('.').map((part) => parseInt(part, 10));
  const [testedMajor, testedMinor] = NEWEST_TESTED_ZERO.split('.').map(Number);
  return major === testedMajor ? minor > testedMinor! : major > testedMajor!;
}

/** Warns once in a process. Policies rely on parts of Zero that any release may change. */
export function warnOfUntestedZero(): void {
  if (Reflect.has(globalThis, WARNED)) return;
  Reflect.set(globalThis, WARNED, true);
  const version = installedZeroVersion();
  if (!version || !isNewerThanTested(version)) return;
  console.warn(
    `zerogen: Zero ${version} is newer than this zerogen was tested with (${NEWEST_TESTED_ZERO}). ` +
      "The rows that a rule looks at stay private only if zero-cache honours Zero's `permissions` " +
      'mark. Update zerogen, or check that on a real zero-cache before you deploy.',
  );
}

/** Zero exports no version. A server that was bundled with it has none to find. */
export function installedZeroVersion(): string | undefined {
  // Not an import, which a bundler would try to follow.
  const modules = process.getBuiltinModule?.('node:module');
  for (const from of [import.meta.url, path.resolve('index.js')]) {
    try {
      const load = modules.createRequire(from);
      const entry = load.resolve('@rocicorp/zero');
      return load(path.join(entry, '../../../../package.json')).version;
    } catch {
      // The next place may have it.
    }
  }
  return undefined;
}
