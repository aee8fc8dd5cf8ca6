import { statSync } from 'node:fs';
import { posix } from 'node:path';
import type { Diagnostic, ProjectPath } from '../../model/diagnostic.ts';
import { absolutePath, projectPath } from '../../support/paths.ts';
import type { ReadLog } from '../../support/log.ts';
import { isFile } from '../../support/sourceText.ts';
import { readProjects, tsconfigAt } from '../../support/tsconfigFiles.ts';
import { installedVersion, isBefore, warnOfOldPackages, ZERO } from './installed.ts';
import { dataDirAt, refuseInstances } from './onZeroConfig.ts';
import { refuseOtherConfig } from './otherConfig.ts';
import type { Options } from './options.ts';
import { resolveImportStyle } from './resolveImportStyle.ts';
import { resolvePackageName } from './resolvePackageName.ts';
import type { GenerateOptions, Settings } from './settings.ts';
import { generatedDir } from '../../model/generatedFiles.ts';

const DEFAULT_DATA_DIR = 'src/data';
const DEFAULT_SCHEMA_FILE = 'zero-schema.gen.ts';
const TREES_SQL_FILE = 'zero-publication.gen.sql';
const FIRST_WITH_BUILDER = '0.22.2025081300';

/** A call wins over the config, and the config over the tool's defaults. */
export function resolveOptions(
  call: GenerateOptions & { root: string },
  source: { settings: Settings; found: boolean; hasTrees?: boolean } | undefined,
  log: ReadLog,
): Options {
  const { root, tool = 'zerogen' } = call;
  const given = Object.entries(call).filter(([, value]) => value !== undefined);
  const settings: Settings = { ...source?.settings, ...Object.fromEntries(given) };
  const pathOf = (file?: string): ProjectPath | undefined =>
    file ? projectPath(root, file) : undefined;

  const namedDataDir = dataDirAt(pathOf(settings.dir) ?? DEFAULT_DATA_DIR);
  const needsDataDir = tool === 'on-zero' || settings.dir !== undefined;
  const dataDir =
    tool === 'drizzle-zero' ? undefined : findDataDir(root, namedDataDir, needsDataDir, log);
  const generated = (name: string): ProjectPath | undefined =>
    dataDir && posix.join(generatedDir(dataDir), name);
  const hasSchema = source?.found ?? false;
  const tsconfig = pathOf(settings.tsconfig && tsconfigAt(absolutePath(root, settings.tsconfig)));
  const outputDir = generated('.') ?? posix.dirname(pathOf(settings.output) ?? DEFAULT_SCHEMA_FILE);

  // Trees cannot work without that SQL, and once the last is gone, it is what removes them.
  const treesFile = posix.join(outputDir, TREES_SQL_FILE);
  const needsSql = source?.hasTrees || isFile(absolutePath(root, treesFile));
  const publicationFile = generated('publication.sql') ?? (needsSql ? treesFile : undefined);

  if (source?.hasTrees && !hasSchema) log.report(TREES_WITHOUT_DRIZZLE);
  if (tsconfig) requireTsconfig(root, tsconfig, log);
  if (dataDir) refuseInstances(root, dataDir, log);
  if (dataDir && hasSchema && !call.config) refuseOtherConfig(root, dataDir, log);
  const zeroVersion = installedVersion(ZERO, absolutePath(root, outputDir));
  warnOfOldPackages({ root, dataDir, zeroVersion }, log);
  return {
    root,
    tool,
    zeroVersion,
    packageName: resolvePackageName(root, tool, log),
    tsconfig,
    dataDir,
    namedDataDir,
    appFiles: {},
    schemaFile: hasSchema
      ? (pathOf(settings.output) ?? generated('schema.ts') ?? DEFAULT_SCHEMA_FILE)
      : undefined,
    publicationFile: pathOf(settings.publication) ?? (hasSchema ? publicationFile : undefined),
    publicationName: settings.publicationName ?? 'zerogen',
    manifestFile: tool === 'zerogen' ? generated('manifest.json') : undefined,
    pluginDir: dataDir ? outputDir : generatedDir(outputDir),
    defaults: settings.defaults ?? (tool === 'drizzle-zero' ? 'optional' : 'exact'),
    export: settings.export ?? [],
    after: settings.after,
    format: settings.format ?? false,
    jsFileExtension:
      settings.jsFileExtension ?? resolveImportStyle(root, tsconfig, outputDir, log) === 'js',
    skipTypes: settings.skipTypes ?? false,
    skipBuilder: settings.skipBuilder || isBefore(zeroVersion, FIRST_WITH_BUILDER),
    skipDeclare: settings.skipDeclare ?? false,
    enableLegacyMutators: settings.enableLegacyMutators ?? false,
    enableLegacyQueries: settings.enableLegacyQueries ?? false,
    suppressDefaultsWarning: settings.suppressDefaultsWarning ?? false,
    strict: settings.strict ?? false,
    check: call.check ?? false,
    force: call.force ?? false,
  };
}

const TREES_WITHOUT_DRIZZLE: Diagnostic = {
  severity: 'error',
  code: 'invalid-tree',
  message: '`trees` names tables of a Drizzle schema, and none was found.',
  fix: 'Give the config that schema as `schema`.',
};

function findDataDir(
  root: string,
  dir: ProjectPath,
  required: boolean,
  log: ReadLog,
): ProjectPath | undefined {
  const folder = absolutePath(root, dir);
  log.files.add(folder);
  if (statSync(folder, { throwIfNoEntry: false })?.isDirectory()) return dir;
  if (required) {
    log.report({
      severity: 'error',
      code: 'no-data-folder',
      place: { file: dir },
      message: 'There is no such data folder.',
      fix: 'Name the folder that holds the queries and models, or create it with `zerogen init`.',
    });
  }
  return undefined;
}

function requireTsconfig(root: string, tsconfig: ProjectPath, log: ReadLog): void {
  const file = absolutePath(root, tsconfig);
  readProjects(file, log);
  if (isFile(file)) return;
  log.report({
    severity: 'error',
    code: 'no-tsconfig',
    place: { file: tsconfig },
    message: 'There is no such tsconfig.',
    fix: 'Correct `--tsconfig`, or leave it out to use the nearest tsconfig.json.',
  });
}
