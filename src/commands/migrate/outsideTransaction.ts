// Outside a transaction there is no SET LOCAL, so the wait for a lock needs another limit.
import { setTimeout as sleep } from 'node:timers/promises';
import { isSqlError } from '../migrations/query.ts';
import { LOCK_TIMEOUT } from './failure.ts';
import { CHECK_CLIENT_CONNECTION, type Session } from './session.ts';

const QUERY_CANCELED = '57014';
const POLL_MS = 100;

/** `query` holds only the start of a long statement. */
const CANCEL_IF_WAITING = `
  SELECT pg_cancel_backend(pid) FROM pg_locks JOIN pg_stat_activity USING (pid)
  WHERE NOT granted AND waitstart < clock_timestamp() - $2::int * interval '1 ms'
    AND datname = current_database() AND usename = session_user AND starts_with($1, query)`;

export function runOutsideTransaction(
  session: Session,
  statement: string,
  lockTimeoutMs: number,
): Promise<void> {
  const run = session.isDirect ? runWithSettings : runWatched;
  return run(session, statement, lockTimeoutMs);
}

async function runWithSettings({ query }: Session, statement: string, ms: number): Promise<void> {
  await query(`SET ${CHECK_CLIENT_CONNECTION}`).catch(() => {});
  try {
    await query(`SET lock_timeout = ${ms}`);
    await query(statement);
  } finally {
    await query('RESET lock_timeout; RESET client_connection_check_interval').catch(() => {});
  }
}

/** Behind a pooler, a setting would miss the statement, and stay on a connection that the app uses. */
async function runWatched(
  { query, queryAside }: Session,
  statement: string,
  ms: number,
): Promise<void> {
  const ended = new AbortController();
  const cancelsIt = async (): Promise<boolean> => {
    for (;;) {
      await sleep(POLL_MS, undefined, { signal: ended.signal });
      if ((await queryAside(CANCEL_IF_WAITING, [statement, String(ms)])).length > 0) return true;
    }
  };
  const wasCancelled = cancelsIt().catch(() => false);
  try {
    await query(statement).finally(() => ended.abort());
  } catch (error) {
    if (isSqlError(error) && error.code === QUERY_CANCELED && (await wasCancelled)) {
      error.code = LOCK_TIMEOUT;
      error.message = 'canceling statement due to lock timeout';
    }
    throw error;
  }
}
