import type { TableSchema } from '@rocicorp/zero';
import { quoteName } from '../drizzle/sqlText.ts';

export type WriteKind = 'insert' | 'upsert' | 'update' | 'delete';

/** Further columns for a write, each as its name and the SQL of its value. */
export type Additions = Record<'insert' | 'update', [name: string, value: string][]>;

// Zero sends every value as a parameter, so only quoted names could be taken for these words.
const NAME = '(?:"[^"]*"|\\.)+';
const INSERT = new RegExp(
  `^(INSERT INTO ${NAME}) \\(((?:"[^"]*"|,)+)\\) VALUES \\((.*?)\\)` +
    `(?: ON CONFLICT \\((?:"[^"]*"|[, ])+\\) DO (?:NOTHING|UPDATE SET (.*)))?$`,
  's',
);
const UPDATE = new RegExp(`^(UPDATE ${NAME}) SET (.*?) (WHERE "[^"]*" = .*)$`, 's');
const NEXT_ASSIGNMENT = /, (?="[^"]*" = )/;

/**
 * Zero's statement for a write, with further columns, and the same on every version of Zero: an
 * insert does nothing if its key is taken, and no key column is set, which an identity refuses.
 */
export function completeWrite(
  sql: string,
  table: TableSchema,
  kind: Exclude<WriteKind, 'delete'>,
  additions: Additions,
): string {
  const parts = (kind === 'update' ? UPDATE : INSERT).exec(sql);
  if (!parts) throw new TypeError('This version of Zero writes SQL that zerogen cannot read.');
  const keys = table.primaryKey.map((key) => quoteName(table.columns[key]!.serverName ?? key));
  const assignments = (zeros: string): string =>
    [
      ...zeros.split(NEXT_ASSIGNMENT).filter((it) => !keys.some((key) => it.startsWith(`${key} `))),
      ...additions.update.map(([name, value]) => `${quoteName(name)} = ${value}`),
    ].join(', ');
  if (kind === 'update') return `${parts[1]} SET ${assignments(parts[2]!)} ${parts[3]}`;

  const [, start, zerosNames, zerosValues, set] = parts;
  const names = [zerosNames, ...additions.insert.map(([name]) => quoteName(name))];
  const values = [zerosValues, ...additions.insert.map(([, value]) => value)];
  const action = kind === 'upsert' ? `UPDATE SET ${assignments(set!)}` : 'NOTHING';
  return `${start} (${names}) VALUES (${values.join(', ')}) ON CONFLICT (${keys}) DO ${action}`;
}
