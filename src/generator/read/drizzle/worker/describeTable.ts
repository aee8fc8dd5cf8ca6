import type {
  DrizzleForeignKey,
  DrizzleIndex,
  DrizzleTable,
  TableRef,
} from '../schema/description.ts';
import { describeColumn } from './describeColumn.ts';
import { describeCheck, describeIndex } from './describeIndex.ts';
import {
  BASE_NAME,
  COLUMNS,
  type ForeignKeyObject,
  NAME,
  SCHEMA,
  type TableObject,
} from '../../../../runtime/drizzle/objects.ts';
import { columnKeys, constraintsOf, referenceOf } from '../../../../runtime/drizzle/tables.ts';

export function describeTable(
  table: TableObject,
  refOf: (table: TableObject) => TableRef,
): Omit<DrizzleTable, 'keys' | 'path'> {
  const columns = Object.entries(table[COLUMNS]);
  const { primaryKey, uniques, indexes, uniqueIndexes, checks, foreignKeys } = constraintsOf(table);
  const plainIndexes = uniqueIndexes.filter(
    (it) => !it.where && it.columns.every(({ name }) => name),
  );
  // Two keys may share a name, so a column that is the table's own is found as itself.
  const keysOf = (parts: { name?: string }[]): string[] =>
    parts.flatMap(
      (part) => columns.find(([, own]) => own === part)?.[0] ?? columnKeys(table, [part]),
    );
  const keyColumns = [...new Set(keysOf(primaryKey))];
  const constraints = [keyColumns, ...uniques.map((unique) => keysOf(unique.columns))];

  return {
    schema: table[SCHEMA] ?? 'public',
    name: table[NAME],
    writtenName: table[BASE_NAME],
    columns: columns.map(([key, column]) => describeColumn(key, column)),
    primaryKey: keyColumns,
    uniqueKeys: [...uniques, ...plainIndexes].map((unique) => keysOf(unique.columns)),
    indexes: [
      ...constraints
        .filter((keys) => keys.length > 0)
        .map((keys): DrizzleIndex => ({
          columns: keys.map((key) => ({ key, direction: 'asc' })),
          unique: true,
        })),
      ...indexes.map((index) => describeIndex(table, index)),
    ],
    checks: checks.map(({ value }) => describeCheck(table, value)),
    foreignKeys: foreignKeys.flatMap((key) => describeForeignKey(table, key, refOf)),
  };
}

function describeForeignKey(
  table: TableObject,
  key: ForeignKeyObject,
  refOf: (table: TableObject) => TableRef,
): DrizzleForeignKey[] {
  try {
    const { from, target, to } = referenceOf(key);
    const join = {
      from: columnKeys(table, from),
      table: refOf(target),
      to: columnKeys(target, to),
    };
    if (key.onDelete === 'cascade') return [{ ...join, onDelete: 'deletes' }];
    return [key.onDelete?.startsWith('set ') ? { ...join, onDelete: 'changes' } : join];
  } catch {
    // Zero needs no foreign keys, so a broken one only gives no inferred relation.
    return [];
  }
}
