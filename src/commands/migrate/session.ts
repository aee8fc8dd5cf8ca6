import { setTimeout as sleep } from 'node:timers/promises';
import { openPool } from '../../runtime/server/database/pool.ts';
import { readDatabase } from '../doctor/connection.ts';
import { type Query, queryOn } from '../migrations/query.ts';
import { Refusal } from './result.ts';

/** One connection, on which no other `zerogen migrate` is at work. */
export interface Session {
  query: Query;
  /** How long a statement may wait for a lock. */
  lockTimeoutMs: number;
  /** Tells the user why nothing seems to happen. */
  onWait(message: string): void;
}

/** The letters of "zerogen". Postgres keeps advisory locks apart for each database. */
export const MIGRATE_LOCK = '34451590108439918';

/** Every query of the table waits behind a statement that waits, so it had better give up and retry. */
const LOCK_TIMEOUT_MS = 3000;

/** Another deploy may be building an index. With the default timeout, this is 15 minutes. */
const TIMEOUTS_FOR_TURN = 300;
const POLL_MS = 200;

export async function withSession<T>(
  url: string,
  { isReadOnly, onWait }: { isReadOnly: boolean; onWait: Session['onWait'] },
  work: (session: Session) => Promise<T>,
): Promise<T> {
  // The driver's own errors may quote the password.
  const reached = await readDatabase(url, (query) =>
    query<{ ms: number }>("SELECT setting::int AS ms FROM pg_settings WHERE name = 'lock_timeout'"),
  );
  if ('failure' in reached) throw new Refusal(reached.failure);
  const lockTimeoutMs = reached.value[0]!.ms || LOCK_TIMEOUT_MS;

  const connection = { application_name: 'zerogen migrate' };
  const sql = openPool(url, { max: 1, onnotice: () => {}, connection });
  try {
    const query = queryOn(await sql.reserve());
    const session = { query, lockTimeoutMs, onWait };
    await query(`SET lock_timeout = ${lockTimeoutMs}`);
    if (isReadOnly) await query('SET default_transaction_read_only = on');
    else await takeTurn(session);
    return await work(session);
  } finally {
    await sql.end({ timeout: 0 });
  }
}

/** It polls, since CREATE INDEX CONCURRENTLY in the other run would wait for a waiting statement. */
async function takeTurn({ query, lockTimeoutMs, onWait }: Session): Promise<void> {
  // If this process dies or freezes, Postgres is to notice and release the locks. Windows lacks the first.
  await query("SET client_connection_check_interval = '1s'").catch(() => {});
  await query("SET idle_in_transaction_session_timeout = '60s'");
  const until = Date.now() + lockTimeoutMs * TIMEOUTS_FOR_TURN;
  for (let polls = 0; Date.now() < until; polls++) {
    const [{ isMine }] = await query(`SELECT pg_try_advisory_lock(${MIGRATE_LOCK}) AS "isMine"`);
    if (isMine) return;
    if (polls === 0) onWait('Waiting for another `zerogen migrate` to finish.');
    await sleep(POLL_MS);
  }
  throw new Refusal({
    code: 'migrate-busy',
    message: 'Another `zerogen migrate` is still at work on this database. Nothing was changed.',
    fix: 'Run this again when it has finished. `pg_stat_activity` lists it under that name.',
  });
}
