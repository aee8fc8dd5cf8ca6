// The parts of Zero's conditions, and the ways to make and walk them.
import type { AST, Condition, SimpleOperator } from '@rocicorp/zero';

export type Comparison = Extract<Condition, { type: 'simple' }>;
export type Exists = Extract<Condition, { type: 'correlatedSubquery' }>;
export type Leaf = Comparison | Exists;
export type Relation = NonNullable<AST['related']>[number];
export type Scalar = string | number | boolean;

/** zero-cache syncs no row that a subquery with this mark has found. */
export const UNSYNCED = 'permissions';

export function compareLiterals(left: Scalar, right: Scalar): Comparison {
  return {
    type: 'simple',
    left: { type: 'literal', value: left },
    op: '=',
    right: { type: 'literal', value: right },
  };
}

/** Unlike Zero's own constants, `and()` and `or()`, this also compiles in Zero's SQL. */
export function constant(value: boolean): Condition {
  return compareLiterals(1, +value);
}

export function compareColumn(name: string, op: SimpleOperator, value: unknown): Comparison {
  const right = { type: 'literal', value } as Comparison['right'];
  return { type: 'simple', left: { type: 'column', name }, op, right };
}

export function valueOf({ right }: Comparison): unknown {
  if (right.type !== 'literal') throw new TypeError('A comparison needs a value on its right.');
  return right.value;
}

export function both(first: Condition | undefined, second: Condition): Condition {
  if (!first) return second;
  return { type: 'and', conditions: [...partsOf('and', first), ...partsOf('and', second)] };
}

/** The members of an `and` or an `or`. Any other condition is the only member of one. */
export function partsOf(type: 'and' | 'or', condition: Condition): readonly Condition[] {
  return condition.type === type ? condition.conditions : [condition];
}

export function withSubquery(exists: Exists, subquery: AST): Exists {
  return { ...exists, related: { ...exists.related, subquery } };
}

export function withCondition(exists: Exists, where: Condition | undefined): Exists {
  return withSubquery(exists, { ...exists.related.subquery, where });
}

/** The comparisons and the `exists` of a condition, without those inside its subqueries. */
export function leavesOf(condition: Condition | undefined): Leaf[] {
  if (!condition) return [];
  return 'conditions' in condition ? condition.conditions.flatMap(leavesOf) : [condition];
}

/** Replaces each `exists` of a condition, but not those inside its subqueries. */
export function mapSubqueries(
  condition: Condition,
  change: (exists: Exists) => Condition,
): Condition {
  if (condition.type === 'simple') return condition;
  if (condition.type === 'correlatedSubquery') return change(condition);
  return { ...condition, conditions: condition.conditions.map((it) => mapSubqueries(it, change)) };
}

/** Replaces each comparison, at any depth. */
export function mapComparisons(
  condition: Condition,
  table: string,
  change: (comparison: Comparison, table: string) => Condition,
): Condition {
  if (condition.type === 'simple') return change(condition, table);
  if (condition.type === 'correlatedSubquery') {
    const { where, table: inner } = condition.related.subquery;
    return withCondition(condition, where && mapComparisons(where, inner, change));
  }
  return {
    ...condition,
    conditions: condition.conditions.map((it) => mapComparisons(it, table, change)),
  };
}

export function hasNotExists(condition: Condition): boolean {
  // A string value cannot match by accident, since its quotes would be escaped.
  return JSON.stringify(condition).includes('"op":"NOT EXISTS"');
}

/** Whether this is the second of the two hops that Zero makes through a junction table. */
export function isJunctionHop({ related }: Exists): boolean {
  return related.subquery.alias?.includes('zhidden_') ?? false;
}

/** The relationship that an `exists` follows, by the name that the app gave it. */
export function relationshipOf({ related }: Exists): string {
  const { alias, table } = related.subquery;
  return alias?.replace(/^zsubq_(?:zhidden_)?/, '') ?? table;
}
