import { qualify, quoteName } from '../../../runtime/drizzle/sqlText.ts';
import type { Loss } from './catalog/losses.ts';
import {
  type Address,
  addressOf,
  keyOf,
  type Parts,
  sqlNameOf,
  tableKeyOf,
} from './catalog/parts.ts';

/** A removed table or column and an added one, which may be the same one renamed. */
export interface Rename {
  from: Address;
  to: Address;
}

/** Keys and indexes keep their names, as in Postgres. The push then replaces those that differ. */
export function renamed(key: string, renames: Rename[]): string {
  const moved = renames.reduce((it, { from, to }): Address => {
    if (it.schema !== from.schema || it.table !== from.table) return it;
    if (from.kind === 'table') return { ...it, schema: to.schema, table: to.table };
    return keyOf(it) === keyOf(from) ? to : it;
  }, addressOf(key));
  return keyOf(moved);
}

/** Those that would avoid one of the losses. Tables come before columns. */
export function possibleRenames(
  owned: Iterable<string>,
  wanted: Set<string>,
  losses: Loss[],
  renames: Rename[],
): Rename[] {
  const now = new Set([...owned].map((key) => renamed(key, renames)));
  const created = [...wanted].filter((key) => !now.has(key)).map(addressOf);
  const lostKeys = losses.map(({ schema, table, column }) =>
    renamed(
      keyOf({ kind: column ? 'column' : 'table', schema, table, name: column ?? '' }),
      renames,
    ),
  );
  // A required column that is taken for a new one costs all of its table's rows.
  const isLost = (key: string): boolean =>
    lostKeys.includes(key) || lostKeys.includes(tableKeyOf(addressOf(key)));
  const lost = [...now]
    .filter((key) => !wanted.has(key) && isLost(key))
    .map(addressOf)
    .sort((a, b) => Number(a.kind === 'column') - Number(b.kind === 'column'));
  const fits = (from: Address, to: Address): boolean =>
    from.kind === to.kind &&
    (from.kind === 'table' || (from.kind === 'column' && sqlNameOf(from) === sqlNameOf(to)));
  return lost.flatMap((from) => created.filter((to) => fits(from, to)).map((to) => ({ from, to })));
}

export function renameStatements({ from, to }: Rename, existing: Parts): string[] {
  const alter = `ALTER TABLE ${sqlNameOf(from)}`;
  // A migration may have made it. If it holds values, that is a loss like any other.
  const isTaken = existing.has(keyOf(to));
  if (from.kind === 'column') {
    return [
      ...(isTaken ? [`${alter} DROP COLUMN ${quoteName(to.name)}`] : []),
      `${alter} RENAME COLUMN ${quoteName(from.name)} TO ${quoteName(to.name)}`,
    ];
  }
  const schema = quoteName(to.schema);
  const move = [`CREATE SCHEMA IF NOT EXISTS ${schema}`, `${alter} SET SCHEMA ${schema}`];
  const rename = `ALTER TABLE ${qualify(to.schema, from.table)} RENAME TO ${quoteName(to.table)}`;
  return [
    ...(isTaken ? [`DROP TABLE ${sqlNameOf(to)}`] : []),
    ...(from.schema === to.schema ? [] : move),
    ...(from.table === to.table ? [] : [rename]),
  ];
}
