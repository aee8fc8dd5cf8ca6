import type { AnyQuery } from '@rocicorp/zero';
import { hasNotExists } from '../../zero/conditions/nodes.ts';
import { type Key, matchesKey } from '../base/keys.ts';
import type { Scope } from '../base/scope.ts';
import type { AnyRule } from '../base/types.ts';
import { evaluateRule } from './where.ts';
import { conditionOf, holdsForAllRows } from '../../zero/ast.ts';
import { tableQuery } from '../queries/zql.ts';

/**
 * The two queries behind `usePermission`. The first syncs the row while it passes its rule. The
 * second syncs nothing, and fails unless the server finds the user allowed when it is asked.
 */
export const LIVE_PERMISSION = '$permission.live';
export const PERMISSION_VERDICT = '$permission.verdict';

/**
 * With policies, the verdict query fails with this if the user is allowed but the client cannot see
 * why. In every other case it succeeds.
 */
export const ALLOWED_ON_SERVER = 'allowed';

/** Without a key, a verdict tells whether the user passes for every row. */
export type PermissionRequest = {
  model: string;
  /** `update`, `delete`, or a name in the table's `can`. */
  operation: string;
  key: Key | null;
  column?: string | undefined;
  /** Whether the client has the rule as a query that it can run. */
  canJudge?: boolean;
  /** The rule's comparisons whose normal form the client does not know. See normalForms.ts. */
  compares?: string[];
};

type RuleScope = Pick<Scope, 'schema' | 'authData' | 'evaluateRule'>;

/** The row with this key, if it passes the rule. */
export function ruleQuery(scope: RuleScope, table: string, key: Key, rule: AnyRule): AnyQuery {
  return tableQuery(scope.schema, table)
    .where((q) =>
      q.and(
        matchesKey(q, key),
        (scope.evaluateRule ?? evaluateRule)(rule, q, scope.authData ?? null, table),
      ),
    )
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
  const condition = conditionOf(tableQuery(scope.schema, table), (q) =>
    evaluateRule(rule, q, scope.authData ?? null, table),
  );
  if (holdsForAllRows(condition, false)) return 'always';
  return holdsForAllRows(condition, true) || hasNotExists(condition) ? 'once' : 'live';
}
