import type { Options } from '../../config/options.ts';
import type { ProjectPath } from '../../../model/diagnostic.ts';
import type { Layout, Project } from '../../../model/project.ts';
import { Scope } from '../../../support/code.ts';
import { emitOrmDefaults } from './ormDefaults.ts';
import { emitGroupedQueries } from './groupedQueries.ts';
import { EMPTY_MODULE, keptByApp } from './modules.ts';
import { emitInstances } from './instances.ts';
import { emitModels } from './models.ts';
import { withPolicyFacts } from './policyFacts.ts';
import { emitSyncedMutations, SYNCED_MUTATIONS_NAMES } from './syncedMutations.ts';
import { emitSyncedQueries, SYNCED_QUERIES_NAMES } from './syncedQueries.ts';
import { emitTables } from './tables.ts';
import { draftTypes, emitTypes } from './types.ts';
import { SharedValidators } from './validators.ts';
import { DATA_FILE_NAMES, dataFile } from '../../../model/generatedFiles.ts';

export function emitDataFiles(project: Project, options: Options): Map<ProjectPath, string> {
  const scope = new Scope(['v', ...SYNCED_QUERIES_NAMES, ...SYNCED_MUTATIONS_NAMES]);
  const validators = new SharedValidators(project.types, scope, options);
  const filled = emitOrmDefaults(project.tables, scope, options);
  const files = layoutFiles(project, emitTypes(project, options), options)
    .set('syncedQueries.ts', emitSyncedQueries(project, validators, filled, options))
    .set('syncedMutations.ts', emitSyncedMutations(project.models, validators, scope))
    .set('instances.ts', emitInstances(project, options));
  const models = files.get('models.ts')!;
  files.set('models.ts', withPolicyFacts(models, 'models', project.policies, options));
  const shared = validators.file();
  if (shared) files.set('validators.ts', shared);
  for (const name of Object.keys(keptByApp(project, options))) files.delete(name);
  return new Map([...files].map(([name, text]) => [dataFile(options, name), text]));
}

/** The files while types are still being read. Those that are made from types are empty. */
export function emitDrafts(layout: Layout, options: Options): Map<ProjectPath, string> {
  const kept = Object.entries(keptByApp(layout, options));
  // These change no type, and a draft that changes is read again.
  const models = layout.models.map((model) => ({ ...model, asyncHandlers: undefined }));
  const drafts = layoutFiles({ ...layout, models }, draftTypes(layout, options), options);
  const files = new Map([...drafts, ...kept]);
  return new Map(
    DATA_FILE_NAMES.map((name) => [dataFile(options, name), files.get(name) ?? EMPTY_MODULE]),
  );
}

function layoutFiles(layout: Layout, types: string, options: Options): Map<string, string> {
  return new Map([
    ['tables.ts', emitTables(layout, options)],
    ['types.ts', types],
    ['models.ts', emitModels(layout, options)],
    ['groupedQueries.ts', emitGroupedQueries(layout, options)],
  ]);
}
