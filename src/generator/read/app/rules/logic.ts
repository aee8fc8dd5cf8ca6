import type { Condition } from '../../../../model/conditions.ts';
import { ts } from '../../compiler/ts.ts';
import { isFunctionNode } from '../syntax/syntax.ts';
import { called, type Role, type Term, type Terms } from './terms.ts';

type Via = Extract<Condition, { kind: 'via' }>;

/** What a part of a rule is, before anything is assumed of the user. */
export type Logic = { term: Term } & (
  | Via
  | { kind: 'all' | 'any'; parts: Logic[] }
  | { kind: 'not'; part: Logic }
  | { kind: 'exists'; relationship: string; where: Logic | undefined; flip?: Via['flip'] }
  /** `cmpLit` has no column. */
  | { kind: 'compare'; column: string | undefined; operator: string | undefined; values: Logic[] }
  /** A function that is called, or other JavaScript, such as `a ? b : c`. */
  | { kind: 'function' | 'code'; read: Read; result: Read }
);

/** `result` is for a part that gives the value of the whole, and `read` for any other. */
type Read = (part: ts.Node) => Logic;

/** A function that is handed to Zero or to us is called with the builder and the user. */
const AS_RULE: Role[][] = [['query', 'user']];

/** A helper may stand inside itself, as in `inParent(inParent(owns))`, and may also recurse. */
const MAX_NESTING = 3;

/** `calls` has the arguments that the term is called with, then those for its result, and so on. */
export function logicOf(
  terms: Terms,
  term: Term,
  calls: (Term | Role)[][] = AS_RULE,
  above: ts.Node[] = [],
): Logic {
  const { node } = term;
  const reader =
    (within: Term, given: typeof calls): Read =>
    (part) =>
      logicOf(terms, terms.of(part, within), given, [...above, node]);
  if (above.filter((it) => it === node).length >= MAX_NESTING) {
    return { kind: 'compare', column: undefined, operator: undefined, values: [], term };
  }
  if (isFunctionNode(node) && calls[0]) {
    const bound = called(term, calls[0]);
    const result = reader(bound, calls.slice(1));
    return { kind: 'function', read: reader(bound, []), result, term: bound };
  }
  const [read, rule] = [reader(term, []), reader(term, AS_RULE)];
  const code: Logic = { kind: 'code', read, result: reader(term, calls), term };
  if (!ts.isCallExpression(node) || term.role) return code;

  const args = [...node.arguments];
  const name = terms.stringOf(args[0], term);
  const callee = terms.of(node.expression, term);
  const maker = terms.values.of(node.expression).library;
  if ((maker === 'serverWhere' || maker === 'where') && args[0]) return rule(args.at(-1)!);
  if (maker === 'via') {
    const via = viaOf(terms, term);
    return via ? { ...via, term } : code;
  }
  if (isFunctionNode(callee.node) || ts.isCallExpression(callee.node)) {
    const given = args.map((it) => ({ node: it, scope: term.scope }));
    return reader(term, [given, ...calls])(node.expression);
  }

  const { owner, key: method } = terms.accessOf(callee.node) ?? {};
  const compare = (column: string | undefined, left: ts.Node[]): Logic => ({
    kind: 'compare',
    column,
    operator: args.length > 2 ? terms.stringOf(args[1], term) : '=',
    values: [...left, ...args.slice(1).slice(-1)].map(read),
    term,
  });
  const exists = (): Logic => {
    if (!name) return code;
    const [second, third] = args.slice(1).map((it) => terms.of(it, term));
    const hasNoCallback =
      !second || isUndefined(second) || ts.isObjectLiteralExpression(second.node);
    const where = hasNoCallback ? undefined : rule(args[1]!);
    const flip = flipOf(terms, third ?? (hasNoCallback ? second : undefined));
    return { kind: 'exists', relationship: name, where, ...flip, term };
  };
  const chained = (last: Logic): Logic => ({
    kind: 'all',
    parts: [reader(callee, [])(owner!), last],
    term,
  });
  if (!args[0] && method !== 'and' && method !== 'or') return code;
  switch (method) {
    case 'and':
    case 'or':
      return { kind: method === 'and' ? 'all' : 'any', parts: args.map(read), term };
    case 'not':
      return { kind: 'not', part: read(args[0]!), term };
    case 'cmp':
      return compare(name, []);
    case 'cmpLit':
      return compare(undefined, [args[0]!]);
    case 'exists':
      return exists();
    case 'where':
      return chained(args.length > 1 ? compare(name, []) : rule(args[0]!));
    case 'whereExists':
      return chained(exists());
    default:
      return code;
  }
}

export function isUndefined({ node }: Term): boolean {
  return ts.isIdentifier(node) && node.text === 'undefined';
}

/** Reads `via(relationship, operation?, options?)`, where the options may also come second. */
export function viaOf(terms: Terms, call: Term): Via | undefined {
  const [first, ...rest] = (call.node as ts.CallExpression).arguments;
  const [second, third] = rest.map((it) => terms.of(it, call));
  const hasOptions = second && ts.isObjectLiteralExpression(second.node);
  const isDefault = !second || hasOptions || isUndefined(second);
  const operation = isDefault ? 'read' : terms.stringOf(second.node, second);
  const relationship = terms.stringOf(first, call);
  if (!relationship || !operation) return undefined;
  return { kind: 'via', relationship, operation, ...flipOf(terms, hasOptions ? second : third) };
}

function flipOf(terms: Terms, options: Term | undefined): Pick<Via, 'flip'> {
  if (!options || isUndefined(options)) return {};
  const members = terms.values.members(terms.values.of(options.node));
  const last = members.findLast(({ name = 'flip' }) => name === 'flip');
  const flip = last && terms.of(last.value.trail[0], options);
  if (!flip || isUndefined(flip)) return {};
  if (flip.node.kind === ts.SyntaxKind.TrueKeyword) return { flip: true };
  return { flip: flip.node.kind === ts.SyntaxKind.FalseKeyword ? false : 'unknown' };
}
