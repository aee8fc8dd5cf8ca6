// Makes up a user who has signed up, and has done nothing since.
import type { AuthData } from '../../../core/base/types.ts';
import { toLiteral } from '../../../drizzle/sqlText.ts';
import { looksLikeCredential, looksLikeRank } from '../../../names/nameHints.ts';
import { userIDOf } from '../../../server/runtime.ts';
import type { Row, StoredTable } from '../../state/rows.ts';
import type { SearchContext } from '../context/types.ts';
import { type References, userWithID } from '../writes/references.ts';
import { freshValue, isTime, seededValues, typeOf } from '../writes/values.ts';

const UUID = /^[\da-f]{8}(-[\da-f]{4}){3}-[\da-f]{12}$/i;
const HIGH_RANK = /admin|owner|staff|super|moderator|manager|root/i;
const MAX_PARENTS = 4;

/** Names that are read of any object, or by zerogen itself. */
const NO_CLAIMS = ['then', 'toJSON', 'role', 'constructor'];

/** The id has the type that the tables need. `missing` collects the other claims that are read. */
export function inventStranger(
  context: SearchContext,
  { accounts, idColumns }: References,
  missing: Set<string>,
): AuthData {
  const { tables } = context.store;
  const places = [...(accounts ? [[accounts, tables.get(accounts)!.key[0]!]] : []), ...idColumns];
  const samples = places.map(([table, column]) => freshValue(context, table!, column!));
  const seeded = places.flatMap(([table, column]) => seededValues(context, table!, column!));
  let id: string | number = 'stranger';
  if (typeof samples[0] === 'number') id = 1000 + Math.max(...samples.map(Number).filter(Boolean));
  else if (samples.some((it) => UUID.test(String(it)))) id = '00000000-0000-4000-8000-00000000beef';
  while (typeof id === 'string' && seeded.includes(id)) id += '2';
  return new Proxy(userWithID(id), {
    get(claims, name) {
      if (typeof name === 'string' && !(name in claims) && !NO_CLAIMS.includes(name)) {
        missing.add(name);
      }
      return Reflect.get(claims, name);
    },
  });
}

/** Gives the stranger a row among the users, which foreign keys need. It gives an error if that fails. */
export async function signUp(
  context: SearchContext,
  { accounts }: References,
  stranger: AuthData,
): Promise<unknown> {
  const { store, host } = context;
  const id = userIDOf(host.runtime, stranger);
  const table = accounts === undefined ? undefined : store.tables.get(accounts)!;
  if (!table || id === null) return undefined;
  const key = table.key[0]!;
  if (seededValues(context, table.name, key).some((it) => String(it) === id)) return undefined;
  try {
    await host.db.exec(insertsFor(context, table, { [key]: id }, 0).join(';\n'));
    context.start = await store.read();
    return undefined;
  } catch (error) {
    return error;
  }
}

/**
 * Inserts a minimal row. The rows that it must refer to are new too, so that the stranger joins no
 * tenant.
 */
function insertsFor(
  context: SearchContext,
  table: StoredTable,
  given: Row,
  depth: number,
): string[] {
  const row = { ...given };
  const isRequired = (column: string): boolean =>
    table.columns.some((it) => it.name === column && it.isRequired);
  const parents = table.foreignKeys
    .filter(({ columns }) => depth < MAX_PARENTS && columns.every(isRequired))
    .flatMap(({ columns, table: name, targetColumns }) => {
      const target = context.store.tables.get(name)!;
      if (isLookupTable(context, target)) return [];
      const key = targetColumns.map((column, at) => {
        const own = columns[at]!;
        row[own] ??= freshValue(context, name, column);
        return [column, row[own]];
      });
      return insertsFor(context, target, Object.fromEntries(key), depth + 1);
    });
  const columns = table.columns.filter((it) => it.isRequired || Object.hasOwn(row, it.name));
  const values = columns.map(({ name }) =>
    toLiteral(row[name] ?? plainValue(context, table, name)),
  );
  return [
    ...parents,
    `INSERT INTO ${table.sql} (${columns.map(({ sql }) => sql)}) OVERRIDING SYSTEM VALUE VALUES (${values})`,
  ];
}

function isLookupTable(context: SearchContext, { name }: StoredTable): boolean {
  return looksLikeRank(name) && context.start.rows.get(name)!.length > 0;
}

/** A valid value for the stranger's row. It is never a high role, such as `admin`. */
function plainValue(context: SearchContext, table: StoredTable, column: string): unknown {
  const { name, uniques } = table;
  const type = typeOf(context, name, column);
  const seeded = seededValues(context, name, column);
  if (isTime(context, name, column)) {
    return /^(time|date)/.test(type?.kind ?? '') ? 'now' : Date.now();
  }
  const isOwn = uniques.some((it) => it.includes(column)) || looksLikeCredential(column);
  if (typeof seeded[0] === 'number' && !isOwn) return Math.min(...(seeded as number[]));
  const known = [...seeded, ...(type?.members ?? [])];
  const isChoice =
    !isOwn && typeof known[0] === 'string' && (looksLikeRank(column) || type?.members);
  if (isChoice) return known.find((it) => !HIGH_RANK.test(String(it))) ?? 'user';
  // A hidden column may be of any type, which a seeded value is sure to fit.
  if (!type && !isOwn && typeof seeded[0] === 'string') return seeded[0];
  return /mail/i.test(column) ? 'stranger@stranger.example' : freshValue(context, name, column);
}
