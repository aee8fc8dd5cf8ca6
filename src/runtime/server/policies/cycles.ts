import type { AnyRule } from '../../core/base/types.ts';
import {
  type Grant,
  grantsOf,
  permissionsOf,
  POLICY_OPERATIONS,
} from '../../core/rules/policies.ts';
import { InvalidRuleError } from '../../zero/conditions/normalForm.ts';

/**
 * A `grantsOf` for the `via` of one server. Its rules throw when they lead back to themselves, and
 * one that is reached along several ways is worked out once.
 */
export function followWithoutCycles(): typeof grantsOf {
  const followed: string[] = [];
  const results = new Map<AnyRule, { q: unknown; auth: unknown; result: ReturnType<AnyRule> }>();
  const checked = (rule: AnyRule, step: string): AnyRule => {
    const follow: AnyRule = (q, auth) => {
      const last = results.get(follow);
      if (last && last.q === q && last.auth === auth) return last.result;
      const start = followed.indexOf(step);
      if (start >= 0) throw cycleError([...followed.slice(start), step]);
      followed.push(step);
      try {
        const result = rule(q, auth);
        results.set(follow, { q, auth, result });
        return result;
      } finally {
        followed.pop();
        // A rule may read the clock, so no result outlives the outermost `via`.
        if (followed.length === 0) results.clear();
      }
    };
    return follow;
  };
  const known = new Map<string, Grant[]>();
  return (policies, table, name) => {
    const step = policyName(table, name);
    if (!known.has(step)) {
      requireName(policies, table, name);
      const grants = grantsOf(policies, table, name).map((grant) =>
        typeof grant?.rule === 'function' ? { ...grant, rule: checked(grant.rule, step) } : grant,
      );
      known.set(step, grants);
    }
    return known.get(step)!;
  };
}

export class UnknownNameError extends InvalidRuleError {}

/** A misspelt name would deny in silence, or allow under a `not`. */
function requireName(policies: object, table: string, name: string): void {
  const names = [...POLICY_OPERATIONS, ...permissionsOf(policies, table)];
  if (names.includes(name)) return;
  throw new UnknownNameError(
    `A via asks "${table}" for "${name}", which is not one of ${names.join(', ')}. ` +
      `Correct it, or add it to the \`can\` of "${table}".`,
  );
}

/** Such as `page.update` or `page.can.share`. */
export function policyName(table: string, name: string): string {
  return POLICY_OPERATIONS.includes(name) ? `${table}.${name}` : `${table}.can.${name}`;
}

function cycleError(steps: string[]): Error {
  return new InvalidRuleError(
    `The policies lead in a circle of via: ${steps.join(' → ')}. Write one of them out. ` +
      'For a table that refers to itself, use `trees` in zerogen.config.ts.',
  );
}
