import type { PGlite } from '@electric-sql/pglite';
import type { Schema as ZeroSchema } from '@rocicorp/zero';
import { fromDrizzle } from './drizzleTables.ts';
import type { Column, Table } from './tables.ts';
import { fromZeroTable } from './zeroTables.ts';
import type { Casing } from '../drizzle/casing.ts';

export interface TableOptions<Drizzle = object | undefined> {
  schema: ZeroSchema;
  /** The exports of the Drizzle schema. Without them, the tables come from `schema` alone. */
  drizzle?: Drizzle;
  /** Drizzle's `casing`. The default is the one that fits `schema`. */
  casing?: Casing | undefined;
  /** SQL for what the tables need, such as extensions, domains and functions. */
  beforeTables?: string | undefined;
  /** SQL for what no schema tells, such as triggers and views. */
  afterTables?: string | undefined;
}

export async function createTables(db: PGlite, options: TableOptions): Promise<Table[]> {
  const { schema, drizzle, casing, beforeTables, afterTables } = options;
  const synced = Object.values(schema.tables).map(fromZeroTable);
  const { tables, shared } = drizzle
    ? fromDrizzle(drizzle, synced, casing)
    : { tables: [], shared: [] };
  // A model may declare a table that Drizzle does not have.
  tables.push(...synced.filter(({ name }) => !tables.some((table) => table.name === name)));

  const run = async (statements: (string | undefined)[]): Promise<void> => {
    for (const statement of new Set(statements)) if (statement) await define(db, statement);
  };
  await run([...tables, ...shared].map((item) => `CREATE SCHEMA IF NOT EXISTS ${item.schema}`));
  await run([beforeTables, ...shared.map(({ statement }) => statement)]);
  await replaceMissingTypes(db, tables, synced);
  await run(tables.map(createStatement));
  await run(tables.flatMap((table) => table.uniqueIndexes));
  await run([...tables.flatMap((table) => table.foreignKeys), afterTables]);
  return tables;
}

function createStatement({ name, columns, constraints }: Table): string {
  const lines = [...columns.map(columnDefinition), ...constraints];
  return `CREATE TABLE ${name} (\n  ${lines.join(',\n  ')}\n)`;
}

function columnDefinition({ name, type, notNull, filling }: Column): string {
  return [name, type, notNull && 'NOT NULL', filling].filter(Boolean).join(' ');
}

/** No rule can read a column that is not synced, so a `vector` there need not stop the tests. */
async function replaceMissingTypes(db: PGlite, tables: Table[], synced: Table[]): Promise<void> {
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
    column.filling &&= "DEFAULT ''";
  }
}

async function define(db: PGlite, statement: string): Promise<void> {
  try {
    await db.exec(statement);
  } catch (cause) {
    const { code, message } = cause as Error & { code?: string };
    const isMissing = code === '42704' || code === '42883';
    const fix = isMissing ? '\nCreate it in `beforeTables`; see `extensions` for PGlite.' : '';
    throw new Error(`The test database cannot be set up: ${message}.${fix}\n\n${statement}`, {
      cause,
    });
  }
}
