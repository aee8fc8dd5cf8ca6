import { qualify, quoteName, quoteText } from '../drizzle/sqlText.ts';
import type { Table } from './tables.ts';
import { applyCasing, type Casing } from '../drizzle/casing.ts';
import { takesCasing } from '../drizzle/columns.ts';
import { COLUMNS, NAME, SCHEMA, type TableObject } from '../drizzle/objects.ts';
import { printTemplate } from '../drizzle/values.ts';

/** Gives the quoted Postgres name for the name that Drizzle holds for a column. */
export type Naming = (name: string) => string;

export function tableName(table: TableObject): string {
  return qualify(table[SCHEMA], table[NAME]);
}

export function namingOf(table: TableObject, casing: Casing | undefined): Naming {
  const unnamed = Object.entries(table[COLUMNS])
    .filter(([key, column]) => takesCasing(key, column))
    .map(([key]) => key);
  return (name) => quoteName(unnamed.includes(name) ? applyCasing(name, casing) : name);
}

/** The casing that the Zero schema was generated with: the one that names most of its columns. */
export function inferCasing(tables: TableObject[], synced: Table[]): Casing | undefined {
  const wanted = new Set(synced.flatMap(({ name, columns }) => columns.map((c) => name + c.name)));
  const matches = (casing: Casing | undefined): number =>
    tables.flatMap((table) => {
      const naming = namingOf(table, casing);
      const columns = Object.values(table[COLUMNS]);
      return columns.filter(({ name }) => wanted.has(tableName(table) + naming(name)));
    }).length;
  const casings: (Casing | undefined)[] = [undefined, 'snake_case', 'camelCase'];
  const counts = casings.map(matches);
  return casings[counts.indexOf(Math.max(...counts))];
}

/** An `sql` template with its values in place and its columns unqualified. */
export function printSql(sql: unknown, escapeName: Naming): string {
  return printTemplate(sql, {
    invokeSource: 'indexes',
    casing: { getColumnCasing: (column) => column.name },
    escapeName,
    escapeString: quoteText,
  });
}
