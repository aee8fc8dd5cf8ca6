import type { Condition } from '../../../../model/conditions.ts';
import { POLICY_OPERATIONS } from '../../../../model/policies.ts';
import { ts } from '../../compiler/ts.ts';
import {
  asMethodCall,
  contains,
  isFunctionNode,
  isReference,
  returnedExpressions,
  unwrap,
} from './syntax.ts';
import type { Values } from './values.ts';

const TRUE: Condition = { kind: 'all', parts: [] };
const FALSE: Condition = { kind: 'any', parts: [] };

/** Such as `auth`, `!!auth?.id` and `auth !== null`, which hold for anyone who signs up. */
const SIGNED_IN = /^(?:!!|Boolean\()?auth\w*(?:\??\.id)?\)?(?: ?!==? ?(?:null|undefined))?$/;
const VISITOR = /^!auth\w*(?:\??\.id)?$|^auth\w* ?===? ?null$/;
const USER_NAME = /^(?:auth|user|session|me$|getAuth|ensure(?:Auth|LoggedIn))/;

/** What a rule, or a part of one, asks for. What syntax cannot tell is kept as its text. */
export function conditionOf(values: Values, code: ts.Node, above: ts.Node[] = []): Condition {
  const value = values.of(code);
  const { node } = value;
  if (above.includes(node)) return unknown(node);
  const read = (inner: ts.Node | undefined): Condition =>
    inner ? conditionOf(values, inner, [...above, node]) : TRUE;

  if (node.kind === ts.SyntaxKind.TrueKeyword || SIGNED_IN.test(textOf(node))) return TRUE;
  if (node.kind === ts.SyntaxKind.FalseKeyword || VISITOR.test(textOf(node))) return FALSE;
  // The query that a subquery starts from, or the user.
  if (ts.isParameter(node)) return TRUE;
  if (isFunctionNode(node)) {
    const results = returnedExpressions(node);
    const parts = results.map(read).filter((it) => it !== FALSE);
    // Among several results, a `true` depends on whatever led to it.
    const chosen = parts.map((it) => (it === TRUE && results.length > 1 ? unknown(node) : it));
    return chosen.length > 1 ? { kind: 'any', parts: chosen } : (chosen[0] ?? FALSE);
  }
  if (ts.isConditionalExpression(node)) {
    const [test, yes, no] = [read(node.condition), read(node.whenTrue), read(node.whenFalse)];
    if (test === TRUE || test === FALSE) return test === TRUE ? yes : no;
    return { kind: 'any', parts: [{ kind: 'all', parts: [test, yes] }, no] };
  }
  if (ts.isBinaryExpression(node) && ['&&', '||'].includes(node.operatorToken.getText())) {
    const kind = node.operatorToken.getText() === '&&' ? 'all' : 'any';
    return { kind, parts: [read(node.left), read(node.right)] };
  }
  if (!ts.isCallExpression(node)) return unknown(node);

  const args = [...node.arguments];
  const name = values.text(args[0]);
  const maker = values.madeBy(value);
  if (maker === 'serverWhere' || maker === 'where') return read(args.at(-1));
  if (maker === 'via') {
    const operation = POLICY_OPERATIONS.find(
      (it) => it === (args[1] ? values.text(args[1]) : 'read'),
    );
    return name && operation ? { kind: 'via', relationship: name, operation } : unknown(node);
  }
  const callee = values.of(node.expression).node;
  if (isFunctionNode(callee) || ts.isCallExpression(callee)) return read(callee);

  const call = asMethodCall(node);
  const method = call?.method ?? node.expression.getText();
  const compared = (): Condition => (name ? comparison(values, name, args) : unknown(node));
  const exists = (): Condition =>
    name ? { kind: 'exists', relationship: name, where: read(args[1]) } : unknown(node);
  const chained = (last: Condition): Condition => ({
    kind: 'all',
    parts: [read(call?.receiver), last],
  });
  switch (method) {
    case 'and':
    case 'or':
      return { kind: method === 'and' ? 'all' : 'any', parts: args.map(read) };
    case 'not':
      return { kind: 'not', part: read(args[0]) };
    case 'cmp':
      return compared();
    case 'exists':
      return exists();
    case 'where':
      return chained(args.length > 1 ? compared() : read(args[0]));
    case 'whereExists':
      return chained(exists());
    default:
      return unknown(node);
  }
}

function comparison(values: Values, column: string, [, ...rest]: ts.Node[]): Condition {
  const operator = rest.length > 1 ? values.text(rest[0]) : '=';
  const right = rest.at(-1);
  if (right && ['=', 'IS', 'IN'].includes(operator ?? '') && isOfUser(values, right, [])) {
    return { kind: 'user', column };
  }
  const text = right ? (values.text(right) ?? textOf(values.of(right).node)) : '';
  return { kind: 'state', column, text: `${operator} ${text}` };
}

/** Whether it comes from a rule's second parameter, or from what is named as the user is. */
function isOfUser(values: Values, code: ts.Node, seen: ts.Node[]): boolean {
  return contains(code, (node) => {
    if (!ts.isIdentifier(node) || !isReference(node)) return false;
    const { node: end } = values.of(node);
    if (ts.isLiteralExpression(end)) return false;
    const declared = ts.isBindingElement(end) ? ts.walkUpBindingElementsAndPatterns(end) : end;
    if (USER_NAME.test(node.text)) return true;
    if (ts.isParameter(declared)) return declared.parent.parameters[1] === declared;
    return (
      !isFunctionNode(declared) &&
      !seen.includes(declared) &&
      isOfUser(values, declared, [...seen, declared])
    );
  });
}

function unknown(node: ts.Node): Condition {
  return { kind: 'unknown', text: textOf(node) };
}

function textOf(node: ts.Node): string {
  return unwrap(node).getText().replace(/\s+/g, ' ');
}

/** The flags that `@accept` tags before these nodes name. Read as text, as a list's items have no JSDoc. */
export function acceptedAt(nodes: ts.Node[]): string[] {
  return nodes.flatMap((node) => {
    const owner = ts.isVariableDeclaration(node) ? node.parent.parent : node;
    const before = owner.getFullText().slice(0, owner.getLeadingTriviaWidth());
    // A comment that ends the line of the node before belongs to that one.
    const own =
      owner.pos > 0 && before.includes('\n') ? before.slice(before.indexOf('\n')) : before;
    const tags = [...own.matchAll(/@accept +([a-z-]+(?:, *[a-z-]+)*)/g)];
    return tags.flatMap(([, names]) => names!.split(/, */));
  });
}
