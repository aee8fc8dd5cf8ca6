import { existsSync } from 'node:fs';
import path from 'node:path';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { ancestors, projectPath } from '../../support/paths.ts';
import { findPackage, readPackage } from '../../support/packages.ts';

const ZERO = '@rocicorp/zero';

/**
 * Follows the app's dependencies, where a search of node_modules would also count the copies that
 * belong to other apps of a workspace.
 */
export function checkZeroCopies(root: string): Diagnostic[] {
  // Yarn's Plug'n'Play has no node_modules to look in.
  if (process.versions.pnp) return [];
  const app =
    ancestors(root).find((folder) => existsSync(path.join(folder, 'package.json'))) ?? root;
  const copies = new Set([findPackage(ZERO, root) ?? []].flat());
  const packages = new Set([app]);
  for (const folder of packages) {
    const { dependencies, devDependencies, optionalDependencies, peerDependencies } =
      readPackage(folder) ?? {};
    const own = folder === app ? devDependencies : {};
    const names = Object.keys({
      ...dependencies,
      ...optionalDependencies,
      ...peerDependencies,
      ...own,
    });
    for (const name of names) {
      const found = findPackage(name, folder);
      if (found) (name === ZERO ? copies : packages).add(found);
    }
  }
  if (copies.size === 1) return [];
  if (copies.size === 0) return [ZERO_MISSING];
  const list = [...copies].map(
    (folder) => `${readPackage(folder)?.version} in ${projectPath(root, folder)}`,
  );
  return [
    {
      severity: 'error',
      code: 'duplicate-zero',
      message: `The app loads ${copies.size} copies of Zero, which do not know each other's queries: ${list.join(', ')}.`,
      fix: `Give every package the same version of ${ZERO}, and run \`npm dedupe\` or your package manager's equivalent.`,
    },
  ];
}

const ZERO_MISSING: Diagnostic = {
  severity: 'error',
  code: 'no-zero',
  message: `${ZERO} is not installed here.`,
  fix: 'Add it to the dependencies of the app, and install them.',
};
