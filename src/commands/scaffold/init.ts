import path from 'node:path';
import type { GenerateOptions } from '../../generator/config/settings.ts';
import { configIn, refuseOtherConfig } from '../../generator/config/otherConfig.ts';
import { resolvePackageName } from '../../generator/config/resolvePackageName.ts';
import { plan } from '../../generator/pipeline/generate.ts';
import { type Diagnostic, hasErrors, messageOf } from '../../model/diagnostic.ts';
import { applyChanges } from '../../generator/output/disk.ts';
import { findPackageManager } from '../../support/packageManager.ts';
import { projectPath } from '../../support/paths.ts';
import { ReadLog } from '../../support/log.ts';
import { CONFIG_FILE, initialFiles, lacksRelations, type Setting } from './initFiles.ts';
import { policyFiles, startsPolicies, TEST_FILE } from './initPolicies.ts';
import {
  dependsOn,
  type PackageJson,
  printManifest,
  readPackageJson,
  withScripts,
} from './packageJson.ts';
import { type Confirm, warnOfSynced } from './privacy.ts';
import { isNameClash, renameLines } from './relationClashes.ts';
import { packageScripts, type Scripts } from './scripts.ts';
import { starterFiles, starterManifest, startsFromNothing } from './starter.ts';
import { createFile, type Scaffolded } from './templates.ts';

const PACKAGE_FILE = 'package.json';
const NEEDED_PACKAGES = { '@rocicorp/zero': '@1', valibot: '' };

export type InitResult =
  | {
      scaffolded: Scaffolded[];
      nextSteps: string[];
      warnings?: Diagnostic[];
      awaitsInstall?: boolean;
    }
  | { errors: Diagnostic[] };

/** Adds what the app lacks, and overwrites nothing. */
export async function init(call: GenerateOptions, confirm: Confirm): Promise<InitResult> {
  const root = path.resolve(call.root ?? '.');
  const isEmpty = startsFromNothing(root, call);
  let packageJson: PackageJson = { manifest: {}, original: '' };
  try {
    packageJson = readPackageJson(root);
  } catch (error) {
    if (!isEmpty || !isMissing(error)) return { errors: [unreadablePackageJson(error)] };
  }
  if (isEmpty) return writeStarter(root, packageJson);

  // The data folder may not exist yet, so only the schema is read.
  const schemaOnly = { ...call, tool: 'drizzle-zero', dir: undefined } as const;
  const { options: read, project, stored, diagnostics } = await plan(schemaOnly);
  const options = { ...read, packageName: resolvePackageName(root, 'zerogen', new ReadLog()) };
  const found = call.config ?? configIn(root);
  const ownConfig = found && projectPath(root, found);
  const unsettled = diagnostics.filter((it) => ownConfig || !isNameClash(it));
  if (hasErrors(unsettled)) return { errors: unsettled };

  const dataDir = projectPath(root, call.dir ?? options.namedDataDir);
  const log = new ReadLog();
  for (const used of call.config ? [] : [dataDir, call.schema, call.drizzleKitConfig]) {
    if (used && log.diagnostics.length === 0) refuseOtherConfig(root, projectPath(root, used), log);
  }
  if (hasErrors(log.diagnostics)) return { errors: log.diagnostics };

  const renames = renameLines(diagnostics);
  const setting: Setting = {
    call,
    options,
    project,
    stored,
    dataDir,
    packageJson,
    ownConfig,
    renames,
  };
  const hasPolicies = await startsPolicies(setting, confirm);
  const files = await initialFiles(setting, hasPolicies, confirm);
  const create = ([file, text]: [string, string]): Scaffolded => createFile(root, file, text);
  // The config comes first and alone, as it decides which tables and relations the policies have.
  const scaffolded = [...files].filter(([file]) => file === CONFIG_FILE).map(create);
  const configured = hasPolicies && (await plan(schemaOnly));
  if (configured && hasErrors(configured.diagnostics)) return { errors: configured.diagnostics };
  const rest = [...files, ...(configured ? policyFiles(setting, configured) : [])];
  scaffolded.push(...rest.filter(([file]) => file !== CONFIG_FILE).map(create));

  const file = PACKAGE_FILE;
  const scripts = packageScripts(setting, files.has(CONFIG_FILE));
  const after = withScripts(packageJson, scripts.scripts);
  if (after) applyChanges(root, [{ file, before: packageJson.original, after }], log);
  if (hasErrors(log.diagnostics)) return { errors: log.diagnostics };
  scaffolded.push({ file, state: after ? 'updated' : 'kept' });
  const warnings = await configWarnings(setting, hasPolicies);
  return { scaffolded, warnings, nextSteps: nextSteps(setting, scripts, hasPolicies) };
}

