import {
  type ColumnObject,
  COLUMNS,
  EXTRA_COLUMNS,
  EXTRA_CONFIG,
  FOREIGN_KEYS,
  type ForeignKeyObject,
  kindOf,
  type TableObject,
} from './objects.ts';

/** The key given to a column that is undefined where a key or relation names it. */
export const UNDEFINED_COLUMN = '\0undefined';

/** What is declared on a table's columns and in the third argument of `pgTable`, together. */
export interface Constraints {
  primaryKey: ColumnObject[];
  uniques: { columns: ColumnObject[]; nullsAreEqual: boolean }[];
  indexes: IndexConfig[];
  uniqueIndexes: IndexConfig[];
  checks: { name: string; value: unknown }[];
  foreignKeys: ForeignKeyObject[];
}

export interface IndexConfig {
  name: string | undefined;
  /** A part without a name is an `sql` expression, as is `where`. */
  columns: { name?: string; indexConfig?: { order?: 'asc' | 'desc' } }[];
  unique: boolean;
  method: string;
  where?: unknown;
}

interface Builders {
  PgPrimaryKeyBuilder: { columns: ColumnObject[] };
  PgUniqueConstraintBuilder: { columns: ColumnObject[]; nullsNotDistinctConfig: boolean };
  PgIndexBuilder: { config: IndexConfig };
  PgCheckBuilder: Constraints['checks'][number];
  PgForeignKeyBuilder: { build(table: TableObject): ForeignKeyObject };
}

export function constraintsOf(table: TableObject): Constraints {
  const columns = Object.values(table[COLUMNS]);
  const builders = Object.values(table[EXTRA_CONFIG]?.(table[EXTRA_COLUMNS]) ?? []).flat();
  const ofKind = <Kind extends keyof Builders>(kind: Kind): Builders[Kind][] =>
    builders.filter((builder) => kindOf(builder) === kind);
  const indexes = ofKind('PgIndexBuilder').map(({ config }) => config);

  return {
    primaryKey: [
      ...columns.filter((column) => column.primary),
      ...ofKind('PgPrimaryKeyBuilder').flatMap((key) => key.columns),
    ],
    uniques: [
      ...columns
        .filter((column) => column.isUnique)
        .map((it) => ({ columns: [it], nullsAreEqual: it.uniqueType === 'not distinct' })),
      ...ofKind('PgUniqueConstraintBuilder').map((key) => ({
        columns: key.columns,
        nullsAreEqual: key.nullsNotDistinctConfig,
      })),
    ],
    indexes,
    uniqueIndexes: indexes.filter((index) => index.unique),
    checks: ofKind('PgCheckBuilder'),
    foreignKeys: [
      ...table[FOREIGN_KEYS],
      ...ofKind('PgForeignKeyBuilder').map((key) => key.build(table)),
    ],
  };
}

export function referenceOf(key: ForeignKeyObject): {
  from: ColumnObject[];
  target: TableObject;
  to: ColumnObject[];
} {
  const { columns, foreignColumns } = key.reference();
  return { from: columns, target: foreignColumns[0]!.table, to: foreignColumns };
}

/** Keys and indexes hold copies of columns, which only the name ties to the table's own. */
export function columnKeys(
  table: TableObject,
  columns: readonly ({ name?: string } | undefined)[],
): string[] {
  const entries = Object.entries(table[COLUMNS] ?? {});
  return columns.map((given) => {
    if (!given) return UNDEFINED_COLUMN;
    return entries.find(([, column]) => column.name === given.name)?.[0] ?? String(given.name);
  });
}
