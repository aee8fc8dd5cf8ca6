import type { Options } from '../../config/options.ts';
import type { ForeignKey } from '../../../model/policies.ts';
import { type DrizzleModules, emptyProject, type Project } from '../../../model/project.ts';
import type { HiddenTable } from '../../../model/table.ts';
import { projectPath } from '../../../support/paths.ts';
import { compareText, listOf } from '../../../support/text.ts';
import type { ReadLog } from '../../../support/log.ts';
import type { Compiler } from '../compiler/compiler.ts';
import { addOrmDefaults } from './tables/addOrmDefaults.ts';
import { checkCollisions } from './tables/checkCollisions.ts';
import { checkConfigNames } from './tables/checkConfigNames.ts';
import { chooseTables } from './tables/chooseTables.ts';
import { foreignKeysOf } from './tables/foreignKeys.ts';
import { type StoredTable, storedTables } from './tables/storedTables.ts';
import { warnOfConversions } from './tables/warnOfConversions.ts';
import { warnOfDefaults } from './tables/warnOfDefaults.ts';
import { type Choice, Context, type Synced } from './tables/context.ts';
import { Places } from './schema/places.ts';
import { postgresColumns, postgresConstraints } from './schema/postgresColumns.ts';
import { readTable } from './tables/readTable.ts';
import { addRelationships } from './relations/addRelationships.ts';
import { addTrees } from './relations/addTrees.ts';
import { drizzleModules } from './source/modules.ts';
import type { DrizzleSource } from './source/source.ts';
import { addColumnTypes, type SchemaDrafts } from './types/addColumnTypes.ts';

/** What only an app with policies needs, or a command that judges or writes them. */
export interface SchemaExtras {
  foreignKeys: Record<string, ForeignKey[]>;
  drizzle: DrizzleModules;
  stored: StoredTable[];
}

/** Turns a loaded Drizzle schema into Zero's tables. */
export async function readSchema(
  drizzle: DrizzleSource,
  options: Options,
  compiler: () => Promise<Compiler>,
  drafts: SchemaDrafts,
  log: ReadLog,
): Promise<{ project: Project; extras: SchemaExtras }> {
  const places = new Places(drizzle.inputs.root, drizzle.inputs.texts);
  const context = new Context({ ...drizzle, options, places, log });

  checkConfigNames(context);
  const choices = chooseTables(context);
  const synced = choices.map((choice) =>
    choice.included ? readTable(choice, context) : undefined,
  );
  const tables = synced
    .filter((table) => table !== undefined)
    .sort((a, b) => compareText(a.table.key, b.table.key));
  if (tables.length === 0) reportNoTables(drizzle, context);
  checkCollisions(tables, context);
  addRelationships(choices, synced, context);
  addTrees(choices, synced, context);
  addOrmDefaults(tables, drizzle.inputs, context);
  warnOfDefaults(tables, context);
  warnOfConversions(tables, context);

  const described = choices.map((choice) => choice.drizzle);
  const project = {
    ...emptyProject,
    types: await addColumnTypes(tables, drizzle, context, compiler, drafts),
    tables: tables.map(({ table }) => table),
    hiddenTables: hiddenTablesOf(choices, tables),
    postgresColumns: described.flatMap(postgresColumns),
    postgresConstraints: described.flatMap((table) => postgresConstraints(table, described)),
  };
  const extras = {
    foreignKeys: foreignKeysOf(synced),
    drizzle: drizzleModules(drizzle, choices),
    stored: storedTables(choices, synced),
  };
  return { project, extras };
}

function hiddenTablesOf(choices: Choice[], tables: Synced[]): HiddenTable[] {
  const nameOf = ({ drizzle }: Choice): string => `${drizzle.schema}.${drizzle.name}`;
  const synced = new Set(tables.map(nameOf));
  return choices
    .filter((choice) => !synced.has(nameOf(choice)))
    .map(({ key, drizzle, included }): HiddenTable => ({
      key,
      serverSchema: drizzle.schema,
      serverName: drizzle.name,
      ...(drizzle.casing && { casing: drizzle.casing }),
      reason: included ? 'unsupported' : 'config',
    }))
    .sort((a, b) => compareText(a.key, b.key));
}

function reportNoTables({ entries, inputs, schema }: DrizzleSource, context: Context): void {
  const files = entries.map((file) => projectPath(inputs.root, file));
  const hasTables = schema.tables.length > 0;
  context.error(
    'no-tables',
    { file: files[0]! },
    hasTables
      ? `Every table of ${listOf(files, 10)} is left out.`
      : `No Postgres tables were found in ${listOf(files, 10)}.`,
    hasTables
      ? 'Include at least one table that Zero can sync.'
      : 'Export each `pgTable` by name from the schema, or point at the files that do.',
  );
}
