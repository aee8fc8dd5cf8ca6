import { crudOf, OPERATIONS, type Rules } from '../base/crud.ts';
import type { AnyRule, GenericModels, OperationRules } from '../base/types.ts';
import { toRules } from './rules.ts';
import { tableOfRule } from '../rules/where.ts';

interface Model {
  schema?: { name?: string; schema?: { name: string } };
  permissions?: AnyRule | OperationRules;
  where?: AnyRule;
  mutate?: Record<string, unknown>;
}

/** The rules of the model with this key or, failing that, of the first model of this table. */
export function findRules(
  models: GenericModels,
  name: string,
): { table: string; rules: Rules } | undefined {
  if (Object.hasOwn(models, name)) return rulesOf(name, models[name]!);
  for (const [key, model] of Object.entries(models)) {
    const found = rulesOf(key, model);
    if (found?.table === name) return found;
  }
  return undefined;
}

function rulesOf(key: string, model: Model): { table: string; rules: Rules } | undefined {
  const { schema, mutate, permissions = model.where } = model;
  const crud = OPERATIONS.map((operation) => crudOf(mutate?.[operation])).find(Boolean);
  if (crud || !permissions) return crud;
  const table = tableOfRule(permissions as AnyRule) ?? (schema?.schema ?? schema)?.name ?? key;
  return { table, rules: toRules(table, permissions) };
}

/** The rule of a model that `usePermission` asks. A name from `can` has none. */
export function modelRule(rules: Rules | undefined, operation: unknown): AnyRule | undefined {
  if (operation === 'update') return rules?.before;
  return operation === 'delete' ? rules?.delete : undefined;
}

/**
 * A model's table, and the rule that applies on top of the policies. There is none, so that the
 * answer is no, if the model has rules but not for this operation.
 */
export function ruleOnTop(
  models: GenericModels,
  name: string,
  operation: unknown,
): [table: string, rule: AnyRule | undefined] {
  const found = findRules(models, name);
  const isAsked = found && (operation === 'update' || operation === 'delete');
  return [found?.table ?? name, isAsked ? modelRule(found.rules, operation) : () => true];
}
