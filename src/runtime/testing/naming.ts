import { COLUMNS, type DrizzleTable, tableName } from './drizzleObjects.ts';
import { quoteName } from './sqlText.ts';
import type { Table } from './tables.ts';

export type Casing = 'snake_case' | 'camelCase' | undefined;

/** Gives the quoted Postgres name for the name that Drizzle holds for a column. */
export type Naming = (name: string) => string;

/** Words as Drizzle splits them. */
const WORD = /[\da-z]+|[A-Z]+(?![a-z])|[A-Z][\da-z]+/g;

export function namingOf(table: DrizzleTable, casing: Casing): Naming {
  const unnamed = Object.entries(table[COLUMNS])
    .filter(([key, column]) => column.keyAsName && column.name === key)
    .map(([key]) => key);
  return (name) => quoteName(casing && unnamed.includes(name) ? toCase(name, casing) : name);
}

/** The casing that the Zero schema was generated with: the one that names most of its columns. */
export function inferCasing(tables: DrizzleTable[], synced: Table[]): Casing {
  const wanted = new Set(synced.flatMap(({ name, columns }) => columns.map((c) => name + c.name)));
  const matches = (casing: Casing): number =>
    tables.flatMap((table) => {
      const naming = namingOf(table, casing);
      const columns = Object.values(table[COLUMNS]);
      return columns.filter(({ name }) => wanted.has(tableName(table) + naming(name)));
    }).length;
  const casings: Casing[] = [undefined, 'snake_case', 'camelCase'];
  const counts = casings.map(matches);
  return casings[counts.indexOf(Math.max(...counts))];
}

function toCase(name: string, casing: Casing): string {
  const words: string[] = name.replace(/['\u2019]/g, '').match(WORD) ?? [];
  if (casing === 'snake_case') return words.join('_').toLowerCase();
  const [first = '', ...rest] = words;
  return first.toLowerCase() + rest.map((word) => word[0]!.toUpperCase() + word.slice(1)).join('');
}
