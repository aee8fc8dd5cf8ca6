// Finds the row that has a unique value of a refused write. Postgres names only the first index
// that it met, which may be one whose row is hidden, so each index is asked in turn.
import type { Condition, TableSchema } from '@rocicorp/zero';
import type { Queryable } from '@rocicorp/zero/server';
import { type Catalog, ConditionSql } from '../sql/conditionSql.ts';
import { valueSql } from '../sql/valueSql.ts';
import { keySql } from '../sql/writeSql.ts';
import { readUniqueIndexes, type StoredColumn, type UniqueIndex } from './uniqueIndexes.ts';

export interface RefusedWrite {
  table: TableSchema;
  /** The row with the write's own key is in the way only of an insert. */
  operation: 'insert' | 'upsert' | 'update';
  row: Record<string, unknown>;
}

/** The columns of a unique index in which a readable row has the values of the write. */
export async function findTakenColumns(
  from: Queryable,
  catalog: Catalog,
  write: RefusedWrite,
  isReadable: Condition,
): Promise<string[] | undefined> {
  for (const index of await readUniqueIndexes(from, write.table)) {
    const sql = new ConditionSql(catalog);
    const [found] = await from.query(takenSql(sql, write, index, isReadable), sql.values);
    if (found) return index.columns;
  }
  return undefined;
}

/** An index's expressions name columns without their table, so they fit both rows. */
function takenSql(
  sql: ConditionSql,
  write: RefusedWrite,
  { parts, predicate, nullsAreEqual, inputs }: UniqueIndex,
  isReadable: Condition,
): string {
  const { table, operation, row } = write;
  const [own, other] = [sql.source(table.name), sql.source(table.name)];
  const valueOf = ({ name, type, defaultSql }: StoredColumn): string => {
    const given = Object.hasOwn(row, name);
    if (!given && operation === 'update') return sql.column(own, name);
    const value = given
      ? valueSql(name, sql.typeOf(own, name), row[name], sql.parameter)
      : defaultSql;
    return `(${value ?? 'NULL'})::${type}`;
  };
  const field = (value: string, name: string): string => `${value} AS ${sql.typeOf(own, name).sql}`;
  const stored = inputs.flatMap((it) => (it.isGenerated ? [] : field(valueOf(it), it.name)));
  const generated = inputs.flatMap((it) => (it.isGenerated ? field(it.defaultSql!, it.name) : []));
  // The values that an update leaves alone must be known to the user too.
  const ofOldRow =
    operation === 'update'
      ? `FROM ${own.from} WHERE ${keySql(sql, own, row)} AND ${sql.where(isReadable, own)}`
      : '';
  const written = `SELECT ${['*', ...generated]} FROM (SELECT ${stored} ${ofOldRow}) stored`;
  const values = parts.map((part, at) => `${part} AS part${at}`);
  const equals = nullsAreEqual ? 'IS NOT DISTINCT FROM' : '=';
  const conditions = [
    'EXISTS (SELECT FROM wanted)',
    ...parts.map((part, at) => `(${part}) ${equals} (SELECT part${at} FROM wanted)`),
    predicate,
    sql.where(isReadable, other),
    ...(operation === 'insert' ? [] : [`NOT (${keySql(sql, other, row)})`]),
  ];
  return (
    `WITH wanted AS (SELECT ${values} FROM (${written}) written WHERE ${predicate}) ` +
    `SELECT 1 AS found FROM ${other.from} WHERE (${conditions.join(') AND (')}) LIMIT 1`
  );
}
