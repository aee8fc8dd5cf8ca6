// Makes up rows to insert, from the seeded ones.
import { commonServerValues } from '../../../core/rules/policies.ts';
import type { Reference, Row, StoredRow, StoredTable } from '../../state/rows.ts';
import { distinct } from '../context/lists.ts';
import { choicesOf, freshValue, typeOf } from './values.ts';
import type { Writer } from './writer.ts';

const MAX_OTHER_PEOPLE = 2;

interface Place {
  /** A seeded row from a similar place, to copy values from. */
  like: Row;
  /** The references that put a row there. */
  values: Row;
}

/** Beside each seeded row, and under each row that could be a parent. */
export function placesFor({ context, references, access }: Writer, table: StoredTable): Place[] {
  const { start, host } = context;
  const rows = start.rows.get(table.name)!.map(({ values }) => values);
  const isPlacing = (column: string): boolean =>
    references.isReference(table.name, column) && !references.isPerson(table.name, column);
  const placing = Object.keys(table.synced!.columns).filter(isPlacing);
  const required = placing.filter((column) => isRequired(table, column));
  const parents = references.parentsOf(table.name);

  const pointingTo = (parent: Reference, { values }: StoredRow): Row => ({
    // A row in a tenant's project is in that tenant too.
    ...pick(values, required),
    ...Object.fromEntries(parent.columns.map((it, at) => [it, values[parent.targetColumns[at]!]])),
  });
  const under = (parent: Reference, target: StoredRow): Place[] => {
    const values = pointingTo(parent, target);
    const likeness = (row: Row): number =>
      Object.keys(values).filter((column) => row[column] === values[column]).length;
    const like = rows.toSorted((a, b) => likeness(b) - likeness(a))[0] ?? {};
    // A row with two parents is also tried with a second one that the user can see.
    const seen = parents
      .filter(({ columns }) => columns.some((it) => required.includes(it) && !(it in values)))
      .flatMap((other) => {
        const all = start.rows.get(other.table)!;
        const chosen = all.find(({ id }) => access.canRead(id)) ?? all[0];
        return chosen ? [pointingTo(other, chosen)] : [];
      });
    return [pick(like, required), Object.assign(pick(like, required), ...seen)].map((rest) => ({
      like,
      values: { ...rest, ...values },
    }));
  };
  const all = [
    ...rows.map((like) => ({ like, values: pick(like, required) })),
    ...parents.flatMap((parent) =>
      start.rows.get(parent.table)!.flatMap((it) => under(parent, it)),
    ),
    ...(rows.length === 0 ? [{ like: {}, values: {} }] : []),
  ];
  // Places that the user can see come first, since a bound may cut the list.
  const isSeen = ({ values }: Place): number =>
    Number(references.targetsOf(values, parents).every(({ id }) => access.canRead(id)));
  const places = distinct(all, ({ values }) => placing.map((column) => values[column]));
  return host.runtime.policies ? places.sort((a, b) => isSeen(b) - isSeen(a)) : places;
}

/** The rows to try in one place, the likeliest to be accepted first. */
export function waysToFill(writer: Writer, table: StoredTable, { like, values }: Place): Row[] {
  const { context, references, access } = writer;
  const { name } = table;
  const set = commonServerValues(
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

/** Sorts people so that those whom some row links to this place come first. */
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
