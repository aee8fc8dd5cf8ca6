import { ts } from '../../compiler/ts.ts';
import {
  asMethodCall,
  contains,
  isAssignment,
  isFunctionNode,
  isReference,
  returnedExpressions,
  unwrap,
} from './syntax.ts';
import type { Value, Values } from './values.ts';

/** Whether a value is made by `serverWhere`, `where` or `via`, directly or in a helper. */
export function isRule(values: Values, value: Value, seen = new Set<ts.Node>()): boolean {
  const maker = values.madeBy(value);
  if (maker) return ['serverWhere', 'where', 'via'].includes(maker);
  if (!ts.isCallExpression(value.node) || seen.has(value.node)) return false;
  seen.add(value.node);
  const helper = values.of(value.node.expression).node;
  const results = isFunctionNode(helper) ? returnedExpressions(helper) : [];
  return results.length > 0 && results.every((node) => isRule(values, values.of(node), seen));
}

/**
 * Whether every query that a function returns filters its own rows with a `serverWhere` rule. A
 * rule inside `related` does not count: it hides only the related rows.
 */
export function isGuarded(values: Values, query: Value): boolean {
  const verdicts = new Map<ts.Node, boolean>();
  const usesRule = (node: ts.Node): boolean => mentionsServerWhere(values, node, new Set());

  const guards = (wrapped: ts.Node): boolean => {
    const node = unwrap(wrapped);
    // False until it is known, which ends a recursion.
    if (!verdicts.has(node)) verdicts.set(node, false).set(node, check(node));
    return verdicts.get(node)!;
  };

  const check = (node: ts.Node): boolean => {
    if (isFunctionNode(node)) {
      const results = returnedExpressions(node);
      return results.length > 0 && results.every(guards);
    }
    if (ts.isConditionalExpression(node)) return guards(node.whenTrue) && guards(node.whenFalse);
    if (ts.isCallExpression(node)) {
      const call = asMethodCall(node);
      const callee = values.of(node.expression).node;
      if (call && callee === node.expression) {
        const filters = call.method === 'where' || call.method === 'whereExists';
        return (filters && call.args.some(usesRule)) || guards(call.receiver);
      }
      const passesGuard = (argument: ts.Node): boolean =>
        guards(argument) || values.madeBy(values.of(argument)) === 'serverWhere';
      return guards(callee) || node.arguments.some(passesGuard);
    }
    const [, next] = values.of(node).trail;
    if (next && ts.isIdentifier(node) && ts.isVariableDeclaration(next)) {
      return possibleValues(values, next, node).every(guards);
    }
    return next !== undefined && guards(next);
  };

  return guards(query.trail[0]);
}

/** What a variable may hold where it is used: its last certain value, or one assigned since. */
export function possibleValues(
  values: Values,
  variable: ts.VariableDeclaration,
  use: ts.Identifier,
): ts.Node[] {
  const block = variable.parent.parent.parent;
  let found: ts.Node[] = [variable];
  const visit = (node: ts.Node): void => {
    ts.forEachChild(node, visit);
    if (!isAssignment(node) || node.end > use.pos) return;
    if (!ts.isIdentifier(node.left) || values.declarationOf(node.left) !== variable) return;
    found = node.parent.parent === block ? [node.right] : [...found, node.right];
  };
  if (ts.isBlock(block)) visit(block);
  return found;
}

function mentionsServerWhere(values: Values, code: ts.Node, seen: Set<ts.Node>): boolean {
  if (seen.has(code)) return false;
  seen.add(code);
  return contains(code, (node) => {
    const isName = ts.isIdentifier(node) ? isReference(node) : ts.isPropertyAccessExpression(node);
    if (!isName) return false;
    const value = values.of(node);
    if (value.library) return value.library === 'serverWhere' || value.library === 'via';
    const isCode = isFunctionNode(value.node) || ts.isCallExpression(value.node);
    return isCode && mentionsServerWhere(values, value.node, seen);
  });
}

/** The rules that a handler, or a function that it calls or wraps, passes to `ctx.can`. */
export function checkedRules(values: Values, handler: Value): string[] {
  const rules = new Set<string>();
  visitReached(values, handler, (node) => {
    if (!ts.isCallExpression(node)) return;
    const [rule] = node.arguments;
    if (rule && isCan(values, node.expression)) rules.add(ruleName(rule));
  });
  return [...rules];
}

/** Shows each node of a handler, and of the functions that it calls or wraps. */
export function visitReached(values: Values, handler: Value, look: (node: ts.Node) => void): void {
  const seen = new Set<ts.Node>();
  const enter = (code: ts.Node): void => {
    if (seen.has(code) || !(isFunctionNode(code) || ts.isCallExpression(code))) return;
    seen.add(code);
    visit(code);
  };
  const visit = (node: ts.Node): void => {
    look(node);
    if (ts.isCallExpression(node)) enter(values.of(node.expression).node);
    ts.forEachChild(node, visit);
  };
  for (const node of handler.trail) {
    enter(node);
    if (ts.isCallExpression(node)) node.arguments.forEach((inner) => enter(values.of(inner).node));
  }
}

/** `ctx.can`, or `can` taken out of the context under any name. */
function isCan(values: Values, callee: ts.Expression): boolean {
  const { node } = values.of(callee);
  if (ts.isPropertyAccessExpression(node)) return node.name.text === 'can';
  return ts.isBindingElement(node) && (node.propertyName ?? node.name).getText() === 'can';
}

/** What the source calls a rule. */
export function ruleName(rule: ts.Node): string {
  if (ts.isPropertyAssignment(rule)) return ruleName(rule.initializer);
  if (ts.isShorthandPropertyAssignment(rule)) return rule.name.text;
  const node = unwrap(rule);
  if (ts.isIdentifier(node)) return node.text;
  if (ts.isPropertyAccessExpression(node)) return `${ruleName(node.expression)}.${node.name.text}`;
  return ts.isCallExpression(node) ? `${ruleName(node.expression)}(...)` : '(inline)';
}
