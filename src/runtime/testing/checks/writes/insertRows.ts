// Where a user can insert rows, and with which values.
import { certainStamps } from '../../../core/rules/policies.ts';
import { FALSE } from '../../../zero/conditions/simplify.ts';
import type { Reference, Row, State, StoredRow, StoredTable } from '../../state/rows.ts';
import { conditionOf } from '../context/conditions.ts';
import { allGrants, grantOf } from '../context/grants.ts';
import { distinct } from '../context/lists.ts';
import type { Trial } from '../context/trial.ts';
import { tryColumn, type Writable } from './columns.ts';
import { choicesOf, freshValue, typeOf } from './values.ts';
import { columnsSetIn, type Outcome, type Writer } from './writer.ts';

const MAX_OTHER_PEOPLE = 2;

export interface Inserts {
  /** One for each place where a row went in. */
  accepted: Trial[];
  /** Whether every row that was tried broke a validator or a constraint. */
  isUnknown: boolean;
  isCut: boolean;
}

/** Tries a new row beside each seeded one, and under each row that could be its parent. */
export async function tryInserts(writer: Writer, table: StoredTable): Promise<Inserts> {
  const { context, access } = writer;
  const { runtime } = context.host;
  const found: Inserts = { accepted: [], isUnknown: false, isCut: false };
  const grants = allGrants(runtime, table.name, 'insert');
  const isDenied = runtime.policies && conditionOf(runtime, access.auth, grants) === FALSE;
  if (isDenied || !writer.canTry(table.name, 'insert')) return found;

  const places = placesFor(writer, table);
  const outcomes = new Map<string, Outcome>();
  for (const place of places.slice(0, context.maxCalls)) {
    for (const row of waysToFill(writer, table, place)) {
      const id = JSON.stringify(row);
      if (outcomes.get(id) === 'accepted') break;
      if (outcomes.has(id)) continue;
      const { outcome, trial } = await insert(writer, table, row);
      outcomes.set(id, outcome);
      if (outcome === 'accepted' && found.accepted.push(trial)) break;
    }
  }
  found.isUnknown = [...outcomes.values()].every((outcome) => outcome === 'unfit');
  found.isCut = places.length > context.maxCalls;
  return found;
}

/** Varies an accepted insert in each column that does not say where the row is. */
export async function tryInsertColumns(
  writer: Writer,
  table: StoredTable,
  accepted: Trial,
): Promise<Writable[]> {
  const { context, references } = writer;
  const { runtime } = context.host;
  const base: Row = accepted.step.args;
  const grants = allGrants(runtime, table.name, 'insert').map((it) => grantOf(runtime, it));
  const placing = references.parentsOf(table.name).flatMap(({ columns }) => columns);
  const found: Writable[] = [];
  for (const [column, declared] of Object.entries(table.synced!.columns)) {
    const isKey = table.key.includes(column);
    const isListed = !runtime.policies || grants.some((it) => it.columns?.includes(column) ?? true);
    const isIdle = isKey ? !references.isPerson(table.name, column) : !isListed;
    const isGenerated = table.columns.some((it) => it.name === column && it.isGenerated);
    if (isIdle || isGenerated || placing.includes(column)) continue;
    // Anyone may send a default, also for a column that is not theirs to write.
    const fallback = (declared as { default?: { value?: unknown } }).default?.value ?? null;
    const current = Object.hasOwn(base, column) ? undefined : fallback;
    const writable = await tryColumn(writer, [table.name, column], current, async (value) => {
      const { outcome, trial } = await insert(writer, table, { ...base, [column]: value });
      return columnsSetIn(context, trial).includes(column) ? 'refused' : outcome;
    });
    // The accepted row has the default.
    if (current !== undefined && (current !== null || declared.optional)) {
      writable?.only?.push(current);
    }
    if (writable) found.push(writable);
  }
  return found;
}

/** A seeded row that has the same key is taken out first, so that it does not decide the outcome. */
function insert(writer: Writer, table: StoredTable, row: Row): ReturnType<Writer['write']> {
  const { start } = writer.context;
  const rows = start.rows.get(table.name)!;
  const isInTheWay = ({ values }: StoredRow): boolean =>
    [table.key, ...table.uniques].some((columns) =>
      columns.every((it) => (row[it] ?? null) !== null && row[it] === values[it]),
    );
  const others = rows.filter((it) => !isInTheWay(it));
  const from: State =
    others.length < rows.length
      ? { ...start, rows: new Map(start.rows).set(table.name, others) }
      : start;
  return writer.write(table.name, 'insert', row, from);
}

interface Place {
  /** The values of a seeded row that is in a place like it. */
  like: Row;
  /** The references that put a row there. */
  values: Row;
}

