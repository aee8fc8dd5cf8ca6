import type { AnyQuery, TableSchema } from '@rocicorp/zero';
import {
  type DBConnection,
  executePostgresQuery,
  type Queryable,
  type ServerSchema,
} from '@rocicorp/zero/server';
import type { Row } from '../core/transaction.ts';
import type { Untyped } from '../core/untyped.ts';
import { astOf } from '../core/zql.ts';
import { markInternal, ValidationError } from './errors.ts';
import type { Runtime } from './runtime.ts';

// Zero's server SQL gets two kinds of array wrong. This file keeps that from reaching data.

type Readable = Queryable & Pick<DBConnection<unknown>, 'runQuery'>;

/** The Postgres type of each column. It is read once. */
export async function loadColumnTypes(runtime: Runtime, from: Queryable): Promise<ServerSchema> {
  if (runtime.columnTypes) return runtime.columnTypes;
  const types = await runtime.sql.getOrFetchServerSchema(from).catch(markInternal);
  for (const column of Object.values(types).flatMap((table) => Object.values(table))) {
    // Under its short name, which arrays have, Zero reads it as a time of day.
    if (column.type === 'timestamptz') column.type = 'timestamp with time zone';
  }
  return (runtime.columnTypes = types);
}

/** Runs a query in this transaction, or else on the database. */
export async function readRows(
  runtime: Runtime,
  query: AnyQuery,
  transaction?: Readable,
): Promise<unknown> {
  const { connection } = runtime.database;
  const from = transaction ?? (connection.query && (connection as Readable));
  if (!from) return connection.transaction((opened) => readRows(runtime, query, opened));
  const types = runtime.columnTypes ?? (await loadColumnTypes(runtime, from));
  const args = [astOf(query), (query as Untyped).format, runtime.options.schema, types] as const;
  const rows = from.runQuery ? from.runQuery(...args) : executePostgresQuery(from, ...args);
  return rows.catch(markInternal);
}

/** Zero would store the inner arrays of a `text[][]` as strings. */
export function refuseNestedArrays(types: ServerSchema, table: TableSchema, row: Row): void {
  for (const [name, value] of Object.entries(row)) {
    if (!Array.isArray(value) || !value.some(Array.isArray)) continue;
    const column = types[table.serverName ?? table.name]?.[table.columns[name]?.serverName ?? name];
    if (!column?.isArray || column.type === 'json' || column.type === 'jsonb') continue;
    const message = 'Zero cannot write an array of more than one dimension';
    throw new ValidationError([{ path: [name], message }]);
  }
}
