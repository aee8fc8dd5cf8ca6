import type { Condition, ExpressionBuilder, Schema, TableSchema } from '@rocicorp/zero';

export type AnyBuilder = ExpressionBuilder<string, Schema>;

export type Key = Record<string, string | number | boolean>;

export function ownValue(row: unknown, column: string): unknown {
  const isOwn = typeof row === 'object' && row !== null && Object.hasOwn(row, column);
  return isOwn ? (row as Record<string, unknown>)[column] : undefined;
}

/** The whole primary key that a row or a lone value names, if each part has its column's type. */
export function keyOf(table: TableSchema, row: unknown): Key | undefined {
  const isLoneValue = typeof row !== 'object' && table.primaryKey.length === 1;
  const parts = table.primaryKey.map(
    (column) => [column, isLoneValue ? row : ownValue(row, column)] as const,
  );
  const isWhole = parts.every(([column, value]) => typeof value === table.columns[column]?.type);
  return isWhole ? (Object.fromEntries(parts) as Key) : undefined;
}

export function matchesKey(q: AnyBuilder, key: Key): Condition {
  return q.and(...Object.entries(key).map(([column, value]) => q.cmp(column, '=', value)));
}

/** The row without the keys that are not columns. */
export function onlyColumns(table: TableSchema, row: unknown): Record<string, unknown> {
  const entries = Object.keys(table.columns).map((column) => [column, ownValue(row, column)]);
  return Object.fromEntries(entries.filter(([, value]) => value !== undefined));
}
