import type postgres from 'postgres';
import { EngineSql } from '../../../../../runtime/zero/engine/engineSql.ts';
import type { Catalog } from '../../../../../runtime/zero/sql/conditionSql.ts';
import type { Untyped } from '../../../../../runtime/zero/untyped.ts';
import { CELL_SETTINGS } from './cells.ts';

export interface Database {
  pool: postgres.Sql;
  catalog: Catalog;
}

/** Sends the statement that `write` gives, with the values that it collected. */
export type Ask = (write: (sql: EngineSql) => string) => Promise<Untyped[]>;

/** Compiling the many subqueries of a rule to machine code takes longer than running them. */
const SETTINGS = `${CELL_SETTINGS}, set_config('jit', 'off', true),
  set_config('work_mem', '64MB', true), set_config('statement_timeout', '40s', true)`;

/** All statements of `read` see the same rows. */
export function reading<T>(
  { pool, catalog }: Database,
  read: (ask: Ask) => Promise<T>,
): Promise<T> {
  return pool.begin('ISOLATION LEVEL REPEATABLE READ READ ONLY', async (transaction) => {
    await transaction.unsafe(SETTINGS);
    return read(async (write) => {
      const sql = new EngineSql(catalog);
      return transaction.unsafe(write(sql), sql.values);
    });
  }) as Promise<T>;
}
