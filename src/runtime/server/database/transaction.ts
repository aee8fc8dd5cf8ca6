import { setImmediate as nextTurn } from 'node:timers/promises';
import type { DBTransaction, Queryable } from '@rocicorp/zero/server';
import type { Untyped } from '../../zero/untyped.ts';
import { IN_FAILED_TRANSACTION, sqlStateOf } from '../errors/databaseErrors.ts';
import { ErrorClassifier, RetryRequest } from './errorClassifier.ts';
import { endsTransaction, isOldPostgresJS, maxLockWait } from './drivers.ts';
import { dropIfReadOnly, isReadOnlyError } from './failover.ts';
import { DeadlockBreaker, type StatementKind } from './deadlockBreaker.ts';
import { type DatabaseLimits, type Limits, Timeouts } from './timeouts.ts';
import { watched } from './watched.ts';

/** One Postgres transaction. Every statement passes through here, and none does after its end. */
export class Transaction {
  /** What the app gets as `tx.dbTransaction`. */
  readonly forApp: DBTransaction<unknown>;
  readonly deadlockBreaker = new DeadlockBreaker(this.#directly(), (why) =>
    this.requestRetry(why, 2),
  );
  state: 'open' | 'committing' | 'failed' = 'open';
  id: string | undefined;
  /** Once it is sent, a lost connection leaves it unknown whether anything was stored. */
  commit: 'sent' | 'done' | undefined;
  /** Called with the app's raw SQL before it is sent. */
  onRawStatement: ((text: string) => void) | undefined;

  readonly #driver: DBTransaction<unknown>;
  readonly #timeouts = new Timeouts();
  readonly #classifier = new ErrorClassifier(this.#timeouts);
  readonly #sent = new Set<Promise<unknown>>();
  /** Unlike `#sent`, these include the statements that wait for a replay to end. */
  readonly #accepted = new Set<Promise<unknown>>();
  #hasRawUse = false;
  #isGone = false;
  #takesWrites = true;

  constructor(driver: DBTransaction<unknown>) {
    this.#driver = driver;
    let wrapped: unknown;
    const watch = (): unknown =>
      watched(driver.wrappedTransaction, {
        before: (text) => {
          this.#beforeRaw(text);
          this.deadlockBreaker.markUnreplayable();
        },
        answered: this.#answered,
        failed: this.#failed,
      });
    this.forApp = {
      get wrappedTransaction() {
        return (wrapped ??= watch());
      },
      query: async (text, values) => {
        this.#beforeRaw(text);
        return this.as('write').query(text, values);
      },
      runQuery: (...query) => this.send('read', () => driver.runQuery(...query)) as Untyped,
    };
  }

  /** Whether Postgres may be busy with a statement of this transaction. */
  get mayBeBusy(): boolean {
    return this.isWaiting || this.#hasRawUse;
  }

  get isWaiting(): boolean {
    return this.#sent.size > 0;
  }

