import { type Grant, POLICY_OPERATIONS, type PolicyOperation } from '../../../../model/policies.ts';
import { ts } from '../../compiler/ts.ts';
import type { AppReading } from '../reading/reading.ts';
import { acceptedAt, conditionOf } from '../syntax/conditions.ts';
import { isRule, ruleName } from '../syntax/guards.ts';
import { hasPublicTag, isFunctionNode, returnedExpressions, unwrap } from '../syntax/syntax.ts';
import type { Value, Values } from '../syntax/values.ts';

const RULE_WIDTH = 100;

interface Owner {
  table: string;
  operation: PolicyOperation;
  isPublic: boolean;
  /** The properties that hold the grant, where a tag counts for it. */
  sites: ts.Node[];
}

/** The grants of one operation: a rule, an object with `rule`, or a list of those. */
export function readGrants(reading: AppReading, given: Value, owner: Owner): Grant[] {
  const isPublic = owner.isPublic || hasPublicTag(given.trail);
  const sites = [...owner.sites, given.trail[0]];
  const items = itemsOf(reading.values, given) ?? [given];
  return items.flatMap((item) => readGrant(reading, item, { ...owner, isPublic, sites }) ?? []);
}

function readGrant(reading: AppReading, item: Value, owner: Owner): Grant | undefined {
  const { values } = reading;
  const members = listedMembers(reading, item);
  const rule = members?.get('rule') ?? item;
  const constant = constantOf(values, rule);
  if (constant === false) return undefined;

  const namesIn = (field: string): (string | undefined)[] => {
    const value = members?.get(field);
    if (!value) return [];
    if (field !== 'columns') return values.members(value).map(({ name }) => name);
    return itemsOf(values, value)?.map(({ node }) => values.text(node)) ?? [undefined];
  };
  const [columns, set, references] = [namesIn('columns'), namesIn('set'), namesIn('references')];
  const isKnown = members
    ? ![...columns, ...set, ...references].includes(undefined)
    : constant || owner.operation === 'read' || isFunction(values, item);
  if (!isKnown) warnUnreadable(reading, item, `A grant of \`${owner.table}.${owner.operation}\``);

  const known = (names: (string | undefined)[]): string[] => names.filter((it) => it !== undefined);
  const after = members?.get('after');
  const via = viaOf(values, rule);
  return {
    rule: ruleText(rule),
    ...(after && { after: ruleText(after) }),
    open: constant === true,
    ...(via && { via }),
    ...(members?.has('columns') && { columns: known(columns) }),
    set: known(set),
    references: known(references),
    ...(!isKnown && { partial: true }),
    public: owner.isPublic || hasPublicTag([...item.trail, ...rule.trail]),
    ...(reading.options.readsRules && {
      logic: {
        before: conditionOf(values, rule.node),
        ...(after && { after: conditionOf(values, after.node) }),
        accepted: acceptedAt([...owner.sites, item.trail[0]]),
      },
    }),
    place: reading.placeOf(item.trail[0]),
  };
}

/** An object's members by name, or undefined when syntax cannot list them all. */
export function listedMembers(
  { values }: AppReading,
  object: Value,
): Map<string, Value> | undefined {
  const members = new Map<string, Value>();
  for (const { name, value } of values.members(object)) {
    if (name === undefined) return undefined;
    members.set(name, value);
  }
  return members;
}

export function warnUnreadable(reading: AppReading, value: Value, subject: string): undefined {
  reading.warn(value.trail[0], {
    code: 'unreadable-policy',
    message: `${subject} cannot be told without running the code. It is enforced, but \`generate\`, \`inspect\` and \`diff\` cannot check it.`,
    fix: 'Write out the tables, grants and columns, as object and array literals or constants.',
  });
}

/** The elements of an array literal, with every spread opened that can be. */
function itemsOf(values: Values, { node }: Value, seen: ts.Node[] = []): Value[] | undefined {
  if (!ts.isArrayLiteralExpression(node) || seen.includes(node)) return undefined;
  return node.elements.flatMap((element) => {
    const value = values.of(ts.isSpreadElement(element) ? element.expression : element);
    return (ts.isSpreadElement(element) && itemsOf(values, value, [...seen, node])) || [value];
  });
}

function isFunction(values: Values, value: Value): boolean {
  if (isFunctionNode(value.node) || isRule(values, value)) return true;
  const helper = ts.isCallExpression(value.node) && values.of(value.node.expression).node;
  const results = helper && isFunctionNode(helper) ? returnedExpressions(helper) : [];
  return results.length > 0 && results.every((it) => isFunctionNode(values.of(it).node));
}

/** What a rule says to everyone, if it is `true`, `() => false` or the like. */
function constantOf(values: Values, rule: Value, depth = 0): boolean | undefined {
  const { node } = rule;
  if (node.kind === ts.SyntaxKind.TrueKeyword) return true;
  if (node.kind === ts.SyntaxKind.FalseKeyword) return false;
  const isWrapped = ['serverWhere', 'where'].includes(values.madeBy(rule) ?? '');
  const inner = isWrapped
    ? (node as ts.CallExpression).arguments.slice(-1)
    : isFunctionNode(node) && node.body && !hasBranches(node.body)
      ? returnedExpressions(node)
      : [];
  return inner[0] && depth < 3 ? constantOf(values, values.of(inner[0]), depth + 1) : undefined;
}

/** Whether anything comes before the result, such as a check that throws. */
function hasBranches(body: ts.Node): boolean {
  return ts.isBlock(body) && !body.statements.every(ts.isReturnStatement);
}

function viaOf(values: Values, rule: Value): Grant['via'] {
  if (values.madeBy(rule) !== 'via') return undefined;
  const [first, second] = (rule.node as ts.CallExpression).arguments;
  const relationship = values.text(first);
  const operation = POLICY_OPERATIONS.find((it) => it === (second ? values.text(second) : 'read'));
  return relationship && operation ? { relationship, operation } : undefined;
}

/** Its name, or else the start of its code. */
function ruleText({ trail: [start] }: Value): string {
  if (ts.isShorthandPropertyAssignment(start)) return ruleName(start);
  const node = unwrap(ts.isPropertyAssignment(start) ? start.initializer : start);
  const results = isFunctionNode(node) ? returnedExpressions(node) : [];
  const text = (results.length === 1 ? results[0]! : node)
    .getText()
    .replace(/(?<=\()\s+|,?\s+(?=\))|\s+(?=\.)/g, '')
    .replace(/\s+/g, ' ');
  return text.length > RULE_WIDTH ? `${text.slice(0, RULE_WIDTH - 1)}…` : text;
}
