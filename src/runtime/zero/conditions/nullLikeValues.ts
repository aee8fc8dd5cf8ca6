// zero-cache holds NaN as null, and an infinity too unless it came with the first copy. So for a
// rule each of them is a null. zero/sql/ says the same in SQL.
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

/** The comparison for zero-cache, in which an infinity from the first copy counts as a null. */
export function takingInfinityForNull(comparison: Comparison, column: string): Condition {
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
