import { setTimeout as sleep } from 'node:timers/promises';
import type { TransactionProviderInput } from '@rocicorp/zero/server';
import { type FaultKind, TransientError } from '../errors/databaseErrors.ts';
import { takeStepAfterRollback } from './afterRollback.ts';
import { attempt, type Opened } from './attempt.ts';
import { RetryRequest } from './errorClassifier.ts';
import type { Database } from './connect.ts';

export interface Plan {
  /** Set for a pushed mutation, which Zero keeps from being stored twice. */
  input?: TransactionProviderInput | undefined;
  limitMs: number | undefined;
  /** Whether other transactions must be able to tell this one from another program's. */
  isIdentified: boolean;
  onFault?(kind: FaultKind, isInDoubt: boolean): void;
}

const MAX_CONFLICTS = 5;

/** zero-cache's four tries come within a second, so a restart is mostly waited out here. */
const OUTAGE_MS = 4000;

/** Only so many transactions wait for locks at length, so that they cannot take the whole pool. */
const MAX_LONG_WAITERS = 3;

/** What all the other transactions together may spend on one round of waiting for locks. */
const LOCK_BUDGET_MS = 10_000;

/** The look-up only improves an error message, so it must not wait long for a lock. */
const LOOKUP_LOCK_MS = 1500;

/**
 * Runs `body` in a transaction, and retries after a transient error. It throws a `TransientError`
 * when the retries run out, and any other error when the body itself has failed.
 */
export async function transact<T>(
  database: Database,
  plan: Plan,
  body: (opened: Opened) => Promise<T>,
): Promise<T> {
  database.running++;
  try {
    return await withRetries(database, plan, body);
  } finally {
    database.running--;
  }
}

async function withRetries<T>(
  database: Database,
  { input, limitMs: given, isIdentified, onFault }: Plan,
  body: (opened: Opened) => Promise<T>,
): Promise<T> {
  const limitMs = given === Infinity ? undefined : given;
  const deadline = performance.now() + (limitMs ?? Infinity);
  const counts = { conflict: 0, lock: 0, outage: 0, again: 0 };
  const call = {};
  let outageEnd: number | undefined;
  for (;;) {
    if (counts.lock > 0) await database.retries.acquire(counts.lock);
    const mayWaitLong = database.longWaiters < MAX_LONG_WAITERS;
    if (mayWaitLong) database.longWaiters++;
    if (mayWaitLong && counts.lock > 0) database.retries.release();
    const outcome = await attempt(
      database,
      {
        input,
        call,
        totalMs: limitMs,
        isIdentified: isIdentified || limitMs !== undefined,
        get lockMs() {
          const longest = limitMs && Math.ceil(limitMs / 2);
          const share = Math.max(20, Math.round(LOCK_BUDGET_MS / database.running));
          return mayWaitLong ? longest : Math.min(share, 1500, longest ?? Infinity);
        },
      },
      body,
    );
    if (mayWaitLong) database.longWaiters--;
    else if (counts.lock > 0) database.retries.release();
    if ('value' in outcome) return outcome.value;

    const { error, isInDoubt } = outcome;
    if (error instanceof RetryRequest) {
      // Restarts that have no limit do not count against those that have one.
      if (error.attempts < Infinity && ++counts.again >= error.attempts) throw error.cause;
      continue;
    }
    if (!(error instanceof TransientError)) {
      await completeError(database, error, limitMs);
      throw error;
    }
    onFault?.(error.kind, isInDoubt);
    const now = performance.now();
    if (error.kind === 'lock' && now < deadline) await backOff(++counts.lock, 25, 4000);
    else if (/conflict|deadlock/.test(error.kind) && ++counts.conflict < MAX_CONFLICTS) {
      await backOff(counts.conflict, 5, 100);
    } else if (error.kind === 'outage' && (input || !isInDoubt)) {
      outageEnd ??= now + OUTAGE_MS;
      if (now > outageEnd) throw error;
      await backOff(++counts.outage, 25, 500);
    } else throw error;
  }
}

/** Runs the error's look-up from `completeAfterRollback`. If that fails, the error stays as it is. */
async function completeError(
  database: Database,
  error: unknown,
  limitMs: number | undefined,
): Promise<void> {
  const step = takeStepAfterRollback(error);
  if (!step) return;
  const limits = { totalMs: limitMs, lockMs: LOOKUP_LOCK_MS, isIdentified: limitMs !== undefined };
  await attempt(database, { ...limits, input: undefined, call: {} }, ({ transaction }) =>
    step(transaction.as('read')),
  );
}

function backOff(count: number, firstMs: number, maxMs: number): Promise<void> {
  return sleep((0.5 + Math.random() / 2) * Math.min(firstMs * 2 ** count, maxMs));
}
