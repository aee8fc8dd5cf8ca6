import type { TableSchema } from '@rocicorp/zero';
import { ownValue } from '../base/keys.ts';
import type { Row } from '../mutations/transaction.ts';

type ColumnDefault = { value: unknown } | { now: 'timestamp' | 'date' | 'time' };

const DAY = 86_400_000;

/** A guess at what Postgres will put in the columns that an insert leaves out. */
export function predictDefaults(table: TableSchema, row: Row): Row {
  const guesses = Object.entries(table.columns).flatMap(([name, column]) => {
    const { default: given } = column as { default?: ColumnDefault };
    return given && ownValue(row, name) === undefined ? [[name, predict(given)]] : [];
  });
  return Object.fromEntries(guesses);
}

function predict(given: ColumnDefault): unknown {
  if ('value' in given) return given.value;
  const now = Date.now();
  return { timestamp: now, date: now - (now % DAY), time: now % DAY }[given.now];
}
