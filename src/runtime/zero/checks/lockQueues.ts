// Postgres lets a new sharer of a row pass a writer that waits for it, so that a busy row is never
// written. Advisory locks are granted in order. One is taken before each row lock, as its queue.
// Only the row lock keeps a check true, so a row without a queue loses nothing but fairness.
import type { TableSchema } from '@rocicorp/zero';
import { quoteText } from '../../drizzle/sqlText.ts';
import { serverNameOf } from '../sql/names.ts';

export type RowLock = 'KEY SHARE' | 'SHARE' | 'NO KEY UPDATE' | 'UPDATE';

/** How many written rows, and how many checked rows, get a queue. Postgres's lock table is finite. */
export const MAX_QUEUED_ROWS = 24;

const [SHARED, EXCLUSIVE] = ['pg_advisory_xact_lock_shared', 'pg_advisory_xact_lock'];

/**
 * A row has one queue for its values and one for its key, which conflict just where the row locks
 * do. The key comes last, so that nobody who waits for the values holds up their writer's delete.
 */
const QUEUES: Record<RowLock, [values: string | undefined, key: string]> = {
  'KEY SHARE': [undefined, SHARED],
  SHARE: [SHARED, SHARED],
  'NO KEY UPDATE': [EXCLUSIVE, SHARED],
  UPDATE: [undefined, EXCLUSIVE],
};

/** An expression that waits in the row's queue for `lock`, and then gives an empty text. */
export function queueSql(table: TableSchema, keyColumns: string[], lock: RowLock): string {
  const row = `concat_ws(' ', ${quoteText(serverNameOf(table))}, ${keyColumns.join(', ')})`;
  const calls = QUEUES[lock].flatMap((take, seed) =>
    take ? `${take}(hashtextextended(${row}, ${seed}))` : [],
  );
  return `concat(${calls.join(', ')})`;
}

/**
 * Only Postgres knows how many rows a subquery finds, so it counts them, in a setting that ends
 * with the transaction.
 */
export function upToQueueLimit(queue: string): string {
  const tally = `left(concat(current_setting('zerogen.queues', true), '.'), ${MAX_QUEUED_ROWS + 1})`;
  const count = `length(set_config('zerogen.queues', ${tally}, true))`;
  return `CASE WHEN ${count} <= ${MAX_QUEUED_ROWS} THEN ${queue} END`;
}
