import type { Operation } from '../../../../model/app.ts';
import { ts } from '../../compiler/ts.ts';
import { ruleName } from '../syntax/guards.ts';
import type { AppReading } from '../reading/reading.ts';
import type { Value, Values } from '../syntax/values.ts';

export type Rules = string[] | 'denied';

export const RULE_NAMES = ['insert', 'update', 'delete'];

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

/** Handlers that stand in the place of the rules would vanish without a word. */
export function reportStrayRules(reading: AppReading, permission: Value): void {
  if (!ts.isObjectLiteralExpression(permission.node)) return;
  for (const { name, value } of reading.values.members(permission)) {
    if (name === undefined || RULE_NAMES.includes(name)) continue;
    reading.error(value.trail[0], {
      code: 'unknown-rule',
      message: `The second argument of \`mutations\` takes rules for insert, update and delete, not \`${name}\`.`,
      fix: 'Put handlers in the third argument, or alone in `mutations({...})`. An upsert uses the rules of insert and update.',
    });
  }
}

function allOf(...rules: Rules[]): Rules {
  return rules.includes('denied') ? 'denied' : [...new Set(rules.flat())];
}
