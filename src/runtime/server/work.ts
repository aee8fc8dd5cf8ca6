import { setTimeout as sleep } from 'node:timers/promises';
import type { ServerSchema, ServerTransaction } from '@rocicorp/zero/server';
import { thenable } from '../core/base/thenable.ts';
import { overrideTransaction } from '../core/mutations/transaction.ts';
import type { Schema } from '../core/base/types.ts';
import { loadColumnTypes, readRows, writeRow } from './database/statements.ts';
import type { Runtime } from './runtime.ts';
import type { TaskList } from './tasks.ts';

const MOST_ATTEMPTS = 5;

export const SERIALIZATION_FAILURE = '40001';
const DEADLOCK = '40P01';

/** One attempt at one transaction, which may hold several mutations. */
export class Work {
  readonly tx: ServerTransaction<Schema, unknown>;
  readonly columnTypes: ServerSchema;
  readonly hasDeadlocked: boolean;
  readonly taskLists: TaskList[] = [];
  isOpen = true;
  #failure: { error: unknown } | undefined;
  #conflict: unknown;
  #started: { ended: Promise<{ error: unknown } | void>; isAwaited: boolean }[] = [];

  constructor(tx: Work['tx'], columnTypes: ServerSchema, hasDeadlocked: boolean) {
    this.tx = tx;
    this.columnTypes = columnTypes;
    this.hasDeadlocked = hasDeadlocked;
  }

  /** Holds the commit for a step. If the app forgot to await it, its failure still counts. */
  track<T>(step: Promise<T>): Promise<T> {
    const ended = step.then(
      () => {},
      (error: unknown) => {
        if (conflictCode(error)) this.#conflict ??= error;
        return { error };
      },
    );
    const entry = { ended, isAwaited: false };
    this.#started.push(entry);
    return thenable((onValue, onError) => {
      entry.isAwaited = true;
      return step.then(onValue, onError);
    });
  }

  /** Tracks a step that may write before it is checked. Catching its failure cannot commit it. */
  require<T>(step: Promise<T>): Promise<T> {
    step.catch((error: unknown) => (this.#failure ??= { error }));
    return this.track(step);
  }

  /** Runs the transaction's body, and throws unless all of it may be committed. */
  async complete<T>(body: () => T | Promise<T>): Promise<T> {
    try {
      const result = await body();
      // The list grows while steps start further steps, and the loop follows it.
      for (const step of this.#started) {
        const failure = await step.ended;
        if (!step.isAwaited) this.#failure ??= failure ?? undefined;
      }
      if (this.#conflict) throw this.#conflict;
      if (this.#failure) throw this.#failure.error;
      // After a caught SQL error, COMMIT rolls back and some drivers do not say so.
      if (this.taskLists.some(({ tasks }) => tasks.length > 0)) {
        await this.tx.dbTransaction.query('SELECT 1', []);
      }
      return result;
    } catch (error) {
      // Whatever the app made of a conflict that it caught, the transaction deserves a retry.
      throw this.#conflict ?? error;
    } finally {
      this.isOpen = false;
    }
  }
}

export async function startWork(
  runtime: Runtime,
  tx: Work['tx'],
  hasDeadlocked: boolean,
): Promise<Work> {
  const columnTypes = await loadColumnTypes(runtime, tx.dbTransaction);
  const corrected = overrideTransaction(tx, runtime.options.schema, {
    run: (query) => readRows(runtime, query, tx.dbTransaction),
    write: (table, operation, row) => writeRow(runtime, tx.dbTransaction, table, operation, row),
  });
  return new Work(corrected as Work['tx'], columnTypes, hasDeadlocked);
}

/** Runs a transaction again when Postgres gave it up in favour of another. */
export async function retryConflicts<T>(
  attempt: (hasDeadlocked: boolean) => Promise<T>,
): Promise<T> {
  let hasDeadlocked = false;
  for (let count = 1; ; count++) {
    try {
      return await attempt(hasDeadlocked);
    } catch (error) {
      const code = conflictCode(error);
      if (!code || count === MOST_ATTEMPTS) throw error;
      hasDeadlocked ||= code === DEADLOCK;
      await sleep(Math.random() * 5 * 2 ** count);
    }
  }
}

// Drizzle and Zero wrap the driver's error as `cause`, and Prisma as `meta`.
function conflictCode(error: unknown, depth = 0): string | undefined {
  if (typeof error !== 'object' || error === null || depth > 5) return undefined;
  const { code, cause, meta } = error as Record<string, unknown>;
  if (code === SERIALIZATION_FAILURE || code === DEADLOCK) return code;
  return conflictCode(cause ?? meta, depth + 1);
}
