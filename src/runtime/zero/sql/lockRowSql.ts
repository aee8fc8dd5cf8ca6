import type { TableSchema } from '@rocicorp/zero';
import type { Queryable } from '@rocicorp/zero/server';
import { type Catalog, ConditionSql } from './conditionSql.ts';
import { rowJsonSql } from './rowChange.ts';
import { keySql, targetOf, type Write } from './writeSql.ts';

type Row = Record<string, unknown>;

export interface RowVersion {
  /** As a read gives it. */
  row: Row;
  /** The 32 low bits of the id of the transaction that wrote it. */
  xmin: string;
}

/** Locks the row that has the key of `row`, and gives it as it is once the lock is held. */
export async function lockAndRead(
  on: Queryable,
  catalog: Catalog,
  { table, row, where }: { table: TableSchema; row: Row; where: Write['where'] },
  lock: 'UPDATE' | 'NO KEY UPDATE' | undefined,
): Promise<RowVersion | undefined> {
  const sql = new ConditionSql(catalog);
  const source = targetOf(table);
  const matchesKey = keySql(sql, source, row);
  const [found] = await on.query(
    `SELECT ${rowJsonSql(sql, table, source)}::text AS fields,
      xmin::text FROM ${source.from} WHERE ${where?.(matchesKey) ?? matchesKey}` +
      (lock ? ` FOR ${lock}` : ''),
    sql.values,
  );
  return found && { row: JSON.parse(found.fields as string), xmin: found.xmin as string };
}

// `xmin` has only 32 bits, so the full id is the one nearest to ours. A visible row version that is
// still in progress must be ours, since other transactions' uncommitted rows are invisible.
const IS_OWN = `SELECT pg_xact_status(
    (own + (($1::text::bigint - own + 2147483648) & 4294967295) - 2147483648)::text::xid8
  ) = 'in progress' AS is_own FROM (SELECT pg_current_xact_id()::text::bigint AS own) ids`;

/** Whether this transaction wrote a version of a row, in a savepoint or not. It must be a recent one. */
export async function isOwnVersion(on: Queryable, { xmin }: RowVersion): Promise<boolean> {
  const [answer] = await on.query(IS_OWN, [xmin]);
  return answer!.is_own === true;
}
