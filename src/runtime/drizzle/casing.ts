import { qualifiedName, type TableObject } from './objects.ts';

export type Casing = 'snake_case' | 'camelCase';

/** What the generator found. Tables that several drizzle-kit configs make may differ in casing. */
export interface Casings {
  casing?: Casing | undefined;
  /** By `schema.name` in Postgres. A table that is not listed has `casing`. */
  tableCasings?: Readonly<Record<string, Casing>> | undefined;
}

export function casingOf(
  table: TableObject,
  { casing, tableCasings }: Casings,
): Casing | undefined {
  return tableCasings?.[qualifiedName(table)] ?? casing;
}

/** Words as Drizzle splits them, since that is what named the columns in the database. */
const WORD = /[\da-z]+|[A-Z]+(?![a-z])|[A-Z][\da-z]+/g;

export function applyCasing(name: string, casing: Casing | undefined): string {
  if (casing === undefined) return name;
  const words: string[] = name.replace(/['\u2019]/g, '').match(WORD) ?? [];
  if (casing === 'snake_case') return words.join('_').toLowerCase();
  return words
    .map((word, at) => (at === 0 ? word.toLowerCase() : word[0]!.toUpperCase() + word.slice(1)))
    .join('');
}
