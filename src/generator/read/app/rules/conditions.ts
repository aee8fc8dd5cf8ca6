import type { Condition, Pitfalls } from '../../../../model/conditions.ts';
import { ts } from '../../compiler/ts.ts';
import { type FunctionNode, returnedExpressions } from '../syntax/syntax.ts';
import { clockIn } from './clock.ts';
import { isUndefined, type Logic, logicOf } from './logic.ts';
import type { Term, Terms } from './terms.ts';
import { visitorByNot } from './visitor.ts';

const TRUE: Condition = { kind: 'all', parts: [] };
const FALSE: Condition = { kind: 'any', parts: [] };

/** What a rule asks of the rows, for a user who is signed in. */
export function conditionOf(terms: Terms, rule: Term): Condition {
  return forUser(terms, logicOf(terms, rule));
}

/** The same for a `check`. A comparison in JavaScript, of `row` or `old`, is `unknown`. */
export function checkConditionOf(terms: Terms, check: Term): Condition {
  return forUser(terms, logicOf(terms, check, [[]]));
}

export function pitfallsOf(terms: Terms, rule: Term): Pitfalls {
  const clock = clockIn(terms, rule);
  const byNot = visitorByNot(terms, logicOf(terms, rule));
  return { ...(clock && { clock }), ...(byNot && { visitorByNot: byNot }) };
}

/** What syntax cannot tell is kept as its text. */
function forUser(terms: Terms, logic: Logic): Condition {
  const unknown = (): Condition => ({ kind: 'unknown', text: terms.textOf(logic.term) });
  switch (logic.kind) {
    case 'all':
    case 'any':
      return { kind: logic.kind, parts: logic.parts.map((it) => forUser(terms, it)) };
    case 'not':
      return { kind: 'not', part: forUser(terms, logic.part) };
    case 'via': {
      const { term: _, ...via } = logic;
      return via;
    }
    case 'exists': {
      const { term: _, where, ...exists } = logic;
      return { ...exists, where: where ? forUser(terms, where) : TRUE };
    }
    case 'compare': {
      const { column, operator = '' } = logic;
      const value = logic.values[0]?.term;
      if (!column || !value) return unknown();
      if (['=', 'IS', 'IN'].includes(operator) && terms.isOfUser(value)) {
        return { kind: 'user', column };
      }
      const text = terms.stringOf(value.node, value) ?? terms.textOf(value);
      return { kind: 'state', column, text: `${operator} ${text}` };
    }
    case 'function': {
      const results = returnedExpressions(logic.term.node as FunctionNode);
      const parts = results
        .map((it) => forUser(terms, logic.result(it)))
        .filter((it) => it !== FALSE);
      // Among several results, a `true` depends on whatever led to it.
      const chosen = parts.map((it) => (it === TRUE && results.length > 1 ? unknown() : it));
      return chosen.length > 1 ? { kind: 'any', parts: chosen } : (chosen[0] ?? FALSE);
    }
    case 'code':
      return ofCode(terms, logic.term, (it) => forUser(terms, logic.result(it))) ?? unknown();
  }
}

function ofCode(
  terms: Terms,
  term: Term,
  read: (part: ts.Node) => Condition,
): Condition | undefined {
  const { node } = term;
  const constant = constantOf(terms, term);
  if (constant !== undefined) return constant ? TRUE : FALSE;
  // The query that a subquery starts from, or an argument of a call that was not seen.
  if (ts.isParameter(node)) return TRUE;
  if (ts.isConditionalExpression(node)) {
    const [test, yes, no] = [read(node.condition), read(node.whenTrue), read(node.whenFalse)];
    if (test === TRUE || test === FALSE) return test === TRUE ? yes : no;
    return { kind: 'any', parts: [{ kind: 'all', parts: [test, yes] }, no] };
  }
  if (ts.isBinaryExpression(node) && ['&&', '||'].includes(node.operatorToken.getText())) {
    const kind = node.operatorToken.getText() === '&&' ? 'all' : 'any';
    return { kind, parts: [read(node.left), read(node.right)] };
  }
  return undefined;
}

/** Tests such as `auth`, `!auth?.id` and `auth !== null` are the same for anyone who signs up. */
function constantOf(terms: Terms, term: Term, depth = 0): boolean | undefined {
  const { node } = term;
  const inner = (part: ts.Node): boolean | undefined =>
    depth < 8 ? constantOf(terms, terms.of(part, term), depth + 1) : undefined;
  if (node.kind === ts.SyntaxKind.TrueKeyword || terms.isUser(term)) return true;
  if (node.kind === ts.SyntaxKind.FalseKeyword) return false;
  if (ts.isPrefixUnaryExpression(node) && node.operator === ts.SyntaxKind.ExclamationToken) {
    const operand = inner(node.operand);
    return operand === undefined ? undefined : !operand;
  }
  if (ts.isCallExpression(node) && node.arguments[0]) {
    return terms.isGlobal(node.expression, term, 'Boolean') ? inner(node.arguments[0]) : undefined;
  }
  if (!ts.isBinaryExpression(node) || !/^[!=]==?$/.test(node.operatorToken.getText())) return;
  const sides = [node.left, node.right].map((it) => terms.of(it, term));
  const isNull = (it: Term): boolean =>
    it.node.kind === ts.SyntaxKind.NullKeyword || isUndefined(it);
  if (!sides.some((it) => terms.isUser(it)) || !sides.some(isNull)) return undefined;
  return node.operatorToken.getText().startsWith('!');
}
