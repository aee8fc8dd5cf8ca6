import type { AnyQuery, AST, Condition } from '@rocicorp/zero';
import { astOf } from './ast.ts';
import { UNSYNCED } from './conditions/nodes.ts';

/** What the rows that a query gives depend on. */
export interface Footprint {
  /** By table and column, the values that it is compared with. A join has none. */
  columns: Map<string, Map<string, unknown[]>>;
  /** The tables of which one row can bring in another. */
  pivots: Set<string>;
  /** The tables whose rows it may sync. */
  synced: Set<string>;
  /** Whether a row can come in because another has gone. */
  hasNegation: boolean;
}

export function footprintOf(...queries: AnyQuery[]): Footprint {
  const found: Footprint = {
    columns: new Map(),
    pivots: new Set(),
    synced: new Set(),
    hasNegation: false,
  };
  const note = (table: string, column: string, values: unknown[] = []): void => {
    const columns = found.columns.get(table) ?? new Map<string, unknown[]>();
    columns.set(column, [...new Set([...(columns.get(column) ?? []), ...values])]);
    found.columns.set(table, columns);
  };
  const visit = (ast: AST, isSynced: boolean): void => {
    if (isSynced) found.synced.add(ast.table);
    const follow = ({
      correlation,
      subquery,
      system,
    }: NonNullable<AST['related']>[number]): void => {
      correlation.parentField.forEach((column) => note(ast.table, column));
      correlation.childField.forEach((column) => note(subquery.table, column));
      const syncs = isSynced && system !== UNSYNCED;
      if (syncs) found.pivots.add(ast.table);
      visit(subquery, syncs);
    };
    const search = (condition: Condition): void => {
      if ('conditions' in condition) return condition.conditions.forEach(search);
      if (condition.type === 'correlatedSubquery') {
        found.pivots.add(condition.related.subquery.table);
        found.hasNegation ||= condition.op === 'NOT EXISTS';
        return follow(condition.related);
      }
      const { left, right } = condition;
      if (left.type !== 'column') return;
      note(ast.table, left.name, right.type === 'literal' ? [right.value].flat() : []);
    };
    if (ast.where) search(ast.where);
    ast.related?.forEach(follow);
  };
  for (const query of queries) visit(astOf(query), true);
  return found;
}

/** The query with all of its pages, in any order, for `syncedRows` and `footprintOf` alone. */
export function withAllPages(query: AnyQuery): AnyQuery {
  const widen = (ast: AST): AST => ({
    ...ast,
    limit: undefined,
    start: undefined,
    orderBy: undefined,
    related: ast.related?.map((it) => ({ ...it, subquery: widen(it.subquery) })),
  });
  return { ast: widen(astOf(query)) } as unknown as AnyQuery;
}

/** The same for two queries that ask the same. */
export function textOf(query: AnyQuery): string {
  return JSON.stringify(astOf(query));
}
