import { installedVersion, isBefore, ZERO } from '../../generator/config/installed.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { findPackageManager } from '../../support/packageManager.ts';
import { findPackage } from '../../support/packages.ts';
import { Problem } from './base/problem.ts';
import { findPostgres, NPM_POSTGRES, OLDEST_POSTGRES } from './postgres/programs.ts';

export interface Needs {
  lacksPostgres: boolean;
  pushes: boolean;
  /** drizzle-kit may lie beside a schema that is not known yet, or not be needed. */
  mayFindKitLater?: boolean;
  node?: string;
}

type MissingRequirement = [reason: string, install: string];

const OLDEST_ZERO = '1.5';
const OLDEST_NODE = '22';
const NPM_NODE = 'node@24';

/** The npm packages that can replace the programs that this machine lacks. */
export async function missingTools(root: string): Promise<string[]> {
  return [
    ...(isBefore(process.versions.node, OLDEST_NODE) && canInstallNode(root) ? [NPM_NODE] : []),
    ...((await findPostgres(root)).length === 0 ? [NPM_POSTGRES] : []),
  ];
}

/** Yarn runs the install script of the `node` package with the program that it has yet to fetch. */
function canInstallNode(root: string): boolean {
  return findPackageManager(root) !== 'yarn';
}

/** Throws with all that is missing, and the one command that installs it. */
export function checkRequirements(root: string, needs: Needs): void {
  if (process.versions.pnp) throw plugAndPlayProblem();
  const { lacksPostgres, pushes, mayFindKitLater, node = process.versions.node } = needs;
  if (isBefore(node, OLDEST_NODE) && !canInstallNode(root)) {
    throw new Problem({
      code: 'dev-needs',
      message: `\`zerogen dev\` needs Node ${OLDEST_NODE} or later for zero-cache (this is ${node}).`,
      fix: 'Install a newer Node on this machine. Yarn cannot install it as a package.',
    });
  }
  const zero = installedVersion(ZERO, root);
  const nodeFix = findPackage('node', root) ? '' : NPM_NODE;

  const tools: (MissingRequirement | false)[] = [
    isBefore(node, OLDEST_NODE) && [
      `Node ${OLDEST_NODE} or later for zero-cache (this is ${node})`,
      nodeFix,
    ],
    lacksPostgres && [`Postgres ${OLDEST_POSTGRES} or later`, NPM_POSTGRES],
  ];
  const lacks = tools.filter((it) => it !== false);
  const lacksZero = !zero || isBefore(zero, OLDEST_ZERO);
  const hasOthers = lacks.length > 0 || lacksZero;
  const wantsKit = !mayFindKitLater || (hasOthers && findPackage('drizzle-orm', root));
  if (pushes && wantsKit && !findPackage('drizzle-kit', root)) lacks.push(missingKit(root));
  if (lacks.length > 0 || lacksZero) throw needsProblem(root, lacks, lacksZero, zero);
}

/** The first of the schema's folders, or else the root, from which drizzle-kit can be imported. */
export function findKit(root: string, schemaFolders: string[]): string {
  const found = [...schemaFolders, root].find((it) => findPackage('drizzle-kit', it));
  if (found) return found;
  throw needsProblem(root, [missingKit(schemaFolders[0] ?? root)]);
}

function plugAndPlayProblem(): Problem {
  return new Problem({
    code: 'plug-and-play',
    message: "`zerogen dev` needs a node_modules folder, and Yarn's Plug'n'Play writes none.",
    fix: 'Run `yarn config set nodeLinker node-modules && yarn install`.',
  });
}

function missingKit(folder: string): MissingRequirement {
  const orm = installedVersion('drizzle-orm', folder) ?? '0.0.0';
  return ['drizzle-kit', isBefore(orm, '1.0.0') ? 'drizzle-kit' : `drizzle-kit@${orm}`];
}

function needsProblem(
  root: string,
  lacks: MissingRequirement[],
  lacksZero = false,
  zero?: string,
): Problem {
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
  return new Problem(diagnostic);
}
