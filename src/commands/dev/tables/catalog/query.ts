import type { Sql } from 'postgres';
import { schemasPattern } from '../../../../runtime/zero/cache/shardSql.ts';
import { attempt, type Query, queryOn, transaction } from '../../../migrations/query.ts';
import { GUEST_APP_ID, OWN_APP_ID } from '../../base/appIds.ts';

const ZERO_SCHEMAS = schemasPattern([OWN_APP_ID, GUEST_APP_ID]);

/** A condition on `pg_namespace n`, which leaves out Postgres's, Zero's and our own. */
export const APP_SCHEMAS = `n.nspname !~ '^(pg_|information_schema$|_zerogen(_\\d+)?$|${ZERO_SCHEMAS}$)'`;

export async function inTransaction<T>(sql: Sql, work: (query: Query) => Promise<T>): Promise<T> {
  const connection = await sql.reserve();
  const query = queryOn(connection);
  return transaction(query, async () => {
    await query("SET LOCAL lock_timeout = '15s'");
    return work(query);
  }).finally(() => connection.release());
}

/** Turns off all triggers for the transaction, if this role may. */
export async function silenceTriggers(query: Query): Promise<boolean> {
  return !(await attempt(query, () => query('SET LOCAL session_replication_role = replica')));
}
