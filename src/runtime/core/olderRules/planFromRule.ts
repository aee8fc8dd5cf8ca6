import { keyOf } from '../base/keys.ts';
import { findRules, modelRule } from './modelRules.ts';
import { hasAdminRole } from './rules.ts';
import { tableQuery } from '../queries/zql.ts';
import {
  LIVE_PERMISSION,
  PERMISSION_VERDICT,
  type PermissionRequest,
  ruleQuery,
} from '../rules/permissionQuery.ts';
import { localRule } from '../rules/localRule.ts';
import { namedQuery, type PermissionPlanner } from '../rules/policyClient.ts';

/** The client's side of `usePermission` in an app without policies. */
export const planFromRule: PermissionPlanner = (scope, models, request) => {
  const found = findRules(models, request.model);
  const rule = modelRule(found?.rules, request.operation);
  const key = found && keyOf(scope.schema.tables[found.table]!, request.key);
  if (!rule || !key) return undefined;

  const { table } = found;
  const { kind, passing, compares } = localRule(scope, table, key, rule);
  const live =
    kind === 'live'
      ? namedQuery(LIVE_PERMISSION, { ...request, key, compares }, passing!)
      : undefined;
  const asked: PermissionRequest = { ...request, key: kind === 'once' ? key : null };
  const verdict =
    !live || hasAdminRole(scope.authData)
      ? namedQuery(PERMISSION_VERDICT, asked, tableQuery(scope.schema, table).limit(0))
      : undefined;
  return {
    compares,
    queries: [live && ruleQuery(scope, table, key, () => true), live, verdict],
    answer([[localRow], [passingRow, { type: liveState }], [, { type: verdictState }]]) {
      if ((liveState === 'complete' && passingRow) || verdictState === 'complete') {
        return [true, true];
      }
      if ((!live || liveState !== 'unknown') && (!verdict || verdictState === 'error')) {
        return [false, true];
      }
      if (passingRow || kind === 'always') return [true, false];
      return [localRow && !verdict ? false : null, false];
    },
  };
};
