import type { Options } from '../../config/options.ts';
import type { ProjectPath } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import { absolutePath } from '../../paths.ts';
import type { ReadLog } from '../log.ts';
import type { Compiler } from '../types/compiler.ts';
import { findDataFiles } from './dataFolder.ts';

/** Adds the data folder's models, queries and hand-written tables. Nothing in it is run. */
export async function readApp(
  project: Project,
  options: Options,
  compiler: () => Promise<Compiler>,
  virtualFiles: ReadonlyMap<ProjectPath, string>,
  log: ReadLog,
): Promise<Project> {
  if (options.dataDir === undefined) return project;
  const files = findDataFiles(options.root, absolutePath(options.root, options.dataDir), log);
  if (files.models.length + files.queries.length === 0) return project;
  const { readDataFiles } = await import('./readDataFiles.ts');
  return readDataFiles({ files, project, options, virtualFiles }, await compiler(), log);
}
