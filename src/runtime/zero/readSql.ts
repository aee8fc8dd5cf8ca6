import type { AnyQuery, Schema } from '@rocicorp/zero';
import type { DBConnection, Queryable } from '@rocicorp/zero/server';
import { astOf, formatOf } from './ast.ts';
import type { ColumnTypes } from './columnTypes.ts';
import { executePostgresQuery } from './serverApi.ts';

export type Readable = Queryable & Pick<DBConnection<unknown>, 'runQuery'>;

/** Runs a query in Postgres. */
export function readSql(
  from: Readable,
  query: AnyQuery,
  schema: Schema,
  types: ColumnTypes,
): Promise<unknown> {
  const args = [astOf(query), formatOf(query), schema, types.zero] as const;
  return from.runQuery ? from.runQuery(...args) : executePostgresQuery(from, ...args);
}
