import { type Key, keyOf } from '../base/keys.ts';
import type { Scope } from '../base/scope.ts';
import type { AnyRule, GenericModels } from '../base/types.ts';
import { ruleOnTop } from '../olderRules/modelRules.ts';
import type { PermissionRequest } from '../rules/permissionQuery.ts';
import { anyGrantRule, grantsOf, mayUpdate } from '../rules/policies.ts';
import { evaluateRule } from '../rules/where.ts';

/** What `usePermission` asks of a row, where there are policies. A model's rule applies on top. */
export function policyQuestion(
  { schema, policies }: Scope,
  models: GenericModels,
  { model, operation, column, key: row }: Omit<PermissionRequest, 'key'> & { key: unknown },
): { table: string; key: Key; rule: AnyRule } | undefined {
  const [table, onTop] = ruleOnTop(models, model, operation);
  const key = Object.hasOwn(schema.tables, table) && keyOf(schema.tables[table]!, row);
  const grants = grantsOf(policies!, table, operation).filter(
    (grant) => !column || operation !== 'update' || mayUpdate(policies!, table, grant, column),
  );
  if (!key || !onTop || grants.length === 0) return undefined;
  return {
    table,
    key,
    rule: (q, auth) => q.and(anyGrantRule(grants)(q, auth), evaluateRule(onTop, q, auth)),
  };
}
