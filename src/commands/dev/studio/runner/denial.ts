import type { WriteDecision } from '../../../../runtime/server/policies/decision.ts';
import { serverScope } from '../../../../runtime/server/runtime.ts';
import type { UnitOfWork } from '../../../../runtime/server/work/unitOfWork.ts';
import { isAnotherRow } from '../../../../runtime/zero/checks/checkSql.ts';
import { excludingRow } from '../../../../runtime/zero/rewrite.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import type { Denial, RuleStep, User } from '../protocol/jobs.ts';
import type { App } from './loadApp.ts';
import { ruleSteps } from './ruleSteps.ts';

/** What a policy found wrong with a write. It asks the transaction, before that is rolled back. */
export async function explainDenial(
  { runtime }: App,
  work: UnitOfWork,
  user: User,
  error: Untyped,
): Promise<Denial | undefined> {
  const decision: WriteDecision | undefined = error?.decision;
  if (!decision) return undefined;
  const { table, operation, key, isRowMissing } = decision;
  const policies = serverScope(runtime, user as Untyped).userPolicies!;
  const all = policies.set.grants(table, operation);

  const stepsOf = async (rule: Untyped): Promise<RuleStep | undefined> => {
    if (!key || isRowMissing) return undefined;
    const condition = policies.evaluate(table, rule);
    // The rule is checked without the new row, which must not grant access to itself.
    const asked =
      operation === 'insert' ? excludingRow(condition, table, isAnotherRow(key)) : condition;
    return ruleSteps(runtime, work.transaction.as('own'), { table, key }, asked);
  };
  const grants: Denial['grants'] = [];
  for (const [at, grant] of all.entries()) {
    // The page does not list a grant that is plainly `false`.
    if (grant.rule === false) continue;
    const part = decision.grants[at]!;
    const rule = part === 'rule' || part === 'after' ? grant[part] : undefined;
    // After a failed statement the transaction accepts no queries, so the rule's steps are left
    // out.
    const steps = rule ? await stepsOf(rule).catch(() => undefined) : undefined;
    grants.push({ part, steps });
  }
  const message = all.find((it) => it.message === error.message)?.message;
  return { table, operation, key, isRowMissing, grants, columns: error.details?.columns, message };
}
