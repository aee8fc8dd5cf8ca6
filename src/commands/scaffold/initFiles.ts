import { readdirSync } from 'node:fs';
import { posix } from 'node:path';
import type { Options } from '../../generator/config/options.ts';
import type { SourceRequest } from '../../generator/config/settings.ts';
import { importPath, list, quote } from '../../support/code.ts';
import type { ProjectPath } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import { projectPath } from '../../support/paths.ts';
import { dependsOn, type PackageJson } from './packageJson.ts';
import { chooseExcluded, type Confirm } from './privacy.ts';
import { render } from './templates.ts';
import { generatedDir } from '../../model/generatedFiles.ts';

export const CONFIG_FILE = 'zerogen.config.ts';

const POSTGRES_DRIVERS = ['pg', 'postgres', '@neondatabase/serverless', '@vercel/postgres'];

export interface Setting {
  call: SourceRequest;
  options: Options;
  project: Project;
  dataDir: ProjectPath;
  packageJson: PackageJson;
}

/** The files to offer the app, by path. Every question is asked before any of them is written. */
export async function initialFiles(
  setting: Setting,
  confirm: Confirm,
): Promise<Map<ProjectPath, string>> {
  const { options, project, dataDir, packageJson, call } = setting;
  const files = new Map<ProjectPath, string>();

  // A new config would win over the old one, and sync what that hides.
  const hasConfig = readdirSync(options.root).some((name) =>
    /^(?:zerogen|drizzle-zero)\.config\.[cm]?[jt]s$/.test(name),
  );
  if (!hasConfig && !call.config) {
    const excluded = await chooseExcluded(project.tables, confirm);
    files.set(CONFIG_FILE, configFile(setting, excluded));
  }

  const addSetUpFile = (name: string): void =>
    void files.set(posix.join(dataDir, name), render(name, importsOf(setting)));
  addSetUpFile('auth.ts');
  if (dependsOn(packageJson, 'react') && (await confirm('Add client.ts, for React?', true))) {
    addSetUpFile('client.ts');
  }
  const hasDriver = POSTGRES_DRIVERS.some((name) => dependsOn(packageJson, name));
  if (hasDriver && (await confirm('Add server.ts, for your API?', true))) addSetUpFile('server.ts');
  return files;
}

/** What a new config records need not be repeated in the scripts. */
export function packageScripts(
  { options, call, dataDir }: Setting,
  hasNewConfig: boolean,
): Record<string, string> {
  const dir = hasNewConfig || dataDir === options.namedDataDir ? [] : [shellWord(dataDir)];
  const flags = Object.entries({
    '--config': call.config,
    '--schema': hasNewConfig ? undefined : call.schema,
    '--drizzle-kit-config': call.drizzleKitConfig,
    '--tsconfig': options.tsconfig,
  }).flatMap(([flag, file]) => (file ? [flag, shellWord(projectPath(options.root, file))] : []));
  const generate = ['zerogen generate', ...dir, ...flags].join(' ');
  return { 'zero:generate': generate, 'zero:watch': `${generate} --watch`, postinstall: generate };
}

/** Double quotes are what sh and cmd.exe have in common. */
function shellWord(text: string): string {
  return /^[\w./-]+$/.test(text) ? text : `"${text.replace(/["$`]/g, '\\$&')}"`;
}

function configFile({ options, dataDir, call }: Setting, excluded: string[]): string {
  return render(CONFIG_FILE, {
    configImport: quote(`${options.packageName}/config`),
    schemaLine: call.schema ? `schema: ${quote(projectPath(options.root, call.schema))},` : '',
    dirLine: dataDir === options.namedDataDir ? '' : `dir: ${quote(dataDir)},`,
    exclude: list('[', excluded.map(quote), ']').replaceAll('\n', '\n  '),
  });
}

function importsOf({ options, dataDir }: Setting): Record<string, string> {
  const from = posix.join(dataDir, 'client.ts');
  const generated = ['schema', 'models', 'groupedQueries', 'syncedQueries', 'syncedMutations'].map(
    (name) => [name, importPath(from, `${generatedDir(dataDir)}/${name}.ts`, options)],
  );
  const entries = ['core', 'react', 'server'].map((it) => [it, `${options.packageName}/${it}`]);
  return Object.fromEntries(
    [...generated, ...entries].map(([name, specifier]) => [`${name}Import`, quote(specifier!)]),
  );
}
