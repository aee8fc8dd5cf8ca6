import { keyOf } from '../base/keys.ts';
import { tableQuery } from '../queries/zql.ts';
import {
  LIVE_PERMISSION,
  PERMISSION_VERDICT,
  ruleQuery,
  ALLOWED_ON_SERVER,
} from '../rules/permissionQuery.ts';
import { commonServerValues, grantsOf } from '../rules/policies.ts';
import type { Policies } from '../rules/policyTypes.ts';
import { localRule } from '../rules/localRule.ts';
import { namedQuery, ON_CLIENT, type PolicyClient } from '../rules/policyClient.ts';
import { policyQuestion } from './policyQuestion.ts';

/** Says once, for each table, who may do what. */
export function definePolicies(policies: Policies): Policies {
  return { ...policies, [ON_CLIENT]: policyClient } as Policies;
}

const policyClient: PolicyClient = {
  withServerValues({ policies, authData }, table, operation, row) {
    const serverValues = commonServerValues(grantsOf(policies!, table.name, operation), authData);
    return { ...row, ...serverValues, ...(operation === 'update' && keyOf(table, row)) };
  },

  // The live query syncs what the user may read of the row and of what its rule relies on, so that
  // the client can evaluate the rule. The verdict query reports access that depends on hidden rows.
  permission(scope, models, request) {
    const question = policyQuestion(scope, models, request);
    if (!question) return undefined;
    const { table, key, rule } = question;
    const { passing, compares } = localRule(scope, table, key, rule);
    return {
      compares,
      queries: [
        passing,
        namedQuery(
          LIVE_PERMISSION,
          { ...request, key, compares },
          ruleQuery(scope, table, key, () => true),
        ),
        namedQuery(
          PERMISSION_VERDICT,
          { ...request, key, canJudge: !!passing },
          tableQuery(scope.schema, table).limit(0),
        ),
      ],
      answer([[passes], [row, live], [, verdict]]) {
        const isAllowedOnServer =
          verdict.type === 'error' && verdict.error.details === ALLOWED_ON_SERVER;
        const isAllowed = Boolean(passes || (row && isAllowedOnServer));
        return [
          isAllowed || null,
          live.type !== 'unknown' && (isAllowed || verdict.type !== 'unknown'),
        ];
      },
    };
  },
};
