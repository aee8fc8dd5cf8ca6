import type { AnyQuery, AST, Condition } from '@rocicorp/zero';
import { constant } from './conditions/nodes.ts';
import type { Untyped } from './untyped.ts';

export { constant };

export function astOf(query: AnyQuery): AST {
  return (query as unknown as { ast: AST }).ast;
}

/** Which parts of a result are one row, and which are lists. */
export function formatOf(query: AnyQuery): Untyped {
  return (query as Untyped).format;
}

/** Runs `build` with the expression builder of a query that has no condition yet. */
export function conditionOf(table: AnyQuery, build: (q: Untyped) => Condition): Condition {
  return astOf(table.where(build)).where!;
}

/** What a rule gave, as a condition that can be compiled, if it is one. */
export function toCondition(result: Condition | boolean | undefined): Condition | undefined {
  if (typeof result === 'boolean') return constant(result);
  if (result?.type === 'simple' || result?.type === 'correlatedSubquery') return result;
  if (result?.type !== 'and' && result?.type !== 'or') return undefined;
  return result.conditions.length > 0 ? result : constant(result.type === 'and');
}

/** Of the comparisons between two values, only `=` is worked out. Others count as `guess`. */
export function holdsForAllRows(condition: Condition, guess: boolean): boolean {
  const holds = (part: Condition): boolean => holdsForAllRows(part, guess);
  if (condition.type === 'and') return condition.conditions.every(holds);
  if (condition.type === 'or') return condition.conditions.some(holds);
  if (condition.type !== 'simple') return false;
  const { left, op, right } = condition;
  if (left.type !== 'literal' || right.type !== 'literal') return false;
  return op === '=' ? left.value !== null && left.value === right.value : guess;
}
