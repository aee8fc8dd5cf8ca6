import type { Queryable } from '@rocicorp/zero/server';
import { sqlStateOf } from '../errors/databaseErrors.ts';

export interface TablesToLock {
  /** Their quoted names. */
  tables: Set<string>;
  isolation: string;
}

const ACTIVE_TRANSACTION = '25001';

/**
 * Waits for the other callers of `lockRow` before the transaction's snapshot is taken. No other
 * statement can wait without taking it. This mode holds up no read and no write.
 */
export async function lockTables(
  on: Queryable,
  { tables, isolation }: TablesToLock,
): Promise<void> {
  // With an older snapshot, Postgres itself fails a serializable transaction that went wrong.
  if (isolation !== 'serializable') await requireNoSnapshot(on);
  await on.query(`LOCK TABLE ${[...tables].sort()} IN SHARE UPDATE EXCLUSIVE MODE`, []);
}

async function requireNoSnapshot(on: Queryable): Promise<void> {
  try {
    // This changes nothing, and is refused after the first query.
    await on.query('SET TRANSACTION NOT DEFERRABLE', []);
  } catch (cause) {
    if (sqlStateOf(cause) !== ACTIVE_TRANSACTION) throw cause;
    throw new TypeError(
      'lockRow cannot work in a "repeatable read" transaction that other code has used first. ' +
        'Use "read committed" or "serializable".',
      { cause },
    );
  }
}
