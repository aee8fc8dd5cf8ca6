// Clients get NaN, the infinities and JSON's null as a null, while zero-cache takes them for one only
// some of the time. So for a rule each of them is a null. zero/sql/ says the same in SQL.
import type { Condition } from '@rocicorp/zero';
import type { ColumnKind } from './columnType.ts';
import { compareColumn, type Comparison, valueOf } from './nodes.ts';

const KINDS = new Set<ColumnKind>([
  'real',
  'double',
  'numeric',
  'timestamp',
  'timestamptz',
  'date',
]);

export function canBeInfinite(kind: ColumnKind | undefined): boolean {
  return KINDS.has(kind!);
}

/** A rule's comparison for zero-cache, in which each such value counts as a null. */
export function withNullLikeValues(
  comparison: Comparison,
  kind: ColumnKind | undefined,
): Condition {
  if (comparison.left.type !== 'column') return comparison;
  const { name } = comparison.left;
  if (kind === 'json') return takingJsonNullForNull(comparison, name);
  return canBeInfinite(kind) ? takingInfinityForNull(comparison, name) : comparison;
}

/** zero-cache's first read compares JSON as text. A rule can only test it for null. */
function takingJsonNullForNull(comparison: Comparison, column: string): Condition {
  return comparison.op === 'IS'
    ? { type: 'or', conditions: [comparison, compareColumn(column, '=', 'null')] }
    : compareColumn(column, '!=', 'null');
}

/** An infinity from the first copy is a number to zero-cache. */
function takingInfinityForNull(comparison: Comparison, column: string): Condition {
  const { op } = comparison;
  const isNullTest = valueOf(comparison) === null;
  const bound = (way: '<' | '<=' | '>' | '>=', sign: 1 | -1): Condition =>
    compareColumn(column, way, sign * Number.MAX_VALUE);
  if (op === 'IS' && isNullTest) {
    return { type: 'or', conditions: [comparison, bound('>', 1), bound('<', -1)] };
  }
  if (op === '=' || op === 'IN' || op === 'IS' || (op === 'IS NOT' && !isNullTest)) {
    return comparison;
  }
  const bounds = [op[0] === '<' ? [] : bound('<=', 1), op[0] === '>' ? [] : bound('>=', -1)];
  return { type: 'and', conditions: [comparison, ...bounds.flat()] };
}
