import { isDeepStrictEqual } from 'node:util';
import type { TableSchema } from '@rocicorp/zero';

export type Row = Record<string, unknown>;

/** Its columns and its table have the names that clients use, if they are synced. */
export interface StoredTable {
  /** Zero's name for it, or Postgres's if it is not synced. */
  name: string;
  bareName: string;
  /** Qualified and quoted. */
  sql: string;
  synced: TableSchema | undefined;
  columns: StoredColumn[];
  key: readonly string[];
  uniques: string[][];
  foreignKeys: Reference[];
  hasTriggers: boolean;
  /** Whether a trigger of the app may change a row before it is stored. */
  hasBeforeTriggers: boolean;
  /** zerogen keeps it, as it does the links of a tree. */
  isInternal: boolean;
}

export interface StoredColumn {
  name: string;
  sql: string;
  isUuid: boolean;
  isGenerated: boolean;
  /** It takes no null, and has no default. */
  isRequired: boolean;
}

/** Columns that name a row of a table. */
export interface Reference {
  columns: readonly string[];
  table: string;
  targetColumns: readonly string[];
  /** Whether deleting the target deletes or changes the row. */
  cascades?: boolean;
}

export interface StoredRow {
  /** Tells it from every other row of every table. */
  id: string;
  table: string;
  key: Row;
  values: Row;
  /** As Postgres prints a whole row. */
  text: string;
}

/** All that the database holds. Two states share the list of a table in which they are alike. */
export interface State {
  rows: Map<string, StoredRow[]>;
  /** The last value of each sequence, or `null` if it has given none. */
  sequences: Record<string, string | null>;
}

export interface Change {
  operation: 'insert' | 'update' | 'delete';
  /** As it is now, or as it was if it has gone. */
  row: StoredRow;
  /** As it was, for an update. */
  old?: StoredRow;
  /** Those that an update changed. */
  columns: string[];
}

export function toStoredRow(table: StoredTable, values: Row, text = ''): StoredRow {
  const columns = table.key.length > 0 ? table.key : Object.keys(values);
  const key = Object.fromEntries(columns.map((column) => [column, values[column]]));
  // Zero reads a time with its microseconds, and Date.parse does not.
  const parts = Object.values(key).map((it) => (typeof it === 'number' ? Math.floor(it) : it));
  return { id: JSON.stringify([table.name, ...parts]), table: table.name, key, values, text };
}

export function allRows({ rows }: State): StoredRow[] {
  return [...rows.values()].flat();
}

export function refersTo(row: Row, { columns, targetColumns }: Reference, target: Row): boolean {
  return columns.every(
    (column, at) => (row[column] ?? null) !== null && row[column] === target[targetColumns[at]!],
  );
}

export function changesBetween(before: State, after: State): Change[] {
  const changes: Change[] = [];
  if (before.rows === after.rows) return changes;
  for (const [table, rows] of after.rows) {
    if (rows === before.rows.get(table)) continue;
    const left = new Map(before.rows.get(table)!.map((row) => [row.id, row]));
    for (const row of rows) {
      const old = left.get(row.id);
      left.delete(row.id);
      if (!old) changes.push({ operation: 'insert', row, columns: [] });
      if (!old || old.text === row.text) continue;
      const columns = Object.keys(old.values).filter(
        (it) => !isDeepStrictEqual(old.values[it], row.values[it]),
      );
      if (columns.length > 0) changes.push({ operation: 'update', row, old, columns });
    }
    for (const row of left.values()) changes.push({ operation: 'delete', row, columns: [] });
  }
  return changes;
}
