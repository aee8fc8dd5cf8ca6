import type { AnyQuery } from '@rocicorp/zero';
import { PermissionError } from '../../core/base/errors.ts';
import { keyOf, ownValue } from '../../core/base/keys.ts';
import type { GenericModels } from '../../core/base/types.ts';
import { findRules, modelRule } from '../../core/olderRules/modelRules.ts';
import { answerKind, LIVE_PERMISSION, ruleQuery } from '../../core/rules/permissionQuery.ts';
import { tableQuery } from '../../core/queries/zql.ts';
import type { Scope } from '../../core/base/scope.ts';

interface Question {
  /** The name of the permission query. */
  name: string;
  request: unknown;
  operation: string;
  isAdmin: boolean;
}

/** The server's side of `usePermission` in an app without policies. */
export async function answerFromRule(
  scope: Scope,
  models: GenericModels,
  { name, request, operation, isAdmin }: Question,
): Promise<AnyQuery> {
  const { schema } = scope;
  const model = ownValue(request, 'model');
  const found = typeof model === 'string' ? findRules(models, model) : undefined;
  const rule = modelRule(found?.rules, operation);
  if (!found || !rule) throw new PermissionError();

  const { table } = found;
  const key = keyOf(schema.tables[table]!, ownValue(request, 'key'));
  if (name === LIVE_PERMISSION) {
    // An admin asks for a verdict instead, so the role alone never syncs a row.
    if (key && answerKind(scope, table, rule) === 'live') return ruleQuery(scope, table, key, rule);
  } else if (
    isAdmin ||
    answerKind(scope, table, rule) === 'always' ||
    (key && (await scope.read(ruleQuery(scope, table, key, rule))))
  ) {
    return tableQuery(schema, table).limit(0);
  }
  throw new PermissionError(undefined, { table });
}
