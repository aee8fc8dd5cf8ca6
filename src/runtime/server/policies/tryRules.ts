import type { Condition } from '@rocicorp/zero';
import type { AnyRule, AuthData } from '../../core/base/types.ts';
import {
  anyGrantRule,
  type Grant,
  permissionsOf,
  POLICY_OPERATIONS,
} from '../../core/rules/policies.ts';
import { InvalidRuleError, normalForm } from '../../zero/conditions/normalForm.ts';
import { MAX_DEPTH } from '../../zero/conditions/queryProblem.ts';
import { RULE } from '../../zero/conditions/ruleMarks.ts';
import { Simplifier } from '../../zero/conditions/simplify.ts';
import { policyName, UnknownNameError } from './cycles.ts';
import { targetRule } from './foreignKeys.ts';
import type { PolicySet, UserPolicies } from './policySet.ts';

/** zero-cache builds each join anew for every query of every client. */
export const MAX_JOINS = 200;

/** A rule may branch on the user, so it is tried with several. The last has every claim. */
const TRIAL_USERS = [
  null,
  { id: '' },
  { id: '0', sub: '0', role: 'admin' },
  new Proxy({}, { get: () => '0' }),
] as (AuthData | null)[];

interface Size {
  joins: number;
  depth: number;
}

/** Runs each rule, and throws for a mistake that would otherwise show only when a user meets it. */
export function tryRules(set: PolicySet, forUser: (auth: AuthData | null) => UserPolicies): void {
  for (const policies of TRIAL_USERS.map(forUser)) {
    for (const table of Object.keys(set.given)) {
      for (const operation of [...POLICY_OPERATIONS, ...permissionsOf(set.given, table)]) {
        const grants = set.grants(table, operation);
        const rules = grants.flatMap(({ rule, after }) => (after ? [rule, after] : [rule]));
        const name = policyName(table, operation);
        for (const rule of grants.length > 1 ? [...rules, anyGrantRule(grants)] : rules) {
          tryRule(policies, table, rule, name);
        }
        for (const grant of grants) tryReferences(policies, table, grant, name);
      }
    }
  }
}

function tryRule(
  policies: UserPolicies,
  table: string,
  rule: AnyRule | boolean,
  name: string,
): void {
  const { schema } = policies.set;
  let size: Size;
  try {
    const written = policies.evaluate(table, rule);
    checkComparisons(policies.set, written, table, new Set());
    size = sizeOf(new Simplifier(schema).rule(written), new Map());
  } catch (error) {
    const mistake = [error, (error as Error).cause].find((it) => it instanceof InvalidRuleError);
    // Other errors may come from the made-up user. If a real user meets one, they are denied.
    if (!mistake) return;
    throw cannotWork(name, mistake);
  }
  if (size.joins <= MAX_JOINS && size.depth < MAX_DEPTH) return;
  throw new Error(
    `The policy ${name} is too large: with each via written out, it has ${size.joins} joins and ` +
      `is nested ${size.depth} deep. The limits are ${MAX_JOINS} and ${MAX_DEPTH - 1}. Follow one ` +
      "parent where you can, or give the table a column with its tenant's id.",
  );
}

/** The limits on size are zero-cache's, which never sees these, so only their names are tried. */
function tryReferences(policies: UserPolicies, table: string, grant: Grant, name: string): void {
  for (const key of grant.references ? policies.set.foreignKeys(table) : []) {
    const rule = targetRule(key, grant);
    try {
      if (key.target && rule) policies.evaluate(key.target.table, rule);
    } catch (error) {
      const { cause } = error as Error;
      if (cause instanceof UnknownNameError) throw cannotWork(name, cause);
    }
  }
}

function cannotWork(name: string, mistake: Error): Error {
  return new Error(`The policy ${name} cannot work. ${mistake.message}`);
}

function checkComparisons(
  set: PolicySet,
  condition: Condition,
  table: string,
  seen: Set<Condition>,
): void {
  if (seen.has(condition)) return;
  seen.add(condition);
  if (condition.type === 'simple') {
    normalForm({ ...condition, [RULE]: 'written' }, set.schema.tables[table]!, undefined);
  } else if (condition.type === 'correlatedSubquery') {
    const { where, table: inner } = condition.related.subquery;
    if (where) checkComparisons(set, where, inner, seen);
  } else {
    for (const part of condition.conditions) checkComparisons(set, part, table, seen);
  }
}

function sizeOf(condition: Condition | undefined, known: Map<Condition, Size>): Size {
  if (!condition || condition.type === 'simple') return { joins: 0, depth: 0 };
  let size = known.get(condition);
  if (size) return size;
  const isJoin = condition.type === 'correlatedSubquery';
  const parts = isJoin ? [condition.related.subquery.where] : condition.conditions;
  const sizes = parts.map((part) => sizeOf(part, known));
  size = {
    joins: sizes.reduce((sum, { joins }) => sum + joins, isJoin ? 1 : 0),
    depth: 1 + Math.max(0, ...sizes.map(({ depth }) => depth)),
  };
  known.set(condition, size);
  return size;
}
