import type { Queryable } from '@rocicorp/zero/server';
import { isLockTimeout, isTooSlow } from '../errors/databaseErrors.ts';
import { ZEROGEN_LOCK } from './deadlockBreaker.ts';

export interface Limits {
  /** How long a statement waits for a lock. */
  lockMs: number | undefined;
  totalMs: number | undefined;
}

const IDLE = 'idle_in_transaction_session_timeout';

const FRESH_MS = 1000;

/** Postgres's timers start a little before ours, so this share of a limit counts as reaching it. */
const NEARLY = 0.9;

/** The time limits that Postgres holds for one transaction, and whether it has run into one. */
export class Timeouts {
  readonly #openedAt = performance.now();
  #activeAt = this.#openedAt;
  /** The longest time without a statement since the connection last answered. */
  #pauseMs = 0;
  #max: Partial<Record<'lock' | 'pause' | 'age', number | undefined>> = {};

  /**
   * Hands the limits to Postgres, for when this process freezes or is cut off. Shorter ones of the
   * database's own stay. The same statement moves the transaction to UTC, and gives its
   * id.
   */
  async identify(
    on: Queryable,
    { lockMs, totalMs }: Limits,
    database: DatabaseLimits,
  ): Promise<string> {
    const { statement, pause, age } = await database.read(on);
    // Waiting for a lock must end before the database's own limit fails the statement.
    const lock = lockMs && Math.ceil(Math.min(lockMs, statement / 2, age / 2));
    const set = (name: string, ms: number): string =>
      `set_config('${name}', '${Math.ceil(ms)}', true) AS ${name}`;
    const columns = [
      'pg_current_xact_id()::text AS id',
      `pg_try_advisory_xact_lock_shared(${ZEROGEN_LOCK})`,
      "set_config('TimeZone', 'UTC', true) AS zone",
      lock && set('lock_timeout', lock),
      totalMs && set('statement_timeout', Math.min(totalMs + 1000, statement)),
      totalMs && set(IDLE, Math.min(totalMs + 5000, pause)),
    ];
    const [row] = await on.query(`SELECT ${columns.filter(Boolean).join(', ')}`, []);
    this.#max = { lock, pause, age };
    return row!.id as string;
  }

  async waitForLocksAtMost(on: Queryable, ms: number): Promise<void> {
    const lock = Math.ceil(Math.min(ms, this.#max.lock ?? ms));
    this.#max = { ...this.#max, lock };
    await on.query(`SET LOCAL lock_timeout = ${lock}`, []);
  }

  /** To be called when a statement is about to be sent, and when the connection is found lost. */
  endPause(): void {
    const now = performance.now();
    this.#pauseMs = Math.max(this.#pauseMs, now - this.#activeAt);
    this.#activeAt = now;
  }

  startPause(hasAnswered: boolean): void {
    this.#activeAt = performance.now();
    if (hasAnswered) this.#pauseMs = 0;
  }

  /** Whether this is our limit on waiting for a lock, and not a shorter one of the app's. */
  isLockWait(error: unknown): boolean {
    const age = performance.now() - this.#openedAt;
    return isLockTimeout(error) && age >= (this.#max.lock ?? Infinity);
  }

  /** Whether a lost connection was ended for taking too long. Most drivers drop the reason. */
  explainsLostConnection(errors: unknown[]): boolean {
    const { pause, age } = this.#max;
    return (
      errors.some(isTooSlow) ||
      this.#pauseMs >= NEARLY * (pause ?? Infinity) ||
      performance.now() - this.#openedAt >= NEARLY * (age ?? Infinity)
    );
  }
}

type Settings = Record<'statement' | 'pause' | 'age', number>;

/** The database's own limits, in milliseconds. Reading them in each transaction would slow it down. */
export class DatabaseLimits {
  #settings: Settings | undefined;
  #readAt = 0;

  async read(on: Queryable): Promise<Settings> {
    if (this.#settings && performance.now() - this.#readAt < FRESH_MS) return this.#settings;
    this.#readAt = performance.now();
    const names = ['statement_timeout', IDLE, 'transaction_timeout'];
    const columns = names.map(
      (name) => `date_part('epoch', current_setting('${name}', true)::interval) * 1000 AS ${name}`,
    );
    const [row] = await on.query(`SELECT ${columns.join(', ')}`, []);
    // One that is off is 0, and one that this Postgres lacks is null.
    const [statement, pause, age] = names.map((name) => Number(row![name]) || Infinity);
    this.#settings = { statement: statement!, pause: pause!, age: age! };
    return this.#settings;
  }
}
