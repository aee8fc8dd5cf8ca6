import { isDeepStrictEqual } from 'node:util';
import type { TableSchema } from '@rocicorp/zero';
import { ownValue } from '../../core/base/keys.ts';
import type { Row } from '../../core/mutations/transaction.ts';

/** Whether two values would be stored alike. */
export function isSame(a: unknown, b: unknown): boolean {
  if (typeof a !== 'object' || typeof b !== 'object') return a === b;
  return isDeepStrictEqual(JSON.parse(JSON.stringify(a)), JSON.parse(JSON.stringify(b)));
}

/** Whether an insert that sends this value only says what leaving it out would. */
export function isDefault(table: TableSchema, name: string, value: unknown): boolean {
  const column = ownValue(table.columns, name) as
    { optional?: boolean; default?: object } | undefined;
  if (!column?.default) return value === null && column?.optional === true;
  return 'value' in column.default && isSame(column.default.value, value);
}

export function hasRequired(table: TableSchema, row: Row): boolean {
  return Object.entries(table.columns).every(
    ([name, column]) => name in row || column.optional || 'default' in column,
  );
}
