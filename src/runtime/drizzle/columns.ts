import type { ColumnObject } from './objects.ts';

/** Whether the column's name is only its key, to which `casing` still applies. */
export function takesCasing(key: string, column: ColumnObject): boolean {
  return column.keyAsName && column.name === key;
}

/** 0.x wraps a column for each `[]`. These are the column and what it wraps, outermost first. */
export function layersOf(column: ColumnObject): ColumnObject[] {
  return column.baseColumn ? [column, ...layersOf(column.baseColumn)] : [column];
}

export function elementOf(column: ColumnObject): ColumnObject {
  return layersOf(column).at(-1)!;
}

/** The number of `[]` that 1.0 counts, and leaves out of the SQL type. */
export function bracketsOf(column: ColumnObject): number {
  // Where arrays are still wrapped, a vector has `dimensions` too, which is its length.
  return 'mapArrayElements' in column ? (column.dimensions ?? 0) : 0;
}

/** What Drizzle calls for a value that an insert leaves out. Postgres knows nothing of it. */
export function insertDefaultOf(column: ColumnObject): (() => unknown) | undefined {
  return column.defaultFn ?? (column.default === undefined ? column.onUpdateFn : undefined);
}
