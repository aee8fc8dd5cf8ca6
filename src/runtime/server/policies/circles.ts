import type { AnyRule } from '../../core/base/types.ts';
import { type Grant, grantsOf } from '../../core/rules/policies.ts';
import type { PolicyOperation } from '../../core/rules/policyTypes.ts';
import { InvalidRuleError } from '../../zero/conditions/normalForm.ts';

const OPERATIONS: PolicyOperation[] = ['read', 'insert', 'update', 'delete'];

/**
 * The same policies for `via` to follow. Their rules throw when they lead back to themselves, and
 * one that is reached along several ways is worked out once.
 */
export function withCircleCheck(policies: object): object {
  const followed: string[] = [];
  const results = new Map<AnyRule, { q: unknown; auth: unknown; result: ReturnType<AnyRule> }>();
  const checked = (rule: AnyRule, step: string): AnyRule => {
    const follow: AnyRule = (q, auth) => {
      const known = results.get(follow);
      if (known && known.q === q && known.auth === auth) return known.result;
      const start = followed.indexOf(step);
      if (start >= 0) throw circleError([...followed.slice(start), step]);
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
  const grants = (table: string, operation: PolicyOperation): Grant[] =>
    grantsOf(policies, table, operation).map((grant) =>
      typeof grant?.rule === 'function'
        ? { ...grant, rule: checked(grant.rule, `${table}.${operation}`) }
        : grant,
    );
  const policyOf = (table: string): object =>
    Object.fromEntries(OPERATIONS.map((operation) => [operation, grants(table, operation)]));
  return Object.fromEntries(Object.keys(policies).map((table) => [table, policyOf(table)]));
}

function circleError(steps: string[]): Error {
  return new InvalidRuleError(
    `The policies lead in a circle of via: ${steps.join(' → ')}. Write one of them out.`,
  );
}
