import type { HiddenColumn, Table } from '../../../../model/table.ts';
import { isZeroTableName } from '../../../../model/zeroNames.ts';
import { listOf } from '../../../../support/text.ts';
import { readIndexes } from './indexes.ts';
import { readColumn } from './readColumn.ts';
import type { Choice, Context, Synced, SyncedColumn } from './context.ts';
import { UNDEFINED_COLUMN } from '../../../../runtime/drizzle/tables.ts';

/** Undefined, with a diagnostic, when Zero cannot sync the table. */
export function readTable(choice: Choice, context: Context): Synced | undefined {
  const { drizzle, key, places } = choice;
  const skip = (reason: string, fix: string): undefined =>
    context.warn('unsupported-table', places.table, `\`${key}\` is left out: ${reason}.`, fix);

  if (!isZeroTableName(drizzle.name)) {
    return skip(
      `Zero refuses the table name "${drizzle.name}"`,
      'Give it a database name of ASCII letters, digits, `_` and `-` that starts with a letter or `_`.',
    );
  }

  if ([drizzle.primaryKey, ...drizzle.uniqueKeys].flat().includes(UNDEFINED_COLUMN)) {
    context.error(
      'undefined-column',
      places.table,
      `A primary or unique key of \`${key}\` names a column that is undefined.`,
      'Correct the name in `primaryKey` or `unique`.',
    );
    if (drizzle.primaryKey.includes(UNDEFINED_COLUMN)) return undefined;
  }

  const columns = new Map<string, SyncedColumn>();
  const hidden = new Map<string, HiddenColumn>();
  for (const column of drizzle.columns) {
    const read = readColumn(column, choice, context);
    if ('reason' in read) hidden.set(column.key, read);
    else columns.set(column.key, read);
  }

  const isSynced = (keys: string[]): boolean => keys.every((column) => columns.has(column));
  const isNotNull = (keys: string[]): boolean =>
    keys.every((column) => !columns.get(column)!.column.nullable);
  const uniqueKeys = drizzle.uniqueKeys.filter(isSynced);
  const keyedByUnique = drizzle.primaryKey.length === 0;
  const primaryKey = keyedByUnique ? uniqueKeys.find(isNotNull) : drizzle.primaryKey;
  if (!primaryKey) {
    return skip(
      'it has no primary key, and no unique key of synced NOT NULL columns',
      'Add a primary key, or leave the table out in the config to silence this.',
    );
  }
  if (!isSynced(primaryKey)) {
    return skip(
      `its primary key needs ${listOf(primaryKey.filter((column) => hidden.has(column)))}`,
      'Give it a key that Zero can sync, or leave the table out in the config to silence this.',
    );
  }

  // A row is found by its key from the moment that a client inserts it.
  for (const { column } of primaryKey.map((name) => columns.get(name)!)) {
    column.optional = false;
    delete column.default;
  }

  const clientKeys = (keys: string[]): string[] =>
    keys.map((name) => columns.get(name)!.column.key);
  const table: Table = {
    key: context.config.tableNames.get(key) ?? key,
    serverSchema: drizzle.schema,
    serverName: drizzle.name,
    source: 'drizzle',
    columns: [...columns.values()].map(({ column }) => column),
    hiddenColumns: [...hidden.values()],
    primaryKey: clientKeys(primaryKey),
    ...(keyedByUnique && { keyedByUnique }),
    uniqueKeys: distinct([primaryKey, ...uniqueKeys])
      .slice(1)
      .map(clientKeys),
    indexes: readIndexes(drizzle.indexes, { columns, hidden }),
    ...(drizzle.casing && { casing: drizzle.casing }),
    relationships: [],
    place: places.table,
  };
  return { ...choice, table, columns, hidden };
}

/** The same columns in another order are the same key. */
function distinct(keys: string[][]): string[][] {
  const ids = keys.map((key) => JSON.stringify(key.toSorted()));
  return keys.filter((_, at) => ids.indexOf(ids[at]!) === at);
}
