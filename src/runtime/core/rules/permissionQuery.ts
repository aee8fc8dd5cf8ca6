import type { AnyQuery, Condition } from '@rocicorp/zero';
import { type Key, matchesKey } from '../base/keys.ts';
import type { Scope } from '../base/scope.ts';
import type { AnyRule } from '../base/types.ts';
import { evaluateRule } from './where.ts';
import { astOf, tableQuery } from '../queries/zql.ts';

/**
 * The two queries behind `usePermission`. The first syncs the row while it passes its rule. The
 * second syncs nothing, and fails unless the server finds the user allowed when it is asked.
 */
export const LIVE_PERMISSION = '$permission.live';
export const PERMISSION_VERDICT = '$permission.verdict';

export type PermissionOperation = 'update' | 'delete';

/** Without a key, a verdict tells whether the user passes for every row. */
export type PermissionRequest = { model: string; operation: PermissionOperation; key: Key | null };

type RuleScope = Pick<Scope, 'schema' | 'authData'>;

/** The row with this key, if it passes the rule. */
export function ruleQuery(scope: RuleScope, table: string, key: Key, rule: AnyRule): AnyQuery {
  return tableQuery(scope.schema, table)
    .where((q) => q.and(matchesKey(q, key), evaluateRule(rule, q, scope.authData ?? null, table)))
    .one();
}

/**
 * How a rule is answered for this user. Only `live` syncs the row: a client cannot judge
 * `not(exists())`, and a rule that holds for every row would open the whole table, key by key.
 */
export function answerKind(
  scope: RuleScope,
  table: string,
  rule: AnyRule,
): 'live' | 'once' | 'always' {
  const query = tableQuery(scope.schema, table).where((q) =>
    evaluateRule(rule, q, scope.authData ?? null, table),
  );
  const condition = astOf(query).where!;
  if (holdsForAllRows(condition, false)) return 'always';
  return holdsForAllRows(condition, true) || hasNotExists(condition) ? 'once' : 'live';
}

/** Of the comparisons between two values, only `=` is worked out. Others count as `guess`. */
function holdsForAllRows(condition: Condition, guess: boolean): boolean {
  const holds = (part: Condition): boolean => holdsForAllRows(part, guess);
  if (condition.type === 'and') return condition.conditions.every(holds);
  if (condition.type === 'or') return condition.conditions.some(holds);
  if (condition.type !== 'simple') return false;
  const { left, op, right } = condition;
  if (left.type !== 'literal' || right.type !== 'literal') return false;
  return op === '=' ? left.value !== null && left.value === right.value : guess;
}

function hasNotExists(condition: Condition | undefined): boolean {
  if (!condition || condition.type === 'simple') return false;
  if (condition.type !== 'correlatedSubquery') return condition.conditions.some(hasNotExists);
  return condition.op === 'NOT EXISTS' || hasNotExists(condition.related.subquery.where);
}

export function hasAdminRole(authData: object | null | undefined): boolean {
  return (authData as { role?: unknown } | null | undefined)?.role === 'admin';
}
