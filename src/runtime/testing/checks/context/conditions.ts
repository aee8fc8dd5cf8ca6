// What a policy asks of every row, whatever rows there are.
import type { Condition } from '@rocicorp/zero';
import type { AuthData } from '../../../core/base/types.ts';
import { anyGrantRule } from '../../../core/rules/policies.ts';
import { type Runtime, serverScope } from '../../../server/runtime.ts';
import type { Leaf } from '../../../zero/conditions/nodes.ts';
import { FALSE } from '../../../zero/conditions/simplify.ts';
import { grantOf, type UsedGrant } from './grants.ts';

/** What one of these grants of a table asks of a row, for this user. */
export function conditionOf(
  runtime: Runtime,
  auth: AuthData | null,
  grants: UsedGrant[],
): Condition {
  if (grants.length === 0) return FALSE;
  const rule = anyGrantRule(grants.map((grant) => grantOf(runtime, grant)));
  try {
    return serverScope(runtime, auth).userPolicies!.condition(grants[0]!.table, rule);
  } catch {
    // A rule that throws for this user denies them.
    return FALSE;
  }
}

/** Whether every way to meet the condition goes through such a part, at any depth. */
export function requires(
  condition: Condition | undefined,
  isPart: (leaf: Leaf) => boolean,
): boolean {
  if (!condition) return false;
  if (condition === FALSE) return true;
  if (condition.type === 'and') return condition.conditions.some((it) => requires(it, isPart));
  if (condition.type === 'or') return condition.conditions.every((it) => requires(it, isPart));
  if (condition.type === 'simple') return isPart(condition);
  return (
    condition.op === 'EXISTS' &&
    (isPart(condition) || requires(condition.related.subquery.where, isPart))
  );
}