/** What `init` would have written into a config of its own. */
async function configWarnings(setting: Setting, hasPolicies: boolean): Promise<Diagnostic[]> {
  const { ownConfig: file, project } = setting;
  if (!file) return [];
  const warnings = await warnOfSynced(project.tables, file);
  if (hasPolicies && lacksRelations(setting)) {
    warnings.push({
      severity: 'warning',
      code: 'unsupported-relation',
      place: { file },
      message: 'Some foreign keys have no relation, so the policies cannot follow them.',
      fix: 'Set `inferRelations: true` here. Then delete the policies that grant nothing, and run `zerogen add` for their tables.',
    });
  }
  return warnings;
}

async function writeStarter(root: string, packageJson: PackageJson): Promise<InitResult> {
  const { original } = packageJson;
  const after = printManifest(await starterManifest(root, packageJson), original);
  const log = new ReadLog();
  applyChanges(root, [{ file: PACKAGE_FILE, before: original || undefined, after }], log);
  if (hasErrors(log.diagnostics)) return { errors: log.diagnostics };
  const scaffolded = [...starterFiles(root)].map(([file, text]) => createFile(root, file, text));
  scaffolded.push({ file: PACKAGE_FILE, state: original ? 'updated' : 'created' });
  const manager = findPackageManager(root);
  const steps = [`${manager} install`, `${manager} run dev`];
  return { scaffolded, nextSteps: steps, awaitsInstall: true };
}

function nextSteps(
  { options, packageJson, dataDir }: Setting,
  { scripts, addFlags }: Scripts,
  hasPolicies: boolean,
): string[] {
  const manager = findPackageManager(options.root);
  const missing = Object.entries(NEEDED_PACKAGES).flatMap(([name, range]) =>
    dependsOn(packageJson, name) ? [] : [name + range],
  );
  const runner = { npm: 'npx', pnpm: 'pnpm exec', yarn: 'yarn', bun: 'bunx' }[manager];
  const install = `${manager} ${manager === 'npm' ? 'install' : 'add'}`;
  const [tester, command] = dependsOn(packageJson, 'vitest')
    ? ['vitest', 'run']
    : ['tsx', '--test'];
  const forTest = ['@electric-sql/pglite', tester].filter(
    (name) => hasPolicies && !dependsOn(packageJson, name),
  );
  const { postinstall = scripts.postinstall } = packageJson.manifest.scripts ?? {};
  const generatesOnInstall = /zerogen generate|zero:generate/.test(postinstall);
  return [
    ...(missing.length > 0 ? [`${install} ${missing.join(' ')}`] : []),
    ...(forTest.length > 0 ? [`${install} -D ${forTest.join(' ')}`] : []),
    ...(hasPolicies ? [`read ${dataDir}/policies.ts, which says who may do what`] : []),
    ...(generatesOnInstall ? [] : [`add \`(${scripts.postinstall})\` to your postinstall script`]),
    ...(postinstall === scripts['zero:generate']
      ? [
          `for installs without the sources, make your postinstall script \`${scripts.postinstall}\``,
        ]
      : []),
    [`${runner} zerogen add <table>`, ...addFlags].join(' '),
    ...(hasPolicies ? [`${runner} ${tester} ${command} ${TEST_FILE}`] : []),
    [`${runner} zerogen dev`, ...addFlags].join(' '),
  ];
}

function isMissing(error: unknown): boolean {
  return (error as NodeJS.ErrnoException).code === 'ENOENT';
}

function unreadablePackageJson(error: unknown): Diagnostic {
  return {
    severity: 'error',
    code: 'bad-package-json',
    place: { file: PACKAGE_FILE },
    message: isMissing(error)
      ? 'There is no such file.'
      : `This cannot be read: ${messageOf(error)}`,
    fix: isMissing(error)
      ? "Run this in your app's folder. For a new app, run it in an empty one, with no arguments."
      : 'Mend its JSON.',
  };
}
