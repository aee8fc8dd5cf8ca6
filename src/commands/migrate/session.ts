// Settings and locks last for one transaction, so that none is left on a pooler's connection.
import { setTimeout as sleep } from 'node:timers/promises';
import { openPool } from '../../runtime/server/database/pool.ts';
import { readDatabase } from '../doctor/connection.ts';
import { attempt, type Query, queryOn, transaction } from '../migrations/query.ts';
import { Refusal } from './result.ts';

/** A connection to a database on which no other `zerogen migrate` is at work. */
export interface Session {
  query: Query;
  /** On another connection, for while `query` is busy. */
  queryAside: Query;
  /** Whether `query` surely stays with one process of Postgres. */
  isDirect: boolean;
  /** How long a statement may wait for a lock. */
  lockTimeoutMs: number;
  transaction<T>(work: () => Promise<T>): Promise<T>;
  /** Undoes what a migration has SET. A dump's SQL switches off timeouts and row security. */
  resetSettings(): Promise<void>;
  /** Tells the user why nothing seems to happen. */
  onWait(message: string): void;
}

export const APPLICATION_NAME = 'zerogen migrate';

/** The key of the advisory lock that is held for a whole run: the letters of "zerogen". */
export const RUN_LOCK = '34451590108439918';

/** Each transaction holds this one, also while Postgres finishes that of a run that was killed. */
const TRANSACTION_LOCK = `${RUN_LOCK} + 1`;

/**
 * While a statement waits for a lock, all queries of its table wait too. So it gives up and
 * retries.
 */
const LOCK_TIMEOUT_MS = 3000;

/** Another deploy may be building an index. With the default timeout, this is 15 minutes. */
const RUN_LOCK_TIMEOUT_FACTOR = 300;
const POLL_MS = 200;

/** Makes Postgres stop a statement whose client has died. Postgres on Windows refuses it. */
export const CHECK_CLIENT_CONNECTION = "client_connection_check_interval = '1s'";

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

  const connection = { application_name: APPLICATION_NAME };
  const sql = openPool(url, { max: 3, onnotice: () => {}, connection });
  try {
    const reserved = await sql.reserve();
    const query = queryOn(reserved);
    const backend = await reserved.unsafe('SELECT pg_backend_pid() AS pid');
    const setLimits = async (): Promise<void> => {
      await query(`SET LOCAL lock_timeout = ${lockTimeoutMs};
        SET LOCAL idle_in_transaction_session_timeout = '60s'`);
      await attempt(query, () => query(`SET LOCAL ${CHECK_CLIENT_CONNECTION}`));
    };
    const session: Session = {
      query,
      queryAside: queryOn(sql),
      // A pooler greets a client with a process id of its own making.
      isDirect: backend[0]!.pid === backend.state.pid,
      lockTimeoutMs,
      onWait,
      resetSettings: () => query('RESET ALL').then(setLimits),
      transaction: (inner) =>
        transaction(query, async () => {
          // A default of REPEATABLE READ would hide the rows that were written while we waited for a table.
          await query('SET TRANSACTION ISOLATION LEVEL READ COMMITTED');
          await setLimits();
          await query(`SELECT pg_advisory_xact_lock(${TRANSACTION_LOCK})`);
          return inner();
        }),
    };
    if (isReadOnly) await query(`BEGIN READ ONLY; SET LOCAL lock_timeout = ${lockTimeoutMs}`);
    else await acquireRunLock(queryOn(await sql.reserve()), session);
    return await work(session);
  } finally {
    await sql.end({ timeout: 0 });
  }
}

/**
 * Leaves `holder` in a transaction that has the lock. It polls, since CREATE INDEX CONCURRENTLY in
 * the other run would wait for a waiting statement.
 */
async function acquireRunLock(
  holder: Query,
  { query, lockTimeoutMs, onWait }: Session,
): Promise<void> {
  const takes = async (on: Query, lock: string): Promise<boolean> =>
    (await on(`SELECT pg_try_advisory_xact_lock(${lock}) AS "isMine"`))[0].isMine;
  await holder(
    'BEGIN ISOLATION LEVEL READ COMMITTED; SET LOCAL idle_in_transaction_session_timeout = 0',
  );
  const until = Date.now() + lockTimeoutMs * RUN_LOCK_TIMEOUT_FACTOR;
  for (let polls = 0; Date.now() < until; polls++) {
    if ((await takes(holder, RUN_LOCK)) && (await takes(query, TRANSACTION_LOCK))) return;
    if (polls === 0) onWait('Waiting for another `zerogen migrate` to finish.');
    await sleep(POLL_MS);
  }
  throw new Refusal({
    code: 'migrate-busy',
    message: 'Another `zerogen migrate` is still at work on this database. Nothing was changed.',
    fix: 'Run this again when it has finished. `pg_stat_activity` lists it under that name.',
  });
}
