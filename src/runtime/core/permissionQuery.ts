import type { AnyQuery, Schema as ZeroSchema } from '@rocicorp/zero';
import { type Key, matchesKey } from './keys.ts';
import type { AnyRule, AuthData } from './types.ts';
import { evaluateRule } from './where.ts';
import { tableQuery } from './zql.ts';

/**
 * The two queries behind `usePermission`. The first syncs the row while it passes its rule. The
 * second syncs nothing, and fails unless the server finds the user allowed when it is asked.
 */
export const LIVE_PERMISSION = '$permission.live';
export const PERMISSION_VERDICT = '$permission.verdict';

export type PermissionOperation = 'update' | 'delete';

/** Without a key, a verdict tells only whether the user passes as an admin. */
export type PermissionRequest = { model: string; operation: PermissionOperation; key: Key | null };

/** The row with this key, if it passes the rule. */
export function ruleQuery(
  scope: { schema: ZeroSchema; authData: AuthData | null | undefined },
  table: string,
  key: Key,
  rule: AnyRule,
): AnyQuery {
  return tableQuery(scope.schema, table)
    .where((q) => q.and(matchesKey(q, key), evaluateRule(rule, q, scope.authData ?? null, table)))
    .one();
}

export function hasAdminRole(authData: object | null | undefined): boolean {
  return (authData as { role?: unknown } | null | undefined)?.role === 'admin';
}
