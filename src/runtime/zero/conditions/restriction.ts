import type { AST, Condition } from '@rocicorp/zero';
import { Implications } from './implications.ts';
import {
  both,
  compareColumn,
  type Exists,
  hasNotExists,
  leavesOf,
  mapSubqueries,
  partsOf,
  type Relation,
  UNSYNCED,
  valueOf,
  withSubquery,
} from './nodes.ts';
import { FALSE, pathOf, type Simplifier, TRUE } from './simplify.ts';

/** One table in a query's tree of relations. */
export interface QueryNode {
  table: string;
  /** What is left of the table's `read` rule, given the checks on the way. */
  check: Condition;
  /** What holds for each row that the query keeps here. */
  fact: Condition;
  next: Map<string, QueryNode>;
}

/** The joins that lead to a node. The root has none, and neither has a `scalar` subquery. */
export interface JoinPath {
  from: QueryNode;
  /** The query at that node, as the app wrote it. */
  parent: AST;
  relation: Relation;
  exists: Exists | undefined;
  before: JoinPath | undefined;
}

/** Gives a node's whole condition, from the query's own and the check that it needs. */
export type Combine = (
  own: AST,
  node: QueryNode,
  joinPath: JoinPath | undefined,
) => Condition | undefined;

const KNOWN_PARTS = {
  query: new Set(['schema', 'table', 'alias', 'where', 'related', 'start', 'limit', 'orderBy']),
  relation: new Set(['correlation', 'subquery', 'hidden', 'system']),
  simple: new Set(['type', 'op', 'left', 'right']),
  correlatedSubquery: new Set(['type', 'op', 'related', 'flip', 'scalar']),
};

/** Holds one user's queries to the `read` rules, with no check that a neighbouring row has passed. */
export class Restriction {
  readonly #simplifier: Simplifier;
  readonly #implications: Implications;
  readonly #readRuleOf: (table: string) => Condition;
  readonly #roots = new Map<string, QueryNode>();

  /** The rules must be simple. */
  constructor(simplifier: Simplifier, readRuleOf: (table: string) => Condition) {
    this.#simplifier = simplifier;
    this.#implications = new Implications(simplifier);
    this.#readRuleOf = readRuleOf;
  }

  /** Adds a check wherever the query meets a table, except inside a rule. */
  apply(ast: AST, combine: Combine, joinPath?: JoinPath): AST {
    requireKnown(KNOWN_PARTS.query, ast);
    const node = joinPath
      ? this.#nodeAlong(joinPath.from, joinPath.relation)
      : this.#root(ast.table);
    const follow = (relation: Relation, exists?: Exists): AST => {
      requireKnown(KNOWN_PARTS.relation, relation);
      // zero-cache runs a scalar subquery by itself, and syncs its row whatever the parent is.
      const next = exists?.scalar
        ? undefined
        : { from: node, parent: ast, relation, exists, before: joinPath };
      return this.apply(relation.subquery, combine, next);
    };
    for (const leaf of leavesOf(ast.where)) requireKnown(KNOWN_PARTS[leaf.type], leaf);
    const own =
      ast.where &&
      mapSubqueries(pinSyncOnlyExists(ast.where), (exists) =>
        exists.related.system === UNSYNCED
          ? exists
          : withoutBadHint(withSubquery(exists, follow(exists.related, exists))),
      );
    const related = ast.related?.map((it) => ({ ...it, subquery: follow(it) }));
    const restricted = { ...ast, where: own, related };
    restricted.where = combine(restricted, node, joinPath);
    return restricted;
  }

  /**
   * The labels of one project's issues are nearly always that project's own. So where the query
   * names the project, a label with the same `projectId` passes without a look at any other row.
   */
  withShortcut({ table, check }: QueryNode, joinPath: JoinPath | undefined): Condition {
    const joins = leavesOf(check).flatMap((it) => (it.type === 'simple' ? [] : [it.related]));
    for (let step = joins.length > 0 ? joinPath : undefined; step; step = step.before) {
      for (const named of partsOf('and', step.parent.where ?? TRUE)) {
        if (named.type !== 'simple' || named.left.type !== 'column' || named.op !== '=') continue;
        for (const [column] of joins.map(({ correlation }) => correlation.parentField)) {
          const correlation = { parentField: [named.left.name], childField: [column] } as const;
          const sameKey = this.#nodeAlong(step.from, { correlation, subquery: { table } });
          if (sameKey.check !== TRUE) continue;
          const is = (op: '=' | 'IS NOT'): Condition => compareColumn(column, op, valueOf(named));
          // zero-cache tries a branch with an `exists` first, unless a comparison rules it out.
          return { type: 'or', conditions: [is('='), both(is('IS NOT'), check)] };
        }
      }
    }
    return check;
  }

  #root(table: string): QueryNode {
    let node = this.#roots.get(table);
    if (!node) {
      const rule = this.#readRuleOf(table);
      node = { table, check: rule, fact: rule, next: new Map() };
      this.#roots.set(table, node);
    }
    return node;
  }

  #nodeAlong(from: QueryNode, relation: Relation): QueryNode {
    const path = pathOf(relation);
    let node = from.next.get(path);
    if (!node) {
      const { table, check: rule } = this.#root(relation.subquery.table);
      const known = this.#implications.across(from.fact, from.table, relation);
      const check = this.#implications.remainder(rule, known);
      const fact = rule === FALSE ? FALSE : this.#simplifier.group('and', [rule, known]);
      node = { table, check, fact, next: new Map() };
      from.next.set(path, node);
    }
    return node;
  }
}

/** A new part of Zero's AST might reach a table that then gets no check. */
function requireKnown(known: Set<string> | undefined, node: object): void {
  for (const name in node) {
    if (known?.has(name) || Reflect.get(node, name) === undefined) continue;
    throw new TypeError(
      `This query has a part, \`${name}\`, that zerogen does not know and so cannot hold to the ` +
        'policies. Update zerogen, or use a version of Zero that it was tested with.',
    );
  }
}

/** An older zero-cache drops the client over a `not(exists())` inside a `scalar` subquery. */
function withoutBadHint(exists: Exists): Exists {
  if (!exists.scalar || !hasNotExists(exists.related.subquery.where ?? TRUE)) return exists;
  const { scalar: _, ...plain } = exists;
  return plain;
}

/**
 * In `or(true, exists(...))`, the `exists` filters nothing, and is only there to sync the rows that
 * it finds. zero-cache might not sync them if its planner flipped the join, so this forbids that.
 */
function pinSyncOnlyExists(condition: Condition): Condition {
  if (condition.type === 'and') {
    return { ...condition, conditions: condition.conditions.map(pinSyncOnlyExists) };
  }
  if (condition.type !== 'or' || !condition.conditions.includes(TRUE)) return condition;
  return mapSubqueries(condition, (exists) => ({ ...exists, flip: false }));
}
