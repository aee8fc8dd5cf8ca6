import type { Queryable } from '@rocicorp/zero/server';
import { isLockTimeout, isTooSlow } from '../errors/faults.ts';
import { ZEROGEN_LOCK } from './stepAside.ts';

export interface Limits {
  /** How long a statement waits for a lock. */
  lockMs: number | undefined;
  totalMs: number | undefined;
}

const IDLE = 'idle_in_transaction_session_timeout';

/** Postgres's clocks start a little before ours. */
const NEARLY = 0.9;

/** The time limits that Postgres holds for one transaction, and whether it has run into one. */
export class Timeouts {
  readonly #openedAt = performance.now();
  #activeAt = this.#openedAt;
  /** The longest time without a statement since the connection last answered. */
  #pauseMs = 0;
  #most: Partial<Record<'lock' | 'pause' | 'age', number | null>> = {};

  /**
   * Hands the limits to Postgres, for when this process freezes or is cut off. Shorter ones of the
   * database's own stay. Gives the transaction's id.
   */
  async identify(on: Queryable, { lockMs, totalMs }: Limits): Promise<string> {
    const atMost = (ms: number | undefined, name: string): string =>
      ms ? `least(${Math.ceil(ms)}, ${name})` : name;
    const set = (name: string, value: string): string =>
      `set_config('${name}', ${value}::bigint::text, true) AS ${name}`;
    // Waiting for a lock must end before the database's own limit fails the statement.
    const lock = lockMs ? atMost(lockMs, 'least(statement, age) / 2') : 'NULL::float8';
    const columns = [
      `pg_current_xact_id()::text AS id, ${lock} AS lock, pause, age`,
      `pg_try_advisory_xact_lock_shared(${ZEROGEN_LOCK})`,
      lockMs && set('lock_timeout', lock),
      totalMs && set('statement_timeout', atMost(totalMs + 1000, 'statement')),
      totalMs && set(IDLE, atMost(totalMs + 5000, 'pause')),
    ];
    const [row] = await on.query(
      `SELECT ${columns.filter(Boolean).join(', ')} FROM (${CURRENT}) AS limits`,
      [],
    );
    this.#most = row!;
    return row!.id as string;
  }

  async waitForLocksAtMost(on: Queryable, ms: number): Promise<void> {
    const lock = Math.ceil(Math.min(ms, this.#most.lock ?? ms));
    this.#most = { ...this.#most, lock };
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
    return isLockTimeout(error) && age >= (this.#most.lock ?? Infinity);
  }

  /** Whether a lost connection was ended for taking too long. Most drivers drop the reason. */
  explainsLoss(errors: unknown[]): boolean {
    const { pause, age } = this.#most;
    return (
      errors.some(isTooSlow) ||
      this.#pauseMs >= NEARLY * (pause ?? Infinity) ||
      performance.now() - this.#openedAt >= NEARLY * (age ?? Infinity)
    );
  }
}

/** A setting in milliseconds, or NULL if it is off or this Postgres lacks it. */
function current(name: string): string {
  return `nullif(date_part('epoch', current_setting('${name}', true)::interval) * 1000, 0)`;
}

const CURRENT = `SELECT ${current('statement_timeout')} AS statement, ${current(IDLE)} AS pause,
  ${current('transaction_timeout')} AS age OFFSET 0`;
