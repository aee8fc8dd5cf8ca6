import { posix } from 'node:path';
import type { Options } from '../../generator/config/options.ts';
import type { SourceRequest } from '../../generator/config/settings.ts';
import type { StoredTable } from '../../generator/read/drizzle/tables/storedTables.ts';
import { importPath, list, quote } from '../../support/code.ts';
import type { ProjectPath } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import { projectPath } from '../../support/paths.ts';
import { TableGraph } from './access/tableGraph.ts';
import { dependsOn, type PackageJson } from './packageJson.ts';
import { chooseExcluded, type Confirm } from './privacy.ts';
import { serverLines } from './serverFile.ts';
import { render } from './templates.ts';
import { generatedDir } from '../../model/generatedFiles.ts';

export const CONFIG_FILE = 'zerogen.config.ts';

export interface Setting {
  call: SourceRequest;
  options: Options;
  project: Project;
  stored: StoredTable[];
  dataDir: ProjectPath;
  packageJson: PackageJson;
  /** The config that the app has already. */
  ownConfig: ProjectPath | undefined;
  /** Lines for a new config, which settle the clashes of names. */
  renames: string;
}

/** The files to offer the app, by path. Every question is asked before any of them is written. */
export async function initialFiles(
  setting: Setting,
  hasPolicies: boolean,
  confirm: Confirm,
): Promise<Map<ProjectPath, string>> {
  const { options, project, dataDir, packageJson, ownConfig } = setting;
  const files = new Map<ProjectPath, string>();

  // A new config would win over the old one, and sync what that hides.
  if (!ownConfig) {
    const excluded = await chooseExcluded(project.tables, confirm);
    files.set(CONFIG_FILE, configFile(setting, excluded, hasPolicies && lacksRelations(setting)));
  }

  const addSetUpFile = (name: string, more = {}): void => {
    files.set(posix.join(dataDir, name), render(name, { ...importsOf(setting), ...more }));
  };
  addSetUpFile('auth.ts');
  if (dependsOn(packageJson, 'react') && (await confirm('Add client.ts, for React?', true))) {
    addSetUpFile('client.ts');
  }
  const lines = await serverLines(posix.join(dataDir, 'server.ts'), project, options);
  if (lines) addSetUpFile('server.ts', lines);
  return files;
}

/** Policies follow foreign keys by their relations. */
export function lacksRelations({ project, stored }: Setting): boolean {
  const graph = new TableGraph(project.tables, stored);
  return project.tables.some(({ key }) =>
    graph.links(key).some(({ from, target, to }) => {
      if (!graph.table(target) || graph.isUsers(target)) return false;
      const back = { from: to, target: key, to: from };
      return !graph.relationship(key, { from, target, to }) || !graph.relationship(target, back);
    }),
  );
}

function configFile(
  { options, dataDir, call, renames }: Setting,
  excluded: string[],
  infers: boolean,
): string {
  const pathLine = (name: string, file: string | undefined): string =>
    file ? `${name}: ${quote(projectPath(options.root, file))},` : '';
  return render(CONFIG_FILE, {
    configImport: quote(`${options.packageName}/config`),
    schemaLine: pathLine('schema', call.schema),
    kitLine: pathLine('drizzleKitConfig', call.drizzleKitConfig),
    inferLines: infers
      ? '// The policies follow foreign keys, so each needs a relation.\n  inferRelations: true,'
      : '',
    renameLines: renames.replaceAll('\n', '\n  '),
    dirLine: dataDir === options.namedDataDir ? '' : `dir: ${quote(dataDir)},`,
    exclude: list('[', excluded.map(quote), ']').replaceAll('\n', '\n  '),
  });
}

function importsOf({ options, dataDir }: Setting): Record<string, string> {
  const from = posix.join(dataDir, 'client.ts');
  const generated = ['client', 'server'].map((name) => [
    `${name}Options`,
    importPath(from, `${generatedDir(dataDir)}/${name}.ts`, options),
  ]);
  const entries = ['core', 'react', 'server'].map((it) => [it, `${options.packageName}/${it}`]);
  return Object.fromEntries(
    [...generated, ...entries].map(([name, specifier]) => [`${name}Import`, quote(specifier!)]),
  );
}
