import type { AnyQuery, Schema } from '@rocicorp/zero';
import type { Queryable } from '@rocicorp/zero/server';
import { astOf, formatOf } from './ast.ts';
import { type Catalog, ConditionSql } from './sql/conditionSql.ts';
import { selectSql } from './sql/selectSql.ts';

export type Readable = Queryable;

const LONG_INTEGER = /(?<![\d.])\d{16}/;
const STRING_OR_NUMBER = /"[^"\\]*(?:\\.[^"\\]*)*"|-?\d[\d.eE+-]*/g;

/** Runs a query in Postgres. */
export async function readSql(
  from: Readable,
  query: AnyQuery,
  schema: Schema,
  { columns }: Catalog,
): Promise<unknown> {
  const sql = new ConditionSql({ schema, columns });
  const [row] = await from.query(selectSql(sql, astOf(query), formatOf(query)), sql.values);
  return row && parseRows(row.result as string);
}

/** Like Zero, it refuses a `bigint` that a number cannot hold, where JSON.parse would round it. */
function parseRows(text: string): unknown {
  for (const [token] of LONG_INTEGER.test(text) ? text.matchAll(STRING_OR_NUMBER) : []) {
    if (/^-?\d+$/.test(token) && !Number.isSafeInteger(Number(token))) {
      throw new Error(`Value exceeds safe Number range: ${token}`);
    }
  }
  return JSON.parse(text);
}
