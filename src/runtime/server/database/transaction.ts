import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DBTransaction, Queryable } from '@rocicorp/zero/server';
import type { Untyped } from '../../zero/untyped.ts';
import {
  databaseFault,
  IN_FAILED_TRANSACTION,
  isOutage,
  LOCK_NOT_AVAILABLE,
  PassingFault,
  sqlStateOf,
} from '../errors/faults.ts';
import { endsTransaction, isOldPostgresJS, watched } from './drivers.ts';
import { StepAside, type StatementKind, ZEROGEN_LOCK } from './stepAside.ts';

export interface Limits {
  /** How long a statement waits for a lock. */
  lockMs: number | undefined;
  totalMs: number | undefined;
}

/** Asks for another attempt. Once there have been `attempts`, the cause is the outcome. */
export class StartOver extends Error {
  readonly attempts: number;

  constructor(cause: unknown, attempts: number) {
    super('The transaction must start over.', { cause });
    this.attempts = attempts;
  }
}

/** Postgres ends a session with these when its transaction takes too long. */
const TOO_SLOW = ['25P03', '25P04'];

/** One Postgres transaction. Every statement passes through here, and none does after its end. */
export class Transaction {
  /** What the app gets as `tx.dbTransaction`. */
  readonly forApp: DBTransaction<unknown>;
  readonly stepAside = new StepAside(this.#directly(), (why) => this.startOver(why, 2));
  state: 'open' | 'committing' | 'failed' = 'open';
  id: string | undefined;
  /** From here on, a lost connection leaves it unknown whether anything was stored. */
  mayHaveCommitted = false;
  /** Hears of the app's own SQL before it is sent. */
  onRawStatement: ((text: string) => void) | undefined;

  readonly #driver: DBTransaction<unknown>;
  readonly #openedAt = performance.now();
  readonly #sent = new Set<Promise<unknown>>();
  /** These include statements that wait for their turn. */
  readonly #accepted = new Set<Promise<unknown>>();
  readonly #errors: unknown[] = [];
  #lockMs: number | undefined;
  #retry: PassingFault | StartOver | undefined;
  #hasRawUse = false;
  #isGone = false;
  #takesWrites = true;

  constructor(driver: DBTransaction<unknown>) {
    this.#driver = driver;
    const before = (text: string | undefined): void => {
      this.#requireOpen(this.#takesWrites);
      this.#hasRawUse = true;
      if (text === undefined) return;
      if (endsTransaction(text)) {
        throw new TypeError('A mutation cannot commit or roll back by itself. Return, or throw.');
      }
      this.onRawStatement?.(text);
    };
    const wrapped = (): unknown =>
      watched(driver.wrappedTransaction, {
        before: (text) => (before(text), this.stepAside.loseTrack()),
        failed: (error) => this.#note(error),
      });
    let cached: unknown;
    this.forApp = {
      get wrappedTransaction() {
        return (cached ??= wrapped());
      },
      query: async (text, values) => (before(text), this.as('write').query(text, values)),
      runQuery: (...query) => this.send('read', () => driver.runQuery(...query)) as Untyped,
    };
  }

  /** Whether Postgres may be busy with a statement of this transaction. */
  get mayBeBusy(): boolean {
    return this.#sent.size > 0 || this.#hasRawUse;
  }

  get isWaiting(): boolean {
    return this.#sent.size > 0;
  }

  as(kind: StatementKind): Queryable {
    return { query: (text, values) => this.send(kind, () => this.#driver.query(text, values)) };
  }

  async send<T>(kind: StatementKind, statement: () => Promise<T>): Promise<T> {
    this.#requireOpen(this.#takesWrites || kind === 'own');
    return whileIn(
      this.#accepted,
      this.stepAside.send(kind, () => this.#send(statement)),
    );
  }

  /** Postgres holds the limits too, for when this process freezes or is cut off. */
  async identify({ lockMs, totalMs }: Limits): Promise<void> {
    const current = (name: string): string =>
      `nullif(extract(epoch FROM current_setting('${name}')::interval)::float8 * 1000, 0)`;
    const atMost = (name: string, ms: number): string =>
      `set_config('${name}', least(${Math.ceil(ms)}, ${current(name)})::bigint::text, true)`;
    // Waiting for a lock must end before the database's own limit fails the statement.
    const lockWait = `least(${lockMs}, ${current('statement_timeout')} / 2)::bigint::text`;
    const columns = [
      'pg_current_xact_id()::text AS id',
      `pg_try_advisory_xact_lock_shared(${ZEROGEN_LOCK})`,
      lockMs && `set_config('lock_timeout', ${lockWait}, true) AS "lockWait"`,
      totalMs && `${atMost('statement_timeout', totalMs + 1000)} AS statements`,
      totalMs && `${atMost('idle_in_transaction_session_timeout', totalMs + 5000)} AS pauses`,
    ];
    const [row] = await this.#directly().query(`SELECT ${columns.filter(Boolean).join(', ')}`, []);
    this.id = row!.id as string;
    if (lockMs) this.#lockMs = millisecondsOf(row!.lockWait as string);
  }

  async waitForLocksAtMost(ms: number): Promise<void> {
    this.#lockMs = Math.min(ms, this.#lockMs ?? ms);
    await this.#directly().query(`SET LOCAL lock_timeout = ${this.#lockMs}`, []);
  }

  /** Only Zero's own statements may follow. */
  forbidWrites(): void {
    this.#takesWrites = false;
  }

  /** Dooms this attempt, whatever the app makes of the error that is given back. */
  startOver(cause: unknown, attempts: number): unknown {
    this.#retry ??= new StartOver(cause, attempts);
    return cause;
  }

  /** Ends the transaction's statements, and throws unless a COMMIT would store all of them. */
  async prepareCommit(): Promise<void> {
    await this.settled();
    await this.stepAside.finish();
    this.#requireOpen();
    if (this.#retry) throw this.#retry;
    this.state = 'committing';
    if (this.#hasRawUse || this.#errors.length > 0) {
      const state = await this.#probe();
      if (state instanceof PassingFault) throw state;
      if (state === 'over') throw this.#errors[0] ?? new TypeError('The transaction was ended.');
    }
    this.mayHaveCommitted = true;
    if (isOldPostgresJS(this.#driver.wrappedTransaction)) {
      await this.#driver.query('SELECT 1; COMMIT AND CHAIN', []);
    }
  }

  /** Ends the transaction's statements, and gives what is to blame for `error`. */
  async blame(error: unknown): Promise<unknown> {
    this.state = 'failed';
    if (error instanceof PassingFault) return error;
    if ([error, ...this.#errors].some((it) => TOO_SLOW.includes(sqlStateOf(it)!))) return error;
    const known = this.#retry ?? this.#faultOf(error);
    if (known) return known;
    if (this.mayHaveCommitted) return this.blameDriver(error);
    const state = (this.#hasRawUse || this.#errors.length > 0) && (await this.#probe());
    return state instanceof PassingFault ? state : error;
  }

  /** Gives what is to blame for an error of the driver's own, after which nothing may be sent. */
  blameDriver(error: unknown): unknown {
    this.abandon();
    const state = sqlStateOf(error);
    if (error instanceof PassingFault || TOO_SLOW.includes(state!)) return error;
    // Such as a deferred constraint.
    const isRefusal =
      this.mayHaveCommitted && (state ? !isOutage(error) : this.#errors.includes(error));
    return this.#faultOf(error) ?? (isRefusal ? error : new PassingFault('outage', error));
  }

  abandon(): void {
    this.state = 'failed';
    this.#isGone = true;
  }

  async settled(): Promise<void> {
    while (this.#accepted.size + this.#sent.size > 0) {
      await Promise.allSettled([...this.#accepted, ...this.#sent]);
    }
  }

  #directly(): Queryable & { isBusy(): boolean } {
    return {
      query: (text, values) => this.#send(() => this.#driver.query(text, values)),
      isBusy: () => this.state !== 'open' || this.isWaiting,
    };
  }

  async #send<T>(statement: () => Promise<T>): Promise<T> {
    this.#requireOpen();
    const sent = Promise.resolve(statement());
    sent.catch((error: unknown) => this.#note(error));
    return whileIn(this.#sent, sent);
  }

  #requireOpen(isAllowed = true): void {
    if (this.state !== 'open' || !isAllowed) throw new TypeError('This transaction has ended.');
  }

  #note(error: unknown): void {
    this.#errors.push(error);
    this.#retry ??= this.#faultOf(error);
  }

  #faultOf(error: unknown): PassingFault | undefined {
    // A NOWAIT of the app's own has the same code, and comes at once.
    const hasWaited = performance.now() - this.#openedAt >= (this.#lockMs ?? Infinity);
    const isLockWait = hasWaited && sqlStateOf(error) === LOCK_NOT_AVAILABLE;
    const kind = isLockWait ? 'lock' : databaseFault(error);
    return kind && new PassingFault(kind, error);
  }

  /** Asks Postgres, since drivers differ in what they throw and an app may catch it. */
  async #probe(): Promise<'open' | 'over' | PassingFault> {
    // By then a driver that reconnects by itself has reported the loss.
    await nextTurn();
    try {
      if (this.#isGone) throw new Error('The connection was lost.');
      const [row] = await this.#driver.query(
        'SELECT pg_current_xact_id_if_assigned()::text AS id',
        [],
      );
      return this.id === undefined || row!.id === this.id ? 'open' : 'over';
    } catch (error) {
      if (sqlStateOf(error) === IN_FAILED_TRANSACTION) return 'over';
      return new PassingFault('outage', this.#errors.find(isOutage) ?? error);
    }
  }
}

function whileIn<T>(running: Set<Promise<unknown>>, promise: Promise<T>): Promise<T> {
  running.add(promise);
  return promise.finally(() => running.delete(promise));
}

const UNITS: Record<string, number> = { ms: 1, s: 1000, min: 60_000, h: 3_600_000, d: 86_400_000 };

/** Postgres gives a setting back in the largest unit that fits. */
function millisecondsOf(setting: string): number {
  return parseInt(setting) * (UNITS[setting.replace(/\d+/, '')] ?? 1);
}
