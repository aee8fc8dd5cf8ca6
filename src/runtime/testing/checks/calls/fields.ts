// Which values are worth trying in each field.
import { looksLikeCredential, looksLikeKey, looksLikeRank } from '../../../names/nameHints.ts';
import type { AuthData } from '../../../core/base/types.ts';
import { foreignKeysOf } from '../../../server/policies/foreignKeys.ts';
import type { Footprint } from '../../../zero/footprint.ts';
import type { StoredRow, StoredTable } from '../../state/rows.ts';
import { type Field, filter, TEXTS } from './form.ts';
import { distinct, interleave, leavesOf, shuffle } from '../context/lists.ts';
import { stem } from '../context/names.ts';
import type { Target } from './targets.ts';
import type { SearchContext } from '../context/types.ts';

export type Place = [table: string, column: string];

/** One field of the arguments, with the values to try in it. */
export interface ArgumentField extends Field {
  /** The columns whose values it may mean, its own first. */
  places: Place[];
  values: unknown[];
  /** A value that no row has: for a first call, and for a second. */
  fresh: unknown[];
  /** Who may do what is likely to depend on it. Such fields are tried in every combination. */
  isDecisive: boolean;
  /** Its name matches no column, so its places are guesses. */
  isUnknown: boolean;
  /** Those of its values that stand for the user. */
  own: unknown[];
}

/** What is known of one user. */
export interface UserView {
  auth: AuthData | null;
  /** Of all rules, as they are for this user. */
  rules: Footprint;
  canRead(rowID: string): boolean;
}

const RANKS = ['admin', 'owner'];

export async function fieldsOf(
  context: SearchContext,
  view: UserView,
  target: Target,
): Promise<ArgumentField[]> {
  const fields: ArgumentField[] = [];
  for (const field of target.form.fields) {
    fields.push(await withValues(context, view, target, field));
  }
  return fields.filter(({ values }) => values.length > 0);
}

/** Each field that can name the row, with the value that does. */
export function fieldsNaming(
  fields: ArgumentField[],
  { table, key, values }: StoredRow,
): [ArgumentField, unknown][] {
  return fields.flatMap((field): [ArgumentField, unknown][] => {
    const column = field.places.find((place) => place[0] === table)?.[1];
    const names = column && (Object.hasOwn(key, column) || looksLikeCredential(column));
    return names && !field.own.includes(values[column]) ? [[field, values[column]]] : [];
  });
}

async function withValues(
  context: SearchContext,
  view: UserView,
  target: Target,
  field: Field,
): Promise<ArgumentField> {
  const { name, literals } = field;
  const named = placesNamed(context, target, name);
  const isEnum = literals.some((it) => typeof it === 'string');
  const isUnknown = named.length === 0 && !isEnum;
  const meant = isUnknown ? keysToGuess(context, target, name) : named;
  const places = distinct([...meant, ...meant.flatMap((place) => linksOf(context, place))]);

  const rows = places.flatMap(([table, column]) =>
    shuffle(context.start.rows.get(table)!, context.seed).map((row) => ({
      value: row.values[column],
      isSeen: view.canRead(row.id),
    })),
  );
  const bySight = [false, true].map((isSeen) =>
    distinct(rows.filter((it) => it.isSeen === isSeen && it.value !== null).map((it) => it.value)),
  );
  const seeded = distinct(interleave(bySight));
  const compared = places.map(([table, column]) => view.rules.columns.get(table)?.get(column));
  const ruled = compared.flatMap((values) => values ?? []).filter((it) => it !== '');
  const own = Object.entries(view.auth ?? {}).flatMap(([claim, value]) => {
    const ofAll = context.users.flatMap((user) => leavesOf(Reflect.get(user ?? {}, claim)));
    const isShared = ofAll.some((it) => typeof it !== 'boolean' && seeded.includes(it));
    const isGuess = isUnknown || (seeded.length === 0 && looksLikeKey(name));
    if (stem(claim) === stem(name) && name !== 'id') return [value];
    return isShared || isGuess ? leavesOf(value) : [];
  });

  const type =
    named[0] && context.store.tables.get(named[0][0])!.synced?.columns[named[0][1]]?.type;
  const fits = async (value: unknown): Promise<boolean> =>
    (!field.isLoose || !type || type === 'json' || typeof value === type) && field.accepts(value);
  const isKey = looksLikeKey(name) || places.some((place) => isKeyColumn(context, place));
  const fresh = await freshValues(context, places, isKey, seeded, fits);
  const isRank = looksLikeRank(name);
  const isDecisive =
    isKey || isRank || named.length === 0 || compared.some(Boolean) || looksLikeCredential(name);
  const rest = [...literals, ...(isRank ? RANKS : []), true, false, null];
  // Drops the values that the validator refuses, so that two valid ones are tried before the fresh
  // one.
  const known = await filter(
    distinct([...own, ...ruled.filter((it) => !isKey || !seeded.includes(it)), ...seeded]),
    fits,
  );
  const offered = isDecisive
    ? [...known.slice(0, 2), ...fresh.slice(0, 1), ...known.slice(2), ...rest]
    : [...fresh.slice(0, 1), ...seeded.slice(0, 2), ...rest];
  const values = await filter(distinct(offered), fits);
  const accepted = own.filter((it) => values.includes(it));
  return { ...field, places, values, fresh, isDecisive, isUnknown, own: accepted };
}

