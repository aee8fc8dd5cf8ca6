import type { Operation } from '../../model/app.ts';
import { ts } from '../types/ts.ts';
import { ruleName } from './guards.ts';
import type { Value, Values } from './values.ts';

export type Rules = string[] | 'denied';

/** The rules of each operation, from the second argument of `mutations`. */
export function operationRules(values: Values, permission: Value): Record<Operation, Rules> {
  const nameOf = ({ trail }: Value): string => ruleName(trail[0]);
  const isListed = (value: Value): boolean =>
    ts.isObjectLiteralExpression(value.node) &&
    values.members(value).every(({ name }) => name !== undefined);

  const rulesOf = (owner: Value, name: string): Rules => {
    if (!isListed(owner)) return [nameOf(owner)];
    const rule = values.member(owner, name);
    if (!rule || nameOf(rule) === 'undefined') return 'denied';
    if (name !== 'update') return [nameOf(rule)];
    return allOf(rulesOf(rule, 'before'), rulesOf(rule, 'after'));
  };

  const insert = rulesOf(permission, 'insert');
  const update = rulesOf(permission, 'update');
  // An upsert is an insert or an update, as the row decides, so one rule is enough for it to run.
  const either = [insert, update].filter((rules) => rules !== 'denied');
  const upsert = either.length > 0 ? allOf(...either) : 'denied';
  return { insert, upsert, update, delete: rulesOf(permission, 'delete') };
}

function allOf(...rules: Rules[]): Rules {
  return rules.includes('denied') ? 'denied' : [...new Set(rules.flat())];
}
