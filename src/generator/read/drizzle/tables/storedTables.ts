import type { Place } from '../../../../model/diagnostic.ts';
import type { DrizzleColumn, DrizzleForeignKey } from '../schema/description.ts';
import type { Choice, Synced } from './context.ts';

/** A table as Postgres has it. Whatever is synced goes by Zero's name, and the rest by Drizzle's. */
export interface StoredTable {
  key: string;
  drizzleKey: string;
  isSynced: boolean;
  columns: StoredColumn[];
  /** The primary key is among them. */
  uniqueKeys: string[][];
  links: Link[];
  place: Place;
}

export interface StoredColumn {
  key: string;
  drizzle: DrizzleColumn;
}

/** A foreign key. `target` is an SQL name when the schema does not export the table. */
export interface Link extends Pick<DrizzleForeignKey, 'from' | 'to' | 'onDelete'> {
  target: string;
}

/** `synced` is in the order of `choices`. */
export function storedTables(choices: Choice[], synced: (Synced | undefined)[]): StoredTable[] {
  const keyOf = (at: number): string => synced[at]?.table.key ?? choices[at]!.key;
  const keysIn = (at: number, names: string[]): string[] =>
    names.map((name) => synced[at]?.columns.get(name)?.column.key ?? name);

  return choices.map(({ key, drizzle, places }, at) => ({
    key: keyOf(at),
    drizzleKey: key,
    isSynced: synced[at] !== undefined,
    columns: drizzle.columns.map((it) => ({ key: keysIn(at, [it.key])[0]!, drizzle: it })),
    uniqueKeys: [drizzle.primaryKey, ...drizzle.uniqueKeys]
      .filter((names) => names.length > 0)
      .map((names) => keysIn(at, names)),
    links: drizzle.foreignKeys.map(({ from, table, to, onDelete }) => ({
      from: keysIn(at, from),
      ...(typeof table === 'number'
        ? { target: keyOf(table), to: keysIn(table, to) }
        : { target: table, to }),
      ...(onDelete && { onDelete }),
    })),
    place: places.table,
  }));
}

/** Whether Postgres refuses an insert that leaves the column out. */
export function isRequired({ drizzle }: StoredColumn): boolean {
  return drizzle.notNull && !drizzle.default && !drizzle.generated && !drizzle.functions?.onInsert;
}
