// Which conditions of a rule hold for one row, so that a refusal can point at the one that did not.
import type { Condition } from '@rocicorp/zero';
import type { Queryable } from '@rocicorp/zero/server';
import type { Key } from '../../../../runtime/core/base/keys.ts';
import type { Runtime } from '../../../../runtime/server/runtime.ts';
import { isRow } from '../../../../runtime/zero/checks/checkSql.ts';
import {
  type Exists,
  isJunctionHop,
  partsOf,
  relationshipOf,
  withCondition,
} from '../../../../runtime/zero/conditions/nodes.ts';
import { Simplifier } from '../../../../runtime/zero/conditions/simplify.ts';
import { ConditionSql } from '../../../../runtime/zero/sql/conditionSql.ts';
import type { RuleStep } from '../protocol/jobs.ts';

/** Beyond this, a rule is too long to read step by step. */
const MAX_STEPS = 80;

/** Puts a condition where it stands in the rule: inside the `exists` that lead to it. */
type Place = (condition: Condition) => Condition;

/** Undefined unless the row is there, and the rule fails for it. */
export async function ruleSteps(
  { sql: { knownTypes }, options }: Runtime,
  inside: Queryable,
  row: { table: string; key: Key },
  rule: Condition,
): Promise<RuleStep | undefined> {
  const asked: [RuleStep, Condition][] = [];
  const subqueries: RuleStep[] = [];
  const toStep = (given: Condition, place: Place): RuleStep => {
    const condition = unwrapped(given);
    const step: RuleStep = { text: textOf(condition), holds: false, steps: [] };
    asked.push([step, place(condition)]);
    if ('conditions' in condition) {
      step.steps = condition.conditions.map((it) => toStep(it, place));
    } else if (condition.type === 'correlatedSubquery' && condition.op === 'EXISTS') {
      step.steps = stepsInside(condition, place);
      subqueries.push(step);
    }
    return step;
  };
  /** Each is asked of the related rows that have passed those before it. */
  const stepsInside = (exists: Exists, place: Place): RuleStep[] => {
    const { where } = exists.related.subquery;
    const parts = where ? partsOf('and', unwrapped(where)) : [];
    const placeAt =
      (at: number): Place =>
      (it) =>
        place(withCondition(exists, { type: 'and', conditions: [...parts.slice(0, at), it] }));
    // The two hops through a junction are one relationship to the reader.
    const hop = parts.length === 1 ? parts[0] : undefined;
    if (hop?.type === 'correlatedSubquery' && isJunctionHop(hop)) {
      return stepsInside(hop, placeAt(0));
    }
    return parts.map((part, at) => toStep(part, placeAt(at)));
  };
  const whole = toStep(rule, (it) => it);
  if (asked.length > MAX_STEPS) return undefined;

  const sql = new ConditionSql(knownTypes!);
  const source = sql.source(row.table);
  const write = (it: Condition): string =>
    sql.where(new Simplifier(options.schema).rule(it), source);
  const answers = asked.map(([, condition]) => `(${write(condition)}) IS TRUE`);
  const text = `SELECT to_json(ARRAY[${answers.join(', ')}])::text AS answers
    FROM ${source.from} WHERE ${sql.where(isRow(row.key), source)}`;
  const [found] = await inside.query(text, sql.values);
  if (!found) return undefined;
  const holds: boolean[] = JSON.parse(found.answers as string);
  for (const [at, [step]] of asked.entries()) step.holds = holds[at]!;
  // No row is left for what follows a condition that fails.
  for (const { steps } of subqueries) {
    const failed = steps.findIndex((it) => !it.holds);
    if (failed >= 0) steps.length = failed + 1;
  }
  return whole.holds ? undefined : whole;
}

/** Removes each `and` or `or` that has only one condition. */
function unwrapped(condition: Condition): Condition {
  const [only, other] = 'conditions' in condition ? condition.conditions : [];
  return only && !other ? unwrapped(only) : condition;
}

function textOf(condition: Condition): string {
  if (condition.type === 'simple') {
    const [left, right] = [condition.left, condition.right].map((side) =>
      side.type === 'column' ? side.name : JSON.stringify('value' in side ? side.value : null),
    );
    const isConstant = left === '1' && condition.op === '=' && /^[01]$/.test(right!);
    return isConstant ? String(right === '1') : `${left} ${condition.op} ${right}`;
  }
  if (condition.type !== 'correlatedSubquery') {
    return condition.type === 'and' ? 'all of' : 'one of';
  }
  const { where } = condition.related.subquery;
  const name = relationshipOf(condition);
  return condition.op === 'EXISTS' ? `exists ${name}` : `not exists ${name}${where ? ' (…)' : ''}`;
}
