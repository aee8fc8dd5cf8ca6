import type { Options } from '../config/options.ts';
import { resolveOptions } from '../config/resolveOptions.ts';
import type { GenerateOptions } from '../config/settings.ts';
import { draftSchema, emitSchema } from '../emit/schema/schema.ts';
import { type Diagnostic, hasErrors } from '../../model/diagnostic.ts';
import type { Plugin } from '../../model/plugin.ts';
import { type DrizzleModules, emptyProject, type Project } from '../../model/project.ts';
import { refuseToOverwriteInputs } from '../output/changes.ts';
import { lostSchemaError } from '../output/leftovers.ts';
import { findAppFiles } from '../output/ownership.ts';
import { absolutePath } from '../../support/paths.ts';
import { checkPolicies } from '../read/app/policies/checkPolicies.ts';
import { findPoliciesFile } from '../read/app/policies/policiesFile.ts';
import type { StoredTable } from '../read/drizzle/tables/storedTables.ts';
import type { Session } from './session.ts';
import { schemaDrafts } from './ownOutput.ts';

export interface ReadResult {
  options: Options;
  /** What the generated files are made from. */
  project: Project;
  /** Set when the app writes its Zero schema by hand: the project as that schema has it. */
  handWritten?: { project: Project; stored: StoredTable[] } | undefined;
  /** The app's files may import the schema, so its text is made before they are read. */
  schemaText: string;
  drizzle?: DrizzleModules | undefined;
  stored?: StoredTable[] | undefined;
  plugins: Plugin[];
  diagnostics: Diagnostic[];
}

/** The app is read even after an error in the schema, so that all problems come at once. */
export async function readProject(
  session: Session,
  call: GenerateOptions & { root: string },
): Promise<ReadResult> {
  session.startRun();

  const source = await session.stage('source', [], async (log) => {
    if (call.tool === 'on-zero') return undefined;
    const { loadSource } = await import('../read/drizzle/source/source.ts');
    return session.hold(await loadSource(call, log));
  });
  const [sourceLog] = session.logs;

  const resolved = await session.stage('options', [source], (log) => {
    const options = resolveOptions(call, source, log);
    refuseToOverwriteInputs(options, sourceLog!.files, log);
    const lack = (options.schemaFile ?? options.dataDir) ? lostSchemaError(options) : NO_SOURCE;
    if (lack?.place) log.files.add(absolutePath(call.root, lack.place.file));
    if (lack && !hasErrors(session.diagnostics)) log.report(lack);
    return options;
  });
  // Not part of a stage, which would then run again after each write to these files.
  const options: Options = { ...resolved, appFiles: findAppFiles(resolved) };
  if (session.options.readsRules) options.readsRules = true;

  // With a wrong path among the options, whatever else was found would mislead.
  if (hasErrors(session.logs.at(-1)!.diagnostics)) {
    const { diagnostics } = session;
    return { options, project: emptyProject, schemaText: '', plugins: [], diagnostics };
  }

  const schema = await session.stage(
    'schema',
    [resolved, JSON.stringify(options.appFiles)],
    async (log) => {
      if (!source?.drizzle) {
        return { project: emptyProject, extras: undefined, text: '', draft: '' };
      }
      const { readSchema } = await import('../read/drizzle/readSchema.ts');
      const drafts = schemaDrafts(options, source.drizzle.inputs.root);
      const read = await readSchema(source.drizzle, options, session.compiler, drafts, log);
      const text = emitSchema(read.project, options);
      return { ...read, text, draft: draftSchema(read.project, options) };
    },
  );
  const earlier = session.diagnostics;

  const project = await session.stage('app', [schema], async (log) => {
    const policiesFile = findPoliciesFile(options, log);
    if (!options.dataDir && !policiesFile) return schema.project;
    const { readApp } = await import('./readApp.ts');
    const virtualFiles = new Map(options.schemaFile ? [[options.schemaFile, schema.draft]] : []);
    const { compiler } = session;
    const app = await readApp(schema.project, options, compiler, virtualFiles, log, policiesFile);
    if (!app.policies) return app;
    const { extras } = schema;
    const policies = { ...app.policies, ...(extras && { foreignKeys: extras.foreignKeys }) };
    for (const diagnostic of checkPolicies(app, policies)) log.report(diagnostic);
    return { ...app, policies };
  });

  const lacksTables = hasErrors(earlier) && schema.project.tables.length === 0;
  const later = session.diagnostics
    .slice(earlier.length)
    .filter(({ code }) => !lacksTables || !FOLLOW_FROM_NO_TABLES.has(code));
  return {
    options,
    project,
    schemaText: schema.text,
    drizzle: schema.extras?.drizzle,
    stored: schema.extras?.stored,
    plugins: source?.plugins ?? [],
    diagnostics: [...earlier, ...later],
  };
}

const FOLLOW_FROM_NO_TABLES = new Set([
  'missing-module',
  'not-a-table',
  'opaque-value',
  'unknown-table',
  'unresolved-type',
  'untyped-argument',
]);

const NO_SOURCE: Diagnostic = {
  severity: 'error',
  code: 'no-schema',
  message:
    'No Drizzle schema was found: there is no zerogen.config.ts, drizzle-zero.config.ts or drizzle.config.ts here.',
  fix: 'Run this in the folder that has one, or name the schema with `--schema <file>`.',
};
