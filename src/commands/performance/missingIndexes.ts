import type { SortColumn } from '../../model/queryShape.ts';
import type { Table } from '../../model/table.ts';
import type { Lookup } from './lookups.ts';

/** An index that zero-cache copies, by the keys of its columns. */
export interface UsableIndex {
  columns: SortColumn[];
  unique: boolean;
}

export interface MissingIndex {
  columns: SortColumn[];
  lookups: Lookup[];
}

/** Undefined when there is no Drizzle table to tell. */
export function declaredIndexes({ indexes }: Table): UsableIndex[] | undefined {
  return indexes?.flatMap(({ columns, unique, partial }) => {
    // zero-cache copies no index over an expression or an unpublished column.
    const copied = columns.flatMap(({ key, direction, hidden }) =>
      key === null || hidden ? [] : { key, direction },
    );
    return partial || copied.length < columns.length ? [] : { columns: copied, unique };
  });
}

/** As few indexes as it takes for every lookup of one table to have one. */
export function missingIndexes(
  table: Table,
  lookups: Lookup[],
  existing: UsableIndex[],
): MissingIndex[] {
  const missing: MissingIndex[] = [];
  const uniqueKeys = [
    table.primaryKey,
    ...existing.filter(({ unique }) => unique).map(({ columns }) => columns.map(({ key }) => key)),
  ];
  const ordered = lookups
    .map((lookup) => withoutNeedlessOrder(lookup, uniqueKeys))
    // An index for an order also serves a plain lookup, and one by fewer columns those by more.
    .sort(
      (a, b) =>
        Number(b.orderBy.length > 0) - Number(a.orderBy.length > 0) ||
        a.by.length - b.by.length ||
        b.orderBy.length - a.orderBy.length,
    );
  for (const lookup of ordered) {
    if (existing.some(({ columns }) => serves(columns, lookup, table))) continue;
    const known = missing.find(({ columns }) => serves(columns, lookup, table));
    if (known) known.lookups.push(lookup);
    else missing.push({ columns: columnsFor(lookup, table), lookups: [lookup] });
  }
  return missing;
}

/** Drops the sort columns that have a fixed value, and all of them if a unique key is fixed. */
function withoutNeedlessOrder(lookup: Lookup, uniqueKeys: string[][]): Lookup {
  const given = [...lookup.by, ...lookup.filters];
  const isOneRow = uniqueKeys.some((key) => key.every((column) => given.includes(column)));
  const orderBy = isOneRow ? [] : lookup.orderBy.filter(({ key }) => !given.includes(key));
  return { ...lookup, orderBy };
}

/** It starts with given columns, one of which narrows the rows, and goes on in the order. */
export function serves(
  index: SortColumn[],
  { by, filters, orderBy }: Lookup,
  table: Table,
): boolean {
  if (by.length + orderBy.length === 0) return true;
  const firstOpen = index.findIndex(({ key }) => !by.includes(key) && !filters.includes(key));
  const given = firstOpen < 0 ? index : index.slice(0, firstOpen);
  const selective = by.filter((key) => !hasFewValues(table, key));
  const narrowing = selective.length > 0 ? selective : by;
  if (by.length > 0 && !given.some(({ key }) => narrowing.includes(key))) return false;

  const rest = index.slice(given.length);
  if (!orderBy.every(({ key }, at) => rest[at]?.key === key)) return false;
  // An index can be read backwards, but only as a whole.
  const agrees = orderBy.map(({ direction }, at) => rest[at]!.direction === direction);
  return agrees.every((it) => it === agrees[0]);
}

function hasFewValues({ columns }: Table, key: string): boolean {
  const { type, shape } = columns.find((it) => it.key === key) ?? {};
  return type === 'boolean' || shape?.kind === 'union';
}

/** Zero ends every order with the primary key. */
function columnsFor({ by, orderBy }: Lookup, { primaryKey }: Table): SortColumn[] {
  const ascending = (key: string): SortColumn => ({ key, direction: 'asc' });
  const all = [...by.map(ascending), ...orderBy, ...primaryKey.map(ascending)];
  return all.filter(({ key }, at) => all.findIndex((it) => it.key === key) === at);
}