  as(kind: StatementKind): Queryable {
    return { query: (text, values) => this.send(kind, () => this.#driver.query(text, values)) };
  }

  async send<T>(kind: StatementKind, statement: () => Promise<T>): Promise<T> {
    this.#requireOpen(this.#takesWrites || kind === 'own');
    const sent = this.deadlockBreaker.send(kind, () => this.#send(statement));
    return whileIn(this.#accepted, sent);
  }

  async identify({ lockMs, totalMs }: Limits, database: DatabaseLimits): Promise<void> {
    lockMs &&= Math.min(lockMs, maxLockWait(this.#driver.wrappedTransaction));
    this.id = await this.#timeouts.identify(this.#directly(), { lockMs, totalMs }, database);
  }

  waitForLocksAtMost(ms: number): Promise<void> {
    return this.#timeouts.waitForLocksAtMost(this.#directly(), ms);
  }

  /** Only Zero's own statements may follow. */
  forbidWrites(): void {
    this.#takesWrites = false;
  }

  /** Marks this attempt for a retry, even if the app catches the error that is returned. */
  requestRetry(cause: unknown, attempts: number): unknown {
    this.#classifier.retry ??= new RetryRequest(cause, attempts);
    return cause;
  }

  /** Ends the transaction's statements, and throws unless a COMMIT would store all of them. */
  async prepareCommit(): Promise<void> {
    await this.settled();
    await this.deadlockBreaker.finish();
    this.#requireOpen();
    const { retry, errors } = this.#classifier;
    if (retry) throw retry;
    this.state = 'committing';
    if ((this.#hasRawUse || errors.length > 0) && !(await this.#isSound())) {
      throw errors[0] ?? new TypeError('A statement failed, and the transaction with it.');
    }
    this.#timeouts.endPause();
    this.commit = 'sent';
    if (isOldPostgresJS(this.#driver.wrappedTransaction)) {
      await this.#driver.query('SELECT 1; COMMIT AND CHAIN', []);
      this.commit = 'done';
    }
  }

  /**
   * Ends the transaction's statements. Gives the error to report: a `TransientError` if it is
   * transient.
   */
  async classify(error: unknown): Promise<unknown> {
    this.state = 'failed';
    if (this.commit) return this.classifyDriverError(error);
    // Drivers differ in what they throw, and the app may have caught it, so Postgres is asked.
    try {
      await this.#isSound();
      if ([error, ...this.#classifier.errors].some(isReadOnlyError)) {
        await this.#leaveReadOnlyNode();
      }
    } catch (loss) {
      return this.#classifier.forLostConnection(loss);
    }
    return this.#classifier.forBody(error);
  }

  /** The same for an error that the driver itself threw, after which nothing may be sent. */
  classifyDriverError(error: unknown): unknown {
    if (!this.isWaiting && !this.commit) this.#timeouts.endPause();
    this.abandon();
    return this.commit
      ? this.#classifier.forCommit(error)
      : this.#classifier.forLostConnection(error);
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

  #beforeRaw(text: string | undefined): void {
    this.#requireOpen(this.#takesWrites);
    // Our own statements set the zone by themselves. Drivers send in order, and should this fail,
    // so does the app's statement.
    if (!this.#hasRawUse && this.id === undefined) {
      this.#directly()
        .query("SET LOCAL TIME ZONE 'UTC'", [])
        .catch(() => {});
    }
    this.#hasRawUse = true;
    if (!this.isWaiting) this.#timeouts.endPause();
    if (text === undefined) return;
    if (endsTransaction(text)) {
      throw new TypeError('A mutation cannot commit or roll back by itself. Return, or throw.');
    }
    this.onRawStatement?.(text);
  }

  async #send<T>(statement: () => Promise<T>): Promise<T> {
    this.#requireOpen();
    if (!this.isWaiting) this.#timeouts.endPause();
    const sent = Promise.resolve(statement());
    sent.then(this.#answered, this.#failed);
    return whileIn(this.#sent, sent);
  }

  readonly #answered = (): void => this.#timeouts.startPause(true);

  readonly #failed = (error: unknown): void => {
    this.#timeouts.startPause(false);
    this.#classifier.note(error);
  };

  #requireOpen(isAllowed = true): void {
    if (this.state !== 'open' || !isAllowed) throw new TypeError('This transaction has ended.');
  }

  /**
   * On a read-only node this ends the connection and throws, so that the next attempt gets another.
   */
  async #leaveReadOnlyNode(): Promise<void> {
    try {
      // With the chain, a pooler keeps us on the same connection.
      await this.#driver.query('ROLLBACK AND CHAIN', []);
      await dropIfReadOnly(this.#driver);
    } catch (error) {
      // A host's transaction is not ours to roll back.
      if (sqlStateOf(error) !== IN_FAILED_TRANSACTION) throw error;
    }
  }

  /**
   * Whether Postgres is still in this transaction, and could commit it. Throws if the connection is
   * lost.
   */
  async #isSound(): Promise<boolean> {
    if (!this.isWaiting) this.#timeouts.endPause();
    // By then a driver that reconnects by itself has reported the loss.
    await nextTurn();
    if (this.#isGone) throw new Error('The connection was lost.');
    try {
      const [row] = await this.#driver.query(CURRENT_ID, []);
      this.#answered();
      return this.id === undefined || row!.id === this.id;
    } catch (error) {
      if (sqlStateOf(error) === IN_FAILED_TRANSACTION) return false;
      throw error;
    }
  }
}

const CURRENT_ID = 'SELECT pg_current_xact_id_if_assigned()::text AS id';

function whileIn<T>(running: Set<Promise<unknown>>, promise: Promise<T>): Promise<T> {
  running.add(promise);
  return promise.finally(() => running.delete(promise));
}
