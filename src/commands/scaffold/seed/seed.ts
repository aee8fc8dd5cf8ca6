import {
  isRequired,
  type StoredColumn,
  type StoredTable,
} from '../../../generator/read/drizzle/tables/storedTables.ts';
import { block, list, propertyKey, quote } from '../../../support/code.ts';
import { membershipOf } from '../access/memberships.ts';
import type { TableGraph } from '../access/tableGraph.ts';
import { PEOPLE, userId, valueOf } from './values.ts';

export interface SeedText {
  seed: string;
  /** Each user's name and id. */
  users: [string, string][];
  /** Whether it calls `fromText`. */
  usesText: boolean;
}

/** Two users with a row of their own in each table. The second is also in the first one's tenants. */
export function seedText(graph: TableGraph): SeedText {
  const tables = seededTables(graph);
  let usesText = false;

  const fieldOf = ({ drizzle }: StoredColumn, value: string): string => {
    const { key, sqlType, isEnum, isCustom, typeCall, generated } = drizzle;
    const isText =
      /^(?:text|uuid|(?:var)?char(?:\(\d+\))?)$/.test(sqlType) ||
      (isEnum && !sqlType.endsWith(']'));
    const isBare =
      /^(?:(?:small)?(?:int|serial)|integer|real|double precision|boolean|jsonb?)$/.test(sqlType);
    const isPlain = !isCustom && (isText || isBare);
    usesText ||= !isPlain;
    const code = isPlain
      ? (isText ? quote(value) : value) + (typeCall ? ' as never' : '')
      : `fromText(${quote(value)})`;
    const field = `${propertyKey(key)}: ${code}`;
    // Drizzle's type for an insert has no place for it.
    return generated ? `...({ ${field} } as object)` : field;
  };

  const entries = tables.map((table) => {
    const columns = seededColumns(graph, table, tables);
    const row = (rowOf: (column: string) => number): string =>
      list(
        '{',
        columns.map((it) => fieldOf(it, valueOf(graph, table, it, rowOf(it.key)))),
        '}',
      );
    const guest = guestRow(graph, table);
    const rows = [row(() => 0), row(() => 1), ...(guest ? [row(guest)] : [])];
    return `${propertyKey(table.drizzleKey)}: ${list('[', rows, ']')}`;
  });
  const users = [0, 1].map((at): [string, string] => [PEOPLE[at]!, userId(graph, at)]);
  return { seed: block('{', entries, '}'), users, usesText };
}

/** The synced tables and those that they need, but for any that needs a table outside the schema. */
function seededTables(graph: TableGraph): StoredTable[] {
  const needs = (
    table: StoredTable,
    found = new Set<StoredTable | undefined>(),
  ): Set<StoredTable | undefined> => {
    found.add(table);
    for (const { from, target } of table.links) {
      if (!table.columns.some(({ key, drizzle }) => from.includes(key) && drizzle.notNull)) {
        continue;
      }
      const next = graph.storedTable(target);
      if (next && !found.has(next)) needs(next, found);
      found.add(next);
    }
    return found;
  };
  const groups = graph.stored.filter(({ isSynced }) => isSynced).map((table) => needs(table));
  return graph.stored.filter((table) => groups.some((it) => it.has(table) && !it.has(undefined)));
}

function seededColumns(
  graph: TableGraph,
  table: StoredTable,
  seeded: StoredTable[],
): StoredColumn[] {
  const synced = graph.table(table.key);
  const isSeeded = (target: string): boolean =>
    target !== table.key && seeded.some(({ key }) => key === target);
  const wanted = new Set([...table.uniqueKeys.flat(), synced && graph.ownerOf(synced)?.key]);
  return table.columns.filter((column) => {
    if (column.drizzle.generated === 'stored') return false;
    const links = table.links.filter(({ from }) => from.includes(column.key));
    if (links.length > 0) return column.drizzle.notNull || links.every((it) => isSeeded(it.target));
    return isRequired(column) || wanted.has(column.key);
  });
}

/** For a membership, which row each column of a third one follows, if its keys allow one. */
function guestRow(graph: TableGraph, table: StoredTable): ((column: string) => number) | undefined {
  const synced = graph.table(table.key);
  const { user, tenant } = (synced && membershipOf(graph, synced)) ?? {};
  if (!user || !tenant) return undefined;
  const isLinked = (column: string): boolean =>
    table.links.some(({ from }) => from.includes(column));
  const rowOf = (column: string): number => {
    if (column === user.key) return 1;
    return isLinked(column) ? 0 : 2;
  };
  const isNew = (key: string[]): boolean =>
    [0, 1].every((at) => key.some((it) => rowOf(it) !== at));
  return table.uniqueKeys.every(isNew) ? rowOf : undefined;
}
