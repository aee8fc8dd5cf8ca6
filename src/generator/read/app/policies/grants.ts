import type { Grant, PolicyOperation } from '../../../../model/policies.ts';
import { ts } from '../../compiler/ts.ts';
import type { AppReading } from '../reading/reading.ts';
import { checkConditionOf, conditionOf, pitfallsOf } from '../rules/conditions.ts';
import { viaOf } from '../rules/logic.ts';
import { type Term, Terms } from '../rules/terms.ts';
import { isRule, ruleName } from '../syntax/guards.ts';
import {
  acceptedAt,
  hasPublicTag,
  isFunctionNode,
  returnedExpressions,
  shortText,
  unwrap,
} from '../syntax/syntax.ts';
import type { Value, Values } from '../syntax/values.ts';
import { viasIn } from './cycles.ts';

interface Owner {
  table: string;
  operation: PolicyOperation | 'can';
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
    : constant ||
      owner.operation === 'read' ||
      owner.operation === 'can' ||
      isFunction(values, item);
  if (!isKnown) warnUnreadable(reading, item, `A grant of \`${owner.table}.${owner.operation}\``);

  const known = (names: (string | undefined)[]): string[] => names.filter((it) => it !== undefined);
  const [after, check, message] = ['after', 'check', 'message'].map((it) => members?.get(it));
  const accepted = acceptedAt([...owner.sites, item.trail[0]]);
  const terms = new Terms(values);
  // A helper may have made the table's policy, the operation or the grant, from its arguments.
  const termOf = ({ trail }: Value): Term =>
    [...owner.sites, item.trail[0], trail[0]].reduce<Term | undefined>(
      (within, node) => terms.of(node, within),
      undefined,
    )!;
  const isVia = values.madeBy(rule) === 'via';
  const via = isVia && viaOf(terms, { ...termOf(rule), node: rule.node });
  const vias = via || constant ? [] : viasIn(conditionOf(terms, termOf(rule)));
  return {
    rule: ruleText(rule),
    ...(after && { after: ruleText(after) }),
    ...(check && { check: ruleText(check) }),
    ...(check && terms.isOfUser(termOf(check)) && { checksUser: true }),
    ...(message && { message: values.text(message.node) ?? ruleText(message) }),
    open: constant === true,
    ...(via && { via: { relationship: via.relationship, operation: via.operation } }),
    ...(vias.length > 0 && { vias }),
    ...(members?.has('columns') && { columns: known(columns) }),
    set: known(set),
    references: known(references),
    ...(!isKnown && { partial: true }),
    public: owner.isPublic || hasPublicTag([...item.trail, ...rule.trail]),
    ...(owner.operation === 'delete' && accepted.includes('wide-cascade') && { wideCascade: true }),
    ...(reading.options.readsRules && {
      logic: {
        before: conditionOf(terms, termOf(rule)),
        ...pitfallsOf(terms, termOf(rule)),
        ...(after && { after: conditionOf(terms, termOf(after)) }),
        ...(check && { check: checkConditionOf(terms, termOf(check)) }),
        accepted,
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
  let inner: ts.Expression[] = [];
  if (isWrapped) inner = (node as ts.CallExpression).arguments.slice(-1);
  else if (isFunctionNode(node) && node.body && !hasBranches(node.body)) {
    inner = returnedExpressions(node);
  }
  return inner[0] && depth < 3 ? constantOf(values, values.of(inner[0]), depth + 1) : undefined;
}

/** Whether anything comes before the result, such as a check that throws. */
function hasBranches(body: ts.Node): boolean {
  return ts.isBlock(body) && !body.statements.every(ts.isReturnStatement);
}

/** Its name, or else the start of its code. */
function ruleText({ trail: [start] }: Value): string {
  if (ts.isShorthandPropertyAssignment(start)) return ruleName(start);
  const node = unwrap(ts.isPropertyAssignment(start) ? start.initializer : start);
  const results = isFunctionNode(node) ? returnedExpressions(node) : [];
  return shortText(results.length === 1 ? results[0]! : node);
}
