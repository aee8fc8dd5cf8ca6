import type { AnyQuery, TableSchema } from '@rocicorp/zero';
import {
  type DBConnection,
  executePostgresQuery,
  type Queryable,
  type ServerSchema,
} from '@rocicorp/zero/server';
import type { Operation } from '../../core/mutations/mutations.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import type { Untyped } from '../../zero/untyped.ts';
import { astOf } from '../../core/queries/zql.ts';
import { markInternal, ValidationError } from '../errors/clientErrors.ts';
import type { Runtime } from '../runtime.ts';

// Zero's server SQL gets some arrays wrong. This file keeps that from reaching data.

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

export async function writeRow(
  runtime: Runtime,
  target: Queryable,
  table: TableSchema,
  operation: Operation,
  row: Row,
): Promise<void> {
  const known = runtime.columnTypes ?? (await loadColumnTypes(runtime, target));
  const types = operation === 'delete' ? known : typesForRow(known, table, row);
  return runtime.sql.createExecutor(target as Untyped, types)(table.name, operation, row);
}

function typesForRow(types: ServerSchema, table: TableSchema, row: Row): ServerSchema {
  const tableName = table.serverName ?? table.name;
  const columns = { ...types[tableName] };
  for (const [key, value] of Object.entries(row)) {
    const name = table.columns[key]?.serverName ?? key;
    const column = columns[name];
    if (!column?.isArray) continue;
    // Under one type name, a null `text` and a null `text[]` would share a parameter.
    if (value === null) columns[name] = { ...column, type: `${column.type}[]` };
    // The inner arrays of a `text[][]` would be stored as strings.
    if (Array.isArray(value) && value.some(Array.isArray) && !/^jsonb?$/.test(column.type)) {
      const message = 'Zero cannot write an array of more than one dimension';
      throw new ValidationError([{ path: [key], message }]);
    }
  }
  return { [tableName]: columns };
}
