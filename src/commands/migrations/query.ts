import type { PostgresError, Sql } from 'postgres';
import type { Untyped } from '../../runtime/zero/untyped.ts';

/** Runs one statement. */
export type Query = <Row = Untyped>(text: string, values?: string[]) => Promise<Row[]>;

/** What Postgres said, and to which statement. */
export type SqlError = PostgresError & { statement?: string };

/** Postgres lets no transaction use a label that it added to an enum itself. */
export const NEW_LABEL_USED = '55P04';

/** With a transaction of the app's own server, which keeps running. */
export const DEADLOCK = '40P01';

export function queryOn(sql: Pick<Sql, 'unsafe'>): Query {
  return (statement, values) =>
    sql.unsafe(statement, values).then(
      (rows) => [...rows] as never[],
      (error: SqlError) => Promise.reject(Object.assign(error, { statement })),
    );
}

/** On one connection. The driver's own `begin` would undo it all for an error that a savepoint has caught. */
export async function transaction<T>(query: Query, work: () => Promise<T>): Promise<T> {
  try {
    await query('BEGIN');
    const result = await work();
    await query('COMMIT');
    return result;
  } catch (error) {
    await query('ROLLBACK').catch(() => {});
    throw error;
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
    // On a lost connection this fails too, and the first error says more.
    if (!isSqlError(error)) throw error;
    await query('ROLLBACK TO attempt; RELEASE attempt').catch(() => Promise.reject(error));
    return error;
  }
}

export function isSqlError(error: unknown): error is SqlError {
  return error instanceof Error && 'statement' in error;
}

export function reasonOf({ message, detail, hint, statement }: SqlError): string {
  return [message.replace(/\.?$/, '.'), detail, hint, statement].filter(Boolean).join('\n');
}
