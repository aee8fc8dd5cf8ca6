import type { Schema as ZeroSchema } from '@rocicorp/zero';
import { dollarQuote } from '../drizzle/sqlText.ts';
import { storedTreesOf } from '../trees/storedTree.ts';
import { treeOfLinks } from '../trees/trees.ts';
import { treeSql } from '../trees/treesSql.ts';
import { fromDrizzle } from './drizzleTables.ts';
import { columnDefinition, define } from './define.ts';
import { applyMigrations, completeTable, keepMigratedKeys, missingOf } from './migrations.ts';
import type { Session } from './state/checkpoint.ts';
import type { Definitions, Table } from './tables.ts';
import { fromZeroTable } from './zeroTables.ts';
import type { Casings } from '../drizzle/casing.ts';
import type { Migration } from '../migrations/readMigrations.ts';

export interface TableOptions<Drizzle = object | undefined> extends Casings {
  schema: ZeroSchema;
  /** The exports of the Drizzle schema. Without them, the tables come from `schema` alone. */
  drizzle?: Drizzle;
  /** SQL for what the tables need, such as extensions, domains and functions. */
  beforeTables?: string | undefined;
  /** SQL for what no schema tells, such as triggers and views. */
  afterTables?: string | undefined;
}

export async function createTables(
  db: Session,
  options: TableOptions,
  migrations: Migration[] = [],
): Promise<Pick<Definitions, 'tables' | 'casing'>> {
  const { schema, drizzle, beforeTables, afterTables } = options;
  const synced = Object.values(schema.tables)
    .filter((table) => !treeOfLinks(table))
    .map(fromZeroTable);
  const { tables, shared, casing } = drizzle
    ? fromDrizzle(drizzle, synced, options)
    : { tables: [], shared: [], casing: undefined };
  // A model may declare a table that Drizzle does not have.
  tables.push(...synced.filter(({ name }) => !tables.some((table) => table.name === name)));

  const run = async (statements: (string | undefined)[]): Promise<void> => {
    for (const statement of new Set(statements)) if (statement) await define(db, statement);
  };
  const schemas = [...tables, ...shared].map((it) => `CREATE SCHEMA IF NOT EXISTS ${it.schema}`);
  // A migration creates its own schemas, and fails if one is there.
  const isMigrated = migrations.length > 0;
  await run([...(isMigrated ? [] : schemas), beforeTables]);
  await applyMigrations(db, migrations);
  await run(schemas);
  const dropDuplicateKeys = await keepMigratedKeys(db);
  for (const item of shared) await run(await missingOf(db, item));
  await replaceMissingTypes(db, tables, synced);
  for (const table of tables) {
    if (!(isMigrated && (await completeTable(db, table)))) await run([createStatement(table)]);
  }
  await run(tables.flatMap((table) => table.uniqueIndexes));
  await run(tables.flatMap((table) => table.foreignKeys));
  await dropDuplicateKeys();
  await run(storedTreesOf(schema).map((tree) => `DO ${dollarQuote(treeSql(tree), 'zerogen')}`));
  await run([afterTables]);
  return { tables, casing };
}

function createStatement({ name, columns, constraints }: Table): string {
  const lines = [...columns.map(columnDefinition), ...constraints];
  return `CREATE TABLE ${name} (\n  ${lines.join(',\n  ')}\n)`;
}

/** No rule can read a column that is not synced, so a `vector` there need not stop the tests. */
async function replaceMissingTypes(db: Session, tables: Table[], synced: Table[]): Promise<void> {
  const hidden = tables.flatMap((table) => {
    const visible = synced.find(({ name }) => name === table.name)?.columns ?? [];
    return table.columns.filter(({ name }) => !visible.some((column) => column.name === name));
  });
  const { rows } = await db.query<{ type: string }>(
    `SELECT type FROM unnest($1::text[]) type
     WHERE type !~* '^(small|big)?serial' AND to_regtype(type) IS NULL`,
    [[...new Set(hidden.map(({ type }) => type))]],
  );
  for (const column of hidden) {
    if (!rows.some(({ type }) => type === column.type)) continue;
    column.type = 'text';
    // The formula or default may call a function of the same missing extension.
    column.defaultClause &&= "DEFAULT ''";
  }
}
