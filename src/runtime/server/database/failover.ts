// After a failover, a pool keeps its connections to the old primary, which now refuses writes.
import type { Queryable } from '@rocicorp/zero/server';
import { sqlStateOf } from '../errors/databaseErrors.ts';

/** Postgres ends the connection itself, so this works for every driver, and behind a pooler. */
const END_IF_READ_ONLY = `
  SELECT pg_terminate_backend(pg_backend_pid())
  WHERE pg_is_in_recovery() OR current_setting('default_transaction_read_only')::boolean`;

/** A mutation's own SQL can cause this error too, on a node that takes writes. */
export function isReadOnlyError(error: unknown): boolean {
  return sqlStateOf(error) === '25006';
}

/** On a read-only node the connection is lost, and this throws. */
export async function dropIfReadOnly(connection: Queryable): Promise<void> {
  await connection.query(END_IF_READ_ONLY, []);
}
