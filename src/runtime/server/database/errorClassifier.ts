import { databaseFault, isOutage, TransientError, sqlStateOf } from '../errors/databaseErrors.ts';
import type { Timeouts } from './timeouts.ts';

/** Asks for a retry of the whole transaction. After `attempts` tries, the cause is thrown instead. */
export class RetryRequest extends Error {
  readonly attempts: number;

  constructor(cause: unknown, attempts: number) {
    super('The transaction must be retried.', { cause });
    this.attempts = attempts;
  }
}

/** Decides whether a transaction's failure is final, or transient and so worth a retry. */
export class ErrorClassifier {
  /** What its statements threw, though the app may have caught it. */
  readonly errors: unknown[] = [];
  /** Once this is set, the attempt cannot commit. */
  retry: TransientError | RetryRequest | undefined;
  readonly #timeouts: Timeouts;

  constructor(timeouts: Timeouts) {
    this.#timeouts = timeouts;
  }

  note(error: unknown): void {
    this.errors.push(error);
    this.retry ??= this.#faultOf(error);
  }

  /** For what the transaction's body threw, while the connection still answers. */
  forBody(error: unknown): unknown {
    return this.retry ?? this.#faultOf(error) ?? error;
  }

  /** For a connection that no longer answers. */
  forLostConnection(error: unknown): unknown {
    if (error instanceof TransientError) return error;
    if (this.#timeouts.explainsLostConnection([error, ...this.errors])) {
      return new Error('The database ended a transaction that took too long.', { cause: error });
    }
    return new TransientError('outage', this.errors.find(isOutage) ?? error);
  }

  forCommit(error: unknown): unknown {
    // Such as a deferred constraint. postgres.js 3 also throws again what the app has caught.
    const isRefusal = sqlStateOf(error) !== undefined || this.errors.includes(error);
    const fault = this.#faultOf(error);
    if (fault && fault.kind !== 'outage') return fault;
    return isRefusal && !isOutage(error) ? error : this.forLostConnection(error);
  }

  #faultOf(error: unknown): TransientError | undefined {
    if (error instanceof TransientError) return error;
    const kind = this.#timeouts.isLockWait(error) ? 'lock' : databaseFault(error);
    return kind && new TransientError(kind, error);
  }
}
