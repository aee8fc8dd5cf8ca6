// Random rules as plain data, and each as a user would write it.
import { serverWhere, via } from '../../../../../src/runtime/core/index.ts';
import { type Dice, VALUES, type World } from './world.ts';

export type Rule =
  | boolean
  | { kind: 'cmp'; column: string; op: string; value: any }
  | { kind: 'claim'; op: string; value: any }
  | { kind: 'and' | 'or'; parts: Rule[] }
  | { kind: 'not' | 'serverWhere'; rule: Rule }
  | { kind: 'exists'; relationship: string; rule: Rule }
  | { kind: 'via'; relationship: string; operation: string };

/** The policies that a `via` may lead to, as `table.operation`. Earlier ones make no circle. */
export interface Choices {
  dice: Dice;
  world: World;
  earlier: Set<string>;
  /** The condition is a query's own, so Zero's builder gets it, and `undefined` is `null`. */
  isOwn?: boolean;
  /** Under a query's own `not`, a rule about the user alone is plainly true or false. */
  isInQuery?: boolean;
}

export const targetOf = (world: World, table: string, relationship: string) =>
  world[table].relationships[relationship].at(-1).table;

/** `{ claim }` stands for that field of the user, which a visitor and some users lack. */
export const valueFor = (value: any, auth: any) =>
  Array.isArray(value)
    ? value.map((item) => valueFor(item, auth))
    : value?.claim
      ? auth?.[value.claim]
      : value;

export function randomRule(choices: Choices, table: string, depth = 2): Rule {
  const { dice, world, earlier } = choices;
  const inner = (on = table, given = choices) => randomRule(given, on, depth - 1);
  const relationship = dice.pick(Object.keys(world[table].relationships));
  const target = targetOf(world, table, relationship);
  const operation = dice.pick(['read', 'read', 'update', 'delete']);
  const kinds = ['cmp', 'and', 'or', 'or', 'not', 'exists', 'exists', 'via', 'via', 'serverWhere'];
  const kind = dice.pick(depth > 0 ? kinds : ['cmp', 'cmp', 'cmp', 'cmp', 'claim', 'via']);
  if (kind === 'and' || kind === 'or') return { kind, parts: [inner(), inner()] };
  if (kind === 'not') return { kind, rule: inner() };
  if (kind === 'serverWhere') return { kind, rule: inner(table, { ...choices, isOwn: false }) };
  if (kind === 'exists') return { kind, relationship, rule: dice.chance(0.2) || inner(target) };
  if (kind === 'via' && earlier.has(`${target}.${operation}`)) {
    return { kind, relationship, operation };
  }
  if (kind === 'claim' && !choices.isInQuery) {
    const op = dice.pick(['=', '!=', '>=', 'IS', 'IS NOT', 'IN', 'NOT IN']);
    return { kind, op, value: op.endsWith('IN') ? [1, { claim: 'other' }] : dice.pick([1, 2]) };
  }
  return randomComparison(choices);
}

function randomComparison({ dice, isOwn }: Choices): Rule {
  const column = dice.pick(['owner', 'owner', 'rank', 'state']);
  const claim = { owner: 'id', rank: 'level' }[column];
  const value = () => (claim && !isOwn && dice.chance(0.6) ? { claim } : dice.pick(VALUES[column]));
  const op = dice.pick(['=', '=', '!=', '<=', 'IS', 'IS NOT', 'IN', 'NOT IN']);
  return { kind: 'cmp', column, op, value: op.endsWith('IN') ? [value(), value()] : value() };
}

export function toZero(rule: Rule): any {
  if (typeof rule === 'boolean') return rule;
  const call = (part: Rule, q, auth) =>
    typeof part === 'boolean' ? (part ? q.and() : q.or()) : toZero(part)(q, auth);
  switch (rule.kind) {
    case 'via':
      return via(rule.relationship, rule.operation as any);
    case 'serverWhere':
      return serverWhere(toZero(rule.rule));
    case 'cmp':
      return (q, auth) => q.cmp(rule.column, rule.op, valueFor(rule.value, auth));
    case 'claim':
      return (q, auth) => q.cmpLit(auth?.level, rule.op, valueFor(rule.value, auth));
    case 'not':
      return (q, auth) => q.not(call(rule.rule, q, auth));
    case 'exists':
      return (q, auth) =>
        q.exists(rule.relationship, (rows) =>
          rule.rule === true ? rows : rows.where((inner) => call(rule.rule, inner, auth)),
        );
    default:
      return (q, auth) => q[rule.kind](...rule.parts.map((part) => call(part, q, auth)));
  }
}
