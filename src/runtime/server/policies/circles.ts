import type { AnyRule } from '../../core/base/types.ts';
import { type Grant, grantsOf } from '../../core/rules/policies.ts';
import type { PolicyOperation } from '../../core/rules/policyTypes.ts';

export class CircleError extends Error {}

const OPERATIONS: PolicyOperation[] = ['read', 'insert', 'update', 'delete'];

/** The same policies for `via` to follow, whose rules throw when they lead back to themselves. */
export function withCircleCheck(policies: object): object {
  const followed: string[] = [];
  const checked =
    (rule: AnyRule, step: string): AnyRule =>
    (q, auth) => {
      const start = followed.indexOf(step);
      if (start >= 0) throw new CircleError([...followed.slice(start), step].join(' → '));
      followed.push(step);
      try {
        return rule(q, auth);
      } finally {
        followed.pop();
      }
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
