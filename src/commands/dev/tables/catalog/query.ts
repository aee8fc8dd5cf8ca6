import type { PostgresError, Sql } from 'postgres';
import type { Query } from '../../../migrations/history.ts';

export type { Query };

/** What Postgres said, and to which statement. */
export type SqlError = PostgresError & { statement?: string };

/** A condition on `pg_namespace n`, which leaves out Postgres's, Zero's and our own. */
export const APP_SCHEMAS = `n.nspname !~ '^(pg_|information_schema$|_zerogen(_\\d+)?$|(zero|zerogen_dev)(_\\d+(/.*)?)?$)'`;

export function queryOn(sql: Pick<Sql, 'unsafe'>): Query {
  return (statement, values) =>
    sql.unsafe(statement, values).then(
      (rows) => [...rows] as never[],
      (error: SqlError) => Promise.reject(Object.assign(error, { statement })),
    );
}

/** The driver's own `begin` would undo it all for an error that a savepoint has caught. */
export async function inTransaction<T>(sql: Sql, work: (query: Query) => Promise<T>): Promise<T> {
  const connection = await sql.reserve();
  const query = queryOn(connection);
  try {
    await query("BEGIN; SET LOCAL lock_timeout = '15s'");
    const result = await work(query);
    await query('COMMIT');
    return result;
  } catch (error) {
    await query('ROLLBACK').catch(() => {});
    throw error;
  } finally {
    connection.release();
  }
}

/** Within a transaction. If Postgres refuses a step of `work`, undoes all of it and gives the error. */
export async function attempt(
  query: Query,
  work: () => Promise<unknown>,
): Promise<SqlError | undefined> {
  await query('SAVEPOINT attempt');
  try {
    await work();
    await query('RELEASE attempt');
    return undefined;
  } catch (error) {
    if (!isSqlError(error)) throw error;
    await query('ROLLBACK TO attempt; RELEASE attempt');
    return error;
  }
}

export function isSqlError(error: unknown): error is SqlError {
  return error instanceof Error && 'statement' in error;
}

/** Turns off all triggers for the transaction, if this role may. */
export async function silenceTriggers(query: Query): Promise<boolean> {
  return !(await attempt(query, () => query('SET LOCAL session_replication_role = replica')));
}

export function reasonOf({ message, detail, hint, statement }: SqlError): string {
  return [`${message}.`, detail, hint, statement].filter(Boolean).join('\n');
}