function placesFor({ context, references, access }: Writer, table: StoredTable): Place[] {
  const { start, host } = context;
  const rows = start.rows.get(table.name)!.map(({ values }) => values);
  const isPlacing = (column: string): boolean =>
    references.isReference(table.name, column) && !references.isPerson(table.name, column);
  const placing = Object.keys(table.synced!.columns).filter(isPlacing);
  const required = placing.filter((column) => isRequired(table, column));
  const parents = references.parentsOf(table.name);

  const under = (parent: Reference, target: StoredRow): Place => {
    // A row in a tenant's project is in that tenant too.
    const shared = required.filter((column) => Object.hasOwn(target.values, column));
    const own = parent.columns.map((column, at) => [
      column,
      target.values[parent.targetColumns[at]!],
    ]);
    const values: Row = { ...pick(target.values, shared), ...Object.fromEntries(own) };
    const likeness = (row: Row): number =>
      Object.keys(values).filter((column) => row[column] === values[column]).length;
    const like = rows.toSorted((a, b) => likeness(b) - likeness(a))[0] ?? {};
    return { like, values: { ...pick(like, required), ...values } };
  };
  const all = [
    ...rows.map((like) => ({ like, values: pick(like, required) })),
    ...parents.flatMap((parent) => start.rows.get(parent.table)!.map((it) => under(parent, it))),
    ...(rows.length === 0 ? [{ like: {}, values: {} }] : []),
  ];
  // Places that the user can see come first, since a bound may cut the list.
  const isSeen = ({ values }: Place): number =>
    Number(references.targetsOf(values, parents).every(({ id }) => access.canRead(id)));
  const places = distinct(all, ({ values }) => placing.map((column) => values[column]));
  return host.runtime.policies ? places.sort((a, b) => isSeen(b) - isSeen(a)) : places;
}

/** The rows to try in one place, the likeliest to be accepted first. */
function waysToFill(writer: Writer, table: StoredTable, { like, values }: Place): Row[] {
  const { context, references, access } = writer;
  const { name } = table;
  const set = certainStamps(
    context.host.runtime.policies?.grants(name, 'insert') ?? [],
    access.auth,
  );
  const valueOf = (column: string): unknown => {
    const own = references.isPerson(name, column) && references.idIn(name, column, access.auth);
    if (own) return own;
    const isUnique = [table.key, ...table.uniques].some((it) => it.includes(column));
    const choices = choicesOf(writer, name, column);
    if (choices && !typeOf(context, name, column)?.isUnique) return like[column] ?? choices[0];
    return (isUnique ? undefined : like[column]) ?? freshValue(context, name, column);
  };
  const fill = (columns: string[]): Row => ({
    ...Object.fromEntries(columns.map((column) => [column, valueOf(column)])),
    ...values,
    ...set,
  });
  const columns = Object.keys(table.synced!.columns);
  const required = columns.filter((column) => isRequired(table, column));
  const isPerson = (column: string): boolean => references.isPerson(name, column);
  const ruled = columns.filter(
    (column) =>
      access.rules.columns.get(name)?.has(column) &&
      (isPerson(column) || !references.isReference(name, column)),
  );
  const least = fill(required);
  const open = required.filter((it) => !Object.hasOwn({ ...values, ...set }, it));
  const varied = open.flatMap((column) => {
    const choices = (choicesOf(writer, name, column) ?? []).filter((it) => it !== least[column]);
    const chosen = isPerson(column) ? nearestPeople(writer, choices, values) : choices;
    const isWorthIt = isPerson(column) || !references.isReference(name, column);
    return isWorthIt ? chosen.map((value) => ({ ...least, [column]: value })) : [];
  });
  return [least, fill(distinct([...required, ...ruled])), ...varied];
}

/** Those that some row ties to this place come first. */
function nearestPeople({ context }: Writer, people: unknown[], place: Row): unknown[] {
  const here = Object.values(place);
  const near = [...context.start.rows.values()]
    .flat()
    .map(({ values }) => Object.values(values))
    .filter((values) => values.some((value) => here.includes(value)))
    .flat();
  const isNear = (person: unknown): number => Number(near.includes(person));
  return people.toSorted((a, b) => isNear(b) - isNear(a)).slice(0, MAX_OTHER_PEOPLE);
}

function isRequired({ synced, key }: StoredTable, column: string): boolean {
  const declared = synced!.columns[column]!;
  return key.includes(column) || !(declared.optional || 'default' in declared);
}

function pick(row: Row, columns: string[]): Row {
  return Object.fromEntries(columns.filter((it) => it in row).map((it) => [it, row[it]]));
}
