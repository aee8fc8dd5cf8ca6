import type { Options } from '../config/options.ts';
import type { GenerateOptions } from '../config/settings.ts';
import { draftSchema, emitSchema } from '../emit/schema/schema.ts';
import { type Diagnostic, hasErrors } from '../../model/diagnostic.ts';
import type { Plugin } from '../../model/plugin.ts';
import { type DrizzleModules, emptyProject, type Project } from '../../model/project.ts';
import { findAppFiles } from '../output/ownership.ts';
import { ReadLog } from '../../support/log.ts';
import { checkPolicies } from '../read/app/policies/checkPolicies.ts';
import { findPoliciesFile } from '../read/app/policies/policiesFile.ts';
import type { StoredTable } from '../read/drizzle/tables/storedTables.ts';
import type { Session } from './session.ts';
import { schemaDrafts } from './ownOutput.ts';
import type { ProjectView } from './readHandWritten.ts';
import { readOptions } from './readOptions.ts';

export interface ReadResult {
  options: Options;
  /** What the generated files are made from. */
  project: Project;
  /** Set when the app writes its Zero schema by hand: the project as that schema has it. */
  handWritten?: ProjectView | undefined;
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

  const settled = await session.stage('options', [source], (log) =>
    readOptions(session, call, source, sourceLog!.files, log),
  );
  const { zeroSchema, unusedSchemaFile } = settled;
  // Not part of a stage, which would then run again after each write to these files.
  const options: Options = { ...settled.options, appFiles: findAppFiles(settled.options) };
  if (session.options.readsRules) options.readsRules = true;
  if (session.options.wantsOnlyFiles) options.wantsOnlyFiles = true;

  // With a wrong path among the options, whatever else was found would mislead.
  if (hasErrors(session.logs.at(-1)!.diagnostics)) {
    const { diagnostics } = session;
    return { options, project: emptyProject, schemaText: '', plugins: [], diagnostics };
  }

  const schema = await session.stage(
    'schema',
    [settled, JSON.stringify(options.appFiles)],
    async (log) => {
      if (!source?.drizzle) {
        return { project: emptyProject, extras: undefined, text: '', draft: '' };
      }
      const { readSchema } = await import('../read/drizzle/readSchema.ts');
      const { drizzle } = source;
      // Where only Drizzle's facts are wanted, what Zero could not sync of them is no problem.
      const own = unusedSchemaFile ? new ReadLog() : log;
      const reading = { ...options, schemaFile: options.schemaFile ?? unusedSchemaFile };
      const drafts = schemaDrafts(reading, drizzle.inputs.root);
      const read = await readSchema(drizzle, reading, session.compiler, drafts, own);
      log.addInputsOf(own);
      const text = emitSchema(read.project, reading);
      return { ...read, text, draft: draftSchema(read.project, reading) };
    },
  );
  const earlier = session.diagnostics;

  const app = await session.stage('app', [schema], async (log) => {
    const generated = options.schemaFile ? schema.project : emptyProject;
    const policiesFile = findPoliciesFile(options, zeroSchema?.file, log);
    if (!options.dataDir && !policiesFile) return generated;
    const { readApp } = await import('./readApp.ts');
    const virtualFiles = new Map(options.schemaFile ? [[options.schemaFile, schema.draft]] : []);
    const read = await readApp(
      generated,
      options,
      session.compiler,
      virtualFiles,
      log,
      policiesFile,
    );
    const foreignKeys = options.schemaFile && schema.extras?.foreignKeys;
    return read.policies && foreignKeys
      ? { ...read, policies: { ...read.policies, foreignKeys } }
      : read;
  });

  const drizzle = { project: schema.project, stored: schema.extras?.stored ?? [] };
  const { project, handWritten } = zeroSchema
    ? await (
        await import('./readHandWritten.ts')
      ).readHandWritten(session, zeroSchema, options, app, drizzle)
    : { project: app, handWritten: undefined };
  const synced = handWritten?.project ?? project;
  const ofPolicies = synced.policies ? checkPolicies(synced, synced.policies) : [];

  const lacksTables = hasErrors(earlier) && schema.project.tables.length === 0;
  const later = [...session.diagnostics.slice(earlier.length), ...ofPolicies].filter(
    ({ code }) => !lacksTables || !FOLLOW_FROM_NO_TABLES.has(code),
  );
  return {
    options,
    project,
    handWritten,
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
