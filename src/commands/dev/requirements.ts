import { installedVersion, isBefore, ZERO } from '../../generator/config/installed.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { findPackageManager } from '../../support/packageManager.ts';
import { findPackage } from '../../support/packages.ts';
import { Problem } from './base/problem.ts';
import { findPostgres, NPM_POSTGRES, OLDEST_POSTGRES } from './postgres/programs.ts';

export interface Needs {
  lacksPostgres: boolean;
  pushes: boolean;
  node?: string;
}

type Lack = [reason: string, install: string];

const OLDEST_ZERO = '1.5';
const OLDEST_NODE = '22';
const NPM_NODE = 'node@24';

/** The packages that stand in for the programs that this machine lacks. */
export async function missingTools(root: string): Promise<string[]> {
  return [
    ...(isBefore(process.versions.node, OLDEST_NODE) ? [NPM_NODE] : []),
    ...((await findPostgres(root)).length === 0 ? [NPM_POSTGRES] : []),
  ];
}

/** Throws with all that is missing, and the one command that installs it. */
export function checkRequirements(root: string, needs: Needs): void {
  const { lacksPostgres, pushes, node = process.versions.node } = needs;
  const zero = installedVersion(ZERO, root);
  const isOrm1 = !isBefore(installedVersion('drizzle-orm', root) ?? '0.0.0', '1.0.0');
  const orm = isOrm1 && installedVersion('drizzle-orm', root);
  const nodeFix = findPackage('node', root) ? '' : NPM_NODE;

  const tools: (Lack | false)[] = [
    isBefore(node, OLDEST_NODE) && [
      `Node ${OLDEST_NODE} or later for zero-cache (this is ${node})`,
      nodeFix,
    ],
    lacksPostgres && [`Postgres ${OLDEST_POSTGRES} or later`, NPM_POSTGRES],
    pushes &&
      !findPackage('drizzle-kit', root) && [
        'drizzle-kit',
        orm ? `drizzle-kit@${orm}` : 'drizzle-kit',
      ],
  ];
  const lacks = tools.filter((it) => it !== false);
  const lacksZero = !zero || isBefore(zero, OLDEST_ZERO);
  if (lacks.length === 0 && !lacksZero) return;

  const manager = findPackageManager(root);
  const add = manager === 'npm' ? 'npm install' : `${manager} add`;
  const packages = lacks.map(([, install]) => install).filter(Boolean);
  const commands = [
    packages.length > 0 &&
      `${add} ${manager === 'npm' ? '--save-dev' : '-D'} ${packages.join(' ')}`,
    lacksZero && `${add} ${ZERO}@1`,
  ].filter(Boolean);
  const reasons = lacks.map(([reason]) => reason);
  if (lacksZero) reasons.push(`Zero ${OLDEST_ZERO} or later${zero ? ` (this is ${zero})` : ''}`);
  const diagnostic: Omit<Diagnostic, 'severity'> = {
    code: 'dev-needs',
    message: `\`zerogen dev\` needs ${reasons.join(', and ')}.`,
    fix:
      commands.length > 0
        ? `Run \`${commands.join(' && ')}\`, and then \`npx zerogen dev\`.`
        : "Run it as `npx zerogen dev`, which uses the project's own `node` package.",
  };
  throw new Problem(diagnostic);
}
