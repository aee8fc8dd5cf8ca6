// The older rules guard single calls: `mutations(table, rule)`, `ctx.can` and the admin role.
import type { Rules } from '../base/crud.ts';
import type { AnyRule, OperationRules } from '../base/types.ts';
import { tableOfRule } from '../rules/where.ts';

export function toRules(table: string, permission: AnyRule | OperationRules | undefined): Rules {
  if (!permission) {
    throw new Error(`The rule for "${table}" is undefined. Is there an import cycle?`);
  }
  const given =
    typeof permission === 'function'
      ? { insert: permission, update: permission, delete: permission }
      : permission;
  const { update } = given;
  const { before, after } = typeof update === 'object' ? update : { before: update, after: update };
  const rules = { insert: given.insert, before, after, delete: given.delete };
  // In production the server checks this before each write, so a client need not carry it.
  if (process.env.NODE_ENV !== 'production') requireRulesOf(table, rules);
  return rules;
}

export function requireRulesOf(table: string, rules: Rules): void {
  for (const rule of Object.values(rules)) {
    const other = rule && tableOfRule(rule);
    if (other && other !== table) {
      throw new TypeError(`A rule for "${other}" cannot guard "${table}".`);
    }
  }
}

export function hasAdminRole(authData: object | null | undefined): boolean {
  return (authData as { role?: unknown } | null | undefined)?.role === 'admin';
}
