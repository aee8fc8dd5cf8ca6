// A rule's comparisons have one meaning everywhere, while a query's own mean what its engine makes
// of them. So the two must be told apart after a query has mixed them.
import type { Condition } from '@rocicorp/zero';
import { type Comparison, compareLiterals, constant } from './nodes.ts';

/** On a comparison of a rule: whether it is as it was written, or in its normal form. */
export const RULE = Symbol.for('zerogen.rule');

export type RuleComparison = Comparison & { [RULE]?: 'written' | 'normal' };

const TAG = 'zerogen.rule';

/**
 * The same condition, in a group that names it as a rule. Zero's builder drops unknown fields and
 * merges groups of one kind, but this group survives both, and `not` as well.
 */
export function taggedAsRule(condition: Condition): Condition {
  const group: Condition = { type: 'and', conditions: [condition, compareLiterals(TAG, TAG)] };
  return { type: 'or', conditions: [group, constant(false)] };
}

export function isTaggedGroup(conditions: readonly Condition[]): boolean {
  return conditions.some(
    (it) => it.type === 'simple' && it.left.type === 'literal' && it.left.value === TAG,
  );
}

export function withoutMark({ type, op, left, right }: RuleComparison): Comparison {
  return { type, op, left, right };
}
