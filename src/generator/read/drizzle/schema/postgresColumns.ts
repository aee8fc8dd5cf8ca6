import {
  type PostgresColumn,
  type PostgresConstraint,
  postgresTable,
} from '../../../../model/postgresColumn.ts';
import { applyCasing } from '../../../../runtime/drizzle/casing.ts';
import type { DrizzleColumn, DrizzleTable } from './description.ts';

export function postgresColumns(table: DrizzleTable): PostgresColumn[] {
  return table.columns.map((column) => {
    const nullable = !column.notNull && !table.primaryKey.includes(column.key);
    return {
      table: sqlTableName(table),
      column: sqlName(table, column),
      type: column.sqlType,
      ...(column.isEnum && column.enumValues && { labels: column.enumValues }),
      nullable,
      required: !nullable && !column.default && !column.generated,
    };
  });
}

/** What makes Postgres refuse a row, beside its columns' types and its primary key. */
export function postgresConstraints(
  table: DrizzleTable,
  all: DrizzleTable[],
): PostgresConstraint[] {
  const names = new Map(table.columns.map((column) => [column.key, sqlName(table, column)]));
  const entry = (keys: string[], text: (columns: string[]) => string): PostgresConstraint => {
    const columns = keys.map((key) => names.get(key) ?? key);
    return { table: sqlTableName(table), constraint: text(columns), columns };
  };
  const list = (columns: string[]): string => `(${columns.join(', ')})`;
  const otherIndexes = table.indexes.filter(
    ({ unique, partial, columns }) => unique && (partial || columns.some(({ key }) => !key)),
  );
  return [
    ...table.uniqueKeys.map((keys) => entry(keys, (columns) => `unique ${list(columns)}`)),
    ...otherIndexes.map(({ name = '', columns }) =>
      entry(
        columns.flatMap(({ key }) => key ?? []),
        () => `unique index ${name}`,
      ),
    ),
    ...table.foreignKeys.map(({ from, table: to }) => {
      const target = typeof to === 'string' ? to : all[to]!.name;
      return entry(from, (columns) => `foreign key ${list(columns)} to ${target}`);
    }),
    ...table.checks.map(({ parts, columns: keys }) =>
      entry(keys, (columns) => {
        const text = parts.map((part, at) => part + (columns[at] ?? '')).join('');
        return `check (${text.replace(/\s+/g, ' ').trim()})`;
      }),
    ),
  ];
}

function sqlTableName({ schema, name }: DrizzleTable): string {
  return postgresTable({ serverSchema: schema, serverName: name });
}

function sqlName(table: DrizzleTable, column: DrizzleColumn): string {
  return applyCasing(column.name, column.takesCasing ? table.casing : undefined);
}
