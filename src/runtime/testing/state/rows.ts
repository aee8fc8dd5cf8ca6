import { isDeepStrictEqual } from 'node:util';
import type { TableSchema } from '@rocicorp/zero';
import type { Content } from './checkpoint.ts';

export type Row = Record<string, unknown>;

export interface StoredTable {
  /** Zero's name for it, or Postgres's if it is not synced. */
  name: string;
  bareName: string;
  synced: TableSchema | undefined;
  key: readonly string[];
  uuids: string[];
  hasTriggers: boolean;
}

export interface StoredRow {
  /** Tells it from every other row of every table. */
  id: string;
  table: string;
  key: Row;
  values: Row;
}

export interface State {
  contents: Content[];
  rows: Map<string, StoredRow[]>;
}

export interface Change {
  operation: 'insert' | 'update' | 'delete';
  /** As it is now, or as it was if it has gone. */
  row: StoredRow;
  /** Those that an update changed. */
  columns: string[];
}

export function toStoredRow(table: StoredTable, values: Row): StoredRow {
  const columns = table.key.length > 0 ? table.key : Object.keys(values);
  const key = Object.fromEntries(columns.map((column) => [column, values[column]]));
  // Zero reads a time with its microseconds, and Date.parse does not.
  const parts = Object.values(key).map((it) => (typeof it === 'number' ? Math.floor(it) : it));
  return { id: JSON.stringify([table.name, ...parts]), table: table.name, key, values };
}

export function changesBetween(before: State, after: State): Change[] {
  return [...after.rows].flatMap(([table, rows]) => {
    if (rows === before.rows.get(table)) return [];
    const old = new Map(before.rows.get(table)!.map((row) => [row.id, row]));
    const changes = rows.flatMap((row): Change[] => {
      const was = old.get(row.id)?.values;
      old.delete(row.id);
      if (!was) return [{ operation: 'insert', row, columns: [] }];
      const columns = Object.keys(was).filter((it) => !isDeepStrictEqual(was[it], row.values[it]));
      return columns.length > 0 ? [{ operation: 'update', row, columns }] : [];
    });
    const gone = [...old.values()].map((row): Change => ({
      operation: 'delete',
      row,
      columns: [],
    }));
    return [...changes, ...gone];
  });
}
