import type { DrizzleTable, Join, TableRef } from '../schema/description.ts';
import { describeColumn } from './describeColumn.ts';
import {
  BASE_NAME,
  columnKeys,
  type ColumnObject,
  COLUMNS,
  EXTRA_COLUMNS,
  EXTRA_CONFIG,
  FOREIGN_KEYS,
  type ForeignKeyObject,
  kindOf,
  NAME,
  SCHEMA,
  type TableObject,
} from '../../../../runtime/drizzle/objects.ts';

interface Constraint extends ForeignKeyObject {
  columns: ColumnObject[];
  config: { unique: boolean; where?: unknown; columns: { name?: string }[] };
}

export function describeTable(
  table: TableObject,
  refOf: (table: TableObject) => TableRef,
): Omit<DrizzleTable, 'keys' | 'path'> {
  const columns = Object.entries(table[COLUMNS]);
  const constraints: Constraint[] = Object.values(
    table[EXTRA_CONFIG]?.(table[EXTRA_COLUMNS]) ?? [],
  ).flat();
  const ofKind = (kind: string): Constraint[] =>
    constraints.filter((constraint) => kindOf(constraint) === kind);
  const keysWhere = (flag: 'primary' | 'isUnique'): string[] =>
    columns.filter(([, column]) => column[flag]).map(([key]) => key);

  const uniqueIndexes = ofKind('PgIndexBuilder')
    .map(({ config }) => config)
    .filter((index) => index.unique && !index.where && index.columns.every(({ name }) => name));

  return {
    schema: table[SCHEMA] ?? 'public',
    name: table[NAME],
    writtenName: table[BASE_NAME],
    columns: columns.map(([key, column]) => describeColumn(key, column)),
    primaryKey: [
      ...new Set([
        ...keysWhere('primary'),
        ...ofKind('PgPrimaryKeyBuilder').flatMap((key) => columnKeys(table, key.columns)),
      ]),
    ],
    uniqueKeys: [
      ...keysWhere('isUnique').map((key) => [key]),
      ...[...ofKind('PgUniqueConstraintBuilder'), ...uniqueIndexes].map((unique) =>
        columnKeys(table, unique.columns),
      ),
    ],
    foreignKeys: [...table[FOREIGN_KEYS], ...ofKind('PgForeignKeyBuilder')].flatMap((key) =>
      describeForeignKey(table, key, refOf),
    ),
  };
}

function describeForeignKey(
  table: TableObject,
  key: ForeignKeyObject,
  refOf: (table: TableObject) => TableRef,
): Join[] {
  try {
    const { columns, foreignColumns } = key.reference();
    const target = foreignColumns[0]!.table;
    const from = columnKeys(table, columns);
    return [{ from, table: refOf(target), to: columnKeys(target, foreignColumns) }];
  } catch {
    // Zero needs no foreign keys, so a broken one only gives no inferred relation.
    return [];
  }
}
