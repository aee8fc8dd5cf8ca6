import { dirname } from 'node:path';
import type { Options } from '../config/options.ts';
import { EMPTY_MODULE } from '../emit/data/modules.ts';
import type { ProjectPath } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import { readOutput } from '../output/disk.ts';
import { isFolderOutput } from '../output/header.ts';
import { absolutePath } from '../../support/paths.ts';
import type { ReadLog } from '../../support/log.ts';
import type { Compiler } from '../read/compiler/compiler.ts';
import { type DataFiles, findDataFiles, rootsOf } from '../read/app/reading/dataFolder.ts';
import { findHooksFile } from '../read/app/hooks/hooksFile.ts';
import { findOtherFiles } from '../read/app/reading/otherFiles.ts';
import { schemaInUsualPlace } from '../read/app/namespaces/usualSchema.ts';
import { dataFile } from '../../model/generatedFiles.ts';
import { appDrafts } from './ownOutput.ts';

/** Adds the app's models, queries, policies and hand-written tables. None of them is run. */
export async function readApp(
  fromSchema: Project,
  options: Options,
  compiler: () => Promise<Compiler>,
  virtualFiles: ReadonlyMap<ProjectPath, string>,
  log: ReadLog,
  policiesFile?: ProjectPath,
): Promise<Project> {
  for (const name of Object.keys(options.appFiles)) {
    log.files.add(absolutePath(options.root, dataFile(options, name)));
  }
  const files = findFiles(options, policiesFile, log);
  const schemaExport = options.schemaFile ? undefined : schemaInUsualPlace(options, log);
  const project = { ...fromSchema, ...(schemaExport && { schemaExport }) };
  if (rootsOf(files).length === 0) return project;
  const { readDataFiles } = await import('../read/app/readDataFiles.ts');
  const drafts = appDrafts(options, new Map([...leftoverSchema(options), ...virtualFiles]));
  return readDataFiles({ files, project, options, drafts }, await compiler(), log);
}

function findFiles(
  options: Options,
  policiesFile: ProjectPath | undefined,
  log: ReadLog,
): DataFiles {
  const { root } = options;
  const policies = policiesFile && absolutePath(root, policiesFile);
  if (!options.dataDir) {
    const writeHooks = policies && findHooksFile(dirname(policies), root, log);
    return { models: [], queries: [], others: [], policies, writeHooks };
  }
  const dataDir = absolutePath(root, options.dataDir);
  const { models, queries, paths } = findDataFiles(root, dataDir, log);
  const special = { policies, writeHooks: findHooksFile(dataDir, root, log) };
  return { models, queries, ...special, ...findOtherFiles(root, dataDir, paths, special, log) };
}

/** A schema.ts that this run is about to remove reads as empty, as it will on the next run. */
function leftoverSchema(options: Options): [ProjectPath, string][] {
  const file = dataFile(options, 'schema.ts');
  const text = options.tool === 'zerogen' ? readOutput(options.root, file) : undefined;
  return text !== undefined && isFolderOutput(text) ? [[file, EMPTY_MODULE]] : [];
}