/** The columns that a field's name stands for. */
function placesNamed(
  { store, start }: SearchContext,
  { tables, plain }: Target,
  name: string,
): Place[] {
  const columnsIn = (table: string): Place[] =>
    Object.keys(store.tables.get(table)!.synced?.columns ?? start.rows.get(table)![0]?.values ?? {})
      .filter((column) => stem(column) === stem(name))
      .map((column) => [table, column]);
  const own = tables.flatMap(columnsIn);
  if (plain && own.length > 0) return own;
  const all = appTables(store);
  const keys = all
    .filter(({ key }) => key.length === 1)
    .filter((it) => stem(stem(name).replace(/id$/, '')).endsWith(stem(it.name)))
    .map(({ name: table, key }): Place => [table, key[0]!]);
  if (own.length + keys.length > 0 || stem(name) === 'id') return [...own, ...keys];
  return all.flatMap((table) => columnsIn(table.name));
}

function keysToGuess({ store }: SearchContext, { tables, form }: Target, name: string): Place[] {
  // If no field looks like a key, any may be one.
  const isKey = looksLikeKey(name) || !form.fields.some((it) => looksLikeKey(it.name));
  const guessed = isKey ? appTables(store).map((it) => it.name) : [];
  return distinct([...tables, ...guessed]).flatMap((table): Place[] => {
    const { key } = store.tables.get(table)!;
    return key.length === 1 ? [[table, key[0]!]] : [];
  });
}

/** The columns that this one leads to: by a key, by a relationship, or by the values that it has. */
function linksOf(context: SearchContext, [table, column]: Place): Place[] {
  const { schema } = context.host.runtime.options;
  if (!context.store.tables.get(table)!.synced) return [];
  const links = foreignKeysOf(schema, table).flatMap(({ columns, target }): Place[] => {
    const at = columns.indexOf(column);
    return target && at >= 0 ? [[target.table, target.columns[at]!]] : [];
  });
  if (links.length > 0) return links;
  for (const [source, relationships] of Object.entries(schema.relationships)) {
    for (const [{ sourceField, destSchema, destField }] of Object.values(relationships)) {
      const [from, to] = [sourceField.indexOf(column), destField.indexOf(column)];
      if (source === table && from >= 0) links.push([destSchema, destField[from]!]);
      if (destSchema === table && to >= 0) links.push([source, sourceField[to]!]);
    }
  }
  if (links.length > 0 || !looksLikeKey(column) || isKeyColumn(context, [table, column])) {
    return links;
  }
  const values = context.start.rows.get(table)!.map((row) => row.values[column]);
  return appTables(context.store).flatMap(({ name, key }): Place[] => {
    const isMet = context.start.rows.get(name)!.some((row) => values.includes(row.values[key[0]!]));
    const isNamed = stem(column).endsWith(`${stem(name)}id`);
    return key.length === 1 && (isMet || isNamed || values.length === 0) ? [[name, key[0]!]] : [];
  });
}

function appTables({ tables }: SearchContext['store']): StoredTable[] {
  return [...tables.values()].filter(({ isInternal }) => !isInternal);
}

/** Whether the column alone is its table's key. */
export function isKeyColumn({ store }: SearchContext, [table, column]: Place): boolean {
  return String(store.tables.get(table)!.key) === column;
}

async function freshValues(
  { store }: SearchContext,
  places: Place[],
  isKey: boolean,
  seeded: unknown[],
  fits: (value: unknown) => Promise<boolean>,
): Promise<unknown[]> {
  const isUuid = places.some(([table, column]) =>
    store.tables.get(table)!.columns.some(({ name, ...it }) => name === column && it.isUuid),
  );
  const anyTexts = isKey ? TEXTS : ['text #', ...TEXTS];
  const texts = isUuid ? TEXTS.slice(1) : anyTexts;
  const digits = [...'123456789abcdef'];
  const free = (values: unknown[]): unknown[] =>
    values.filter((it) => !seeded.includes(it)).slice(0, 2);
  const pairs: unknown[][] = [
    ...texts.map((text) => free(digits.map((digit) => text.replace('#', digit)))),
    ...(isKey ? [free(digits.map((_, at) => 9001 + at))] : []),
    [2, 3],
    [1, 1],
    [2e12, 2e12 + 1],
  ];
  return (await filter(pairs, async (pair) => pair.length > 0 && fits(pair[0]), 1))[0] ?? [];
}
