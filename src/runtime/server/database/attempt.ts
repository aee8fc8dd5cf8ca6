import type {
  ServerTransaction,
  TransactionProviderHooks,
  TransactionProviderInput,
} from '@rocicorp/zero/server';
import { setImmediate as nextTurn } from 'node:timers/promises';
import type { Untyped } from '../../zero/untyped.ts';
import { TimeLimitError } from '../errors/clientErrors.ts';
import { isOutage, TransientError } from '../errors/databaseErrors.ts';
import { type Database, onAnyConnection } from './connect.ts';
import { surviveLostConnection } from './drivers.ts';
import { lockTables, type TablesToLock } from './lockTables.ts';
import type { Limits } from './timeouts.ts';
import { Transaction } from './transaction.ts';

/** The same object in each attempt at one call. */
export interface Call {
  lockFirst?: TablesToLock;
}

export interface Opened {
  transaction: Transaction;
  zero: ServerTransaction<Untyped, unknown>;
  hooks: TransactionProviderHooks;
  call: Call;
}

export interface AttemptPlan extends Limits {
  input: TransactionProviderInput | undefined;
  isIdentified: boolean;
  call: Call;
}

export type Outcome<T> =
  | { value: T }
  /** With `isInDoubt`, the connection was lost at the COMMIT, which may have gone through. */
  | { error: unknown; isInDoubt: boolean };

/** How long a database that answers at all needs for a cancel or a rollback. */
const GRACE_MS = 2000;

const CANCEL = `
  SELECT cardinality(pg_blocking_pids(pid)) > 0 AS blocked, pg_cancel_backend(pid)
  FROM pg_stat_activity WHERE backend_xid = $1::text::xid8::xid AND state = 'active'`;

/**
 * Runs `body` in one transaction, within its time limits. A failure is classified as transient or
 * final.
 */
export function attempt<T>(
  database: Database,
  plan: AttemptPlan,
  body: (opened: Opened) => Promise<T>,
): Promise<Outcome<T>> {
  return new Promise((resolve) => {
    let transaction: Transaction | undefined;
    let classified: { error: unknown } | undefined;
    let result: { value: T } | undefined;
    let isOver = false;
    let hasDriverFailed = false;
    let timer: NodeJS.Timeout | undefined;

    const after = (ms: number | undefined, action: () => void): void => {
      clearTimeout(timer);
      if (ms !== undefined && !isOver) timer = setTimeout(action, ms);
    };
    const end = (outcome: Outcome<T>): void => {
      isOver = true;
      clearTimeout(timer);
      resolve(outcome);
    };
    const fail = (cause: unknown): void => {
      if (isOver) return;
      if (transaction?.commit === 'done') return end(result!);
      const beforeOpening = isOutage(cause) ? new TransientError('outage', cause) : cause;
      const error = classified
        ? classified.error
        : (transaction?.classifyDriverError(cause) ?? beforeOpening);
      const isLost = error instanceof TransientError && /outage|overdue/.test(error.kind);
      transaction?.abandon();
      end({ error, isInDoubt: isLost && transaction?.commit !== undefined });
    };
    const giveUp = (): void => fail(overdue('The database did not answer in time.'));

    const run = async (zero: Opened['zero'], hooks: Opened['hooks']): Promise<T> => {
      if (isOver) throw new Error('Nobody waits for this transaction any more.');
      surviveLostConnection(zero.dbTransaction.wrappedTransaction);
      const current = new Transaction(zero.dbTransaction);
      transaction = current;
      const outOfTime = new Promise<never>((_, reject) =>
        after(plan.totalMs, () => {
          after(2 * GRACE_MS, giveUp);
          if (current.state === 'open') interrupt(database, current, plan.totalMs!).then(reject);
        }),
      );
      const work = async (): Promise<T> => {
        if (plan.call.lockFirst) {
          if (plan.lockMs) await current.waitForLocksAtMost(plan.lockMs);
          await lockTables(current.as('own'), plan.call.lockFirst);
        }
        if (plan.isIdentified) await current.identify(plan, database.limits);
        else if (plan.lockMs) await current.waitForLocksAtMost(plan.lockMs);
        result = { value: await body({ transaction: current, zero, hooks, call: plan.call }) };
        await current.prepareCommit();
        return result.value;
      };
      try {
        // An interrupted statement throws too. Wait for the time-out's error, which gives the real
        // reason.
        const done = work().catch((error: unknown) =>
          current.state === 'failed' && !isOver ? outOfTime : Promise.reject(error),
        );
        return await Promise.race([done, outOfTime]);
      } catch (cause) {
        classified = {
          error: cause instanceof TimeLimitError ? cause : await current.classify(cause),
        };
        await nextTurn();
        // postgres.js 3 would send its ROLLBACK on the reopened connection, to someone else.
        if (hasDriverFailed) await new Promise(() => {});
        throw cause;
      }
    };

    after(plan.totalMs, giveUp);
    Promise.resolve(database.warmUp?.())
      .then(() => database.adapter.transaction(run, plan.input))
      .then(
        (value) => end({ value }),
        (error: unknown) => {
          hasDriverFailed = true;
          fail(error);
        },
      );
  });
}

function overdue(message: string): TransientError {
  return new TransientError('overdue', new Error(message));
}

/**
 * Cancels a transaction whose time is up. The error is transient if it was waiting for the
 * database.
 */
async function interrupt(database: Database, transaction: Transaction, ms: number): Promise<Error> {
  transaction.state = 'failed';
  let isBlocked = false;
  const cancel = async (): Promise<void> => {
    const [row] = await onAnyConnection<Untyped>(database, (on) =>
      on.query(CANCEL, [transaction.id]),
    );
    isBlocked = row?.blocked === true;
    await transaction.settled();
  };
  if (transaction.mayBeBusy && transaction.id) {
    await new Promise((resolve) => {
      const timer = setTimeout(resolve, GRACE_MS);
      cancel()
        .then(resolve, resolve)
        .finally(() => clearTimeout(timer));
    });
  }
  const hasWaited = isBlocked || transaction.isWaiting || !transaction.id;
  return hasWaited
    ? overdue('The time ran out while waiting for the database.')
    : new TimeLimitError(ms);
}
