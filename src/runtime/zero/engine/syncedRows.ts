import type { AST, Condition } from '@rocicorp/zero';
import { type Exists, leavesOf, type Relation, UNSYNCED } from '../conditions/nodes.ts';
import type { Format, Row } from './engine.ts';
import type { QueryPart } from './engineSql.ts';

export interface SyncedRow {
  table: string;
  row: Row;
}

/** Every table that the query reads, also those of its rules. */
export function tablesOf(ast: AST, found: Set<string> = new Set()): Set<string> {
  found.add(ast.table);
  for (const { subquery } of ast.related ?? []) tablesOf(subquery, found);
  for (const { related } of existsIn(ast.where)) tablesOf(related.subquery, found);
  return found;
}

/**
 * Every row that zero-cache may sync for a query: its result, junctions, and what `exists` finds.
 * Of the last it syncs three for each row, or all of them, as its planner decides. So all count.
 */
export function syncedRows(ast: AST, run: (ast: AST, format: Format) => unknown): SyncedRow[] {
  return [ast, ...scalarsOf(ast)].flatMap((root) => {
    const whole = withAllParts(root);
    const rows = run(whole, allLists(whole)) as Row[];
    return root === ast || rows.length === 1 ? collect(whole, rows) : [];
  });
}

/** The same rows, as the parts of the query that give them. */
export function syncedPartsOf(ast: AST): QueryPart[] {
  const withInner = (parent: QueryPart): QueryPart[] => [
    parent,
    ...syncedParts(parent.ast).flatMap((relation) =>
      withInner({ ast: relation.subquery, from: { parent, relation } }),
    ),
  ];
  return [{ ast }, ...scalarsOf(ast).map((it) => ({ ast: it, isScalar: true }))].flatMap(withInner);
}

function existsIn(condition: Condition | undefined): Exists[] {
  return leavesOf(condition).filter((leaf) => leaf.type !== 'simple');
}

/** The subqueries whose rows are synced beside the query's own. */
function syncedParts({ related = [], where }: AST): Relation[] {
  // Of two `related` with one name, Zero keeps the last.
  const named = new Map(related.map((it) => [it.subquery.alias, it]));
  const found = existsIn(where)
    .filter((it) => it.related.subquery.limit !== 0)
    .map((it) => ({ ...it.related, subquery: { ...it.related.subquery, limit: undefined } }));
  return [...named.values(), ...found].filter(({ system }) => system !== UNSYNCED);
}

/** zero-cache looks up the one row of a `scalar` subquery first, and syncs it whatever follows. */
function scalarsOf(ast: AST): AST[] {
  const own = existsIn(ast.where).filter((it) => it.scalar && it.related.system !== UNSYNCED);
  const inner = syncedParts(ast).flatMap(({ subquery }) => scalarsOf(subquery));
  return [...own.map(({ related }) => ({ ...related.subquery, limit: undefined })), ...inner];
}

/** The query with each synced part as a plain relationship, under a name that no column has. */
function withAllParts(ast: AST): AST {
  const related = syncedParts(ast).map(({ correlation, subquery }, at) => ({
    correlation,
    subquery: { ...withAllParts(subquery), alias: `\0${at}` },
  }));
  return { ...ast, related };
}

function allLists({ related = [] }: AST): Format {
  const parts = related.map(({ subquery }) => [subquery.alias, allLists(subquery)]);
  return { singular: false, relationships: Object.fromEntries(parts) };
}

function collect({ table, related = [] }: AST, rows: Row[]): SyncedRow[] {
  return rows.flatMap((row) => [
    { table, row: Object.fromEntries(Object.entries(row).filter(([name]) => name[0] !== '\0')) },
    ...related.flatMap(({ subquery }) => collect(subquery, row[subquery.alias!])),
  ]);
}
