import type { TableSchema } from '@rocicorp/zero';
import { ownValue } from '../base/keys.ts';
import type { Row } from '../mutations/transaction.ts';

type ColumnDefault = { value?: unknown; now?: 'timestamp' | 'date' | 'time' };

/** A guess at what the server will put in the columns that an insert leaves out. */
export function predictDefaults(table: TableSchema, row: Row): Row {
  const now = Date.now();
  const time = now % 86_400_000;
  return Object.fromEntries(
    Object.entries(table.columns).flatMap(([name, column]) => {
      const { default: given } = column as { default?: ColumnDefault };
      if (!given || ownValue(row, name) !== undefined) return [];
      return [
        [name, given.now ? { timestamp: now, date: now - time, time }[given.now] : given.value],
      ];
    }),
  );
}
