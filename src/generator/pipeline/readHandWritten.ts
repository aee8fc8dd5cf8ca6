import { type Diagnostic, errorsIn, type ProjectPath } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import type { Table } from '../../model/table.ts';
import { ReadLog } from '../../support/log.ts';
import type { Options } from '../config/options.ts';
import type { StoredTable } from '../read/drizzle/tables/storedTables.ts';
import type { ZeroSchemaFile } from '../read/zeroSchema/findZeroSchema.ts';
import { type LoadedZeroSchema, loadZeroSchema } from '../read/zeroSchema/loadZeroSchema.ts';
import { withDrizzle } from '../read/zeroSchema/withDrizzle.ts';
import { withWrittenTrees } from '../read/zeroSchema/writtenTrees.ts';
import type { Session } from './session.ts';

export interface ProjectView {
  project: Project;
  stored: StoredTable[];
}

/** `app` is what was read without the hand-written schema. `project` is for generated files. */
export async function readHandWritten(
  session: Session,
  found: ZeroSchemaFile,
  options: Options,
  app: Project,
  drizzle: ProjectView,
): Promise<{ project: Project; handWritten?: ProjectView | undefined }> {
  const { schemaFile, dataDir, publicationFile } = options;
  const isWanted = session.options.readsZeroSchema || found.isNamed || publicationFile || !dataDir;
  if (app.models.some(({ exportsSchema }) => exportsSchema)) {
    const view = { project: app, stored: drizzle.stored };
    return { project: app, handWritten: await withRelationships(session, found, options, view) };
  }
  if (!isWanted) return { project: app };

  const loaded = await session.stage('zeroSchema', [found], async (log) => {
    const schema = await loadOrExplain(found, options, log);
    if (schema && schemaFile) log.report(unusedSchemaNote(found.file, schemaFile));
    if (!schema) return undefined;
    const { tables, errors } = withWrittenTrees(
      schema.tables,
      schema.marks,
      drizzle.project.tables,
    );
    for (const error of errors) log.report(error);
    return { ...schema, tables };
  });
  if (!loaded) return { project: app };
  const handWritten = handWrittenView(found.file, loaded, app, drizzle);
  // With no other tables to keep to, plugins and `diff` get these.
  if (!schemaFile && !dataDir) return { project: handWritten.project, handWritten };
  const schemaExport = { file: found.file, name: loaded.exportName };
  return { project: found.isNamed ? { ...app, schemaExport } : app, handWritten };
}

/**
 * A schema that is made of the models' tables imports this run's output, so no output may depend on
 * it. It only adds the relationships, for the commands that follow the joins of rules.
 */
async function withRelationships(
  session: Session,
  found: ZeroSchemaFile,
  options: Options,
  { project: app, stored }: ProjectView,
): Promise<ProjectView | undefined> {
  if (!session.options.readsZeroSchema || !options.readsRules) return undefined;
  const loaded = await session.stage('zeroSchema', [found], (log) =>
    loadOrExplain({ ...found, isNamed: false }, { ...options, publicationFile: undefined }, log),
  );
  if (!loaded) return undefined;
  const tables = app.tables.map((table) => {
    const { relationships } = loaded.tables.find(({ key }) => key === table.key) ?? table;
    return { ...table, relationships };
  });
  return { project: { ...app, tables }, stored };
}

/**
 * A file that was only found, in an app that has other tables to go by, fails no run when it does
 * not load. Only a publication that may then hold too much is worth a warning.
 */
async function loadOrExplain(
  { file, isNamed }: ZeroSchemaFile,
  options: Options,
  log: ReadLog,
): Promise<LoadedZeroSchema | undefined> {
  const { schemaFile, dataDir, publicationFile } = options;
  if (isNamed || !(schemaFile ?? dataDir)) return loadZeroSchema(file, options, log);

  const own = new ReadLog();
  const loaded = await loadZeroSchema(file, options, own);
  log.addInputsOf(own);
  const [cause] = errorsIn(own.diagnostics);
  if (cause) {
    log.report({
      severity: publicationFile ? 'warning' : 'note',
      code: 'zero-schema-skipped',
      place: cause.place ?? { file },
      message: `The tables come from ${schemaFile ? 'Drizzle' : 'the models'}, as the Zero schema in ${file} could not be read. ${cause.message}`,
      fix: `${cause.fix} If the app does not use it, set \`zeroSchema: false\` in zerogen.config.ts.`,
    });
  }
  return loaded;
}

/** The project with the tables of the hand-written schema. */
function handWrittenView(
  file: ProjectPath,
  { exportName, tables }: LoadedZeroSchema,
  app: Project,
  drizzle: ProjectView,
): ProjectView {
  const { stored, ...merged } = withDrizzle(tables, { ...drizzle.project, stored: drizzle.stored });
  const project: Project = {
    ...app,
    ...merged,
    tables: merged.tables.map((table) => withDeclaredTypes(table, app.tables)),
    types: [
      ...new Map([...drizzle.project.types, ...app.types].map((it) => [it.name, it])).values(),
    ],
    schemaExport: { file, name: exportName },
    // A server finds no foreign keys on a schema that was not generated.
    ...(app.policies && { policies: { ...app.policies, foreignKeys: {} } }),
  };
  return { project, stored };
}

/** Running a schema does not tell its type arguments, which the compiler read for each model. */
function withDeclaredTypes(table: Table, known: Table[]): Table {
  const typed = known.find(({ key, source }) => key === table.key && source === 'model');
  const columns = table.columns.map((column) => ({
    ...column,
    shape: typed?.columns.find(({ key }) => key === column.key)?.shape ?? column.shape,
  }));
  return { ...table, columns };
}

function unusedSchemaNote(file: ProjectPath, generated: ProjectPath): Diagnostic {
  return {
    severity: 'note',
    code: 'hand-written-schema',
    place: { file },
    message: `Nothing imports ${generated}, so the publication, \`inspect\`, doctor and \`dev\` go by this schema.`,
    fix: 'Import the generated schema to go by that, or name this file as `zeroSchema` to generate none.',
  };
}
