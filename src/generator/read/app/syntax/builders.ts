import { ts } from '../../compiler/ts.ts';
import { asMethodCall, contains, isFunctionNode, returnedExpressions, unwrap } from './syntax.ts';
import type { Value, Values } from './values.ts';

/** What takes a query and gives its rows, or a view of them. */
const RUNS_QUERY = /^(?:run|preload|materialize|batchQuery|getQuery|query|use[A-Z]\w*)$/;

export interface Queried {
  /** The tables that the returned queries start from. */
  tables: Set<string>;
  /** False when each of them passes through a function whose result syntax cannot tell. */
  isCertain: boolean;
}

/** The queries of `zql` that a function returns. Undefined when it is no function, or returns none. */
export function queriedBy(values: Values, exported: Value): Queried | undefined {
  const found: Queried = { tables: new Set(), isCertain: false };
  const [functions, results] = [new Set<ts.Node>(), new Set<ts.Node>()];

  const visitFunction = ({ node, trail }: Value, isCertain: boolean): void => {
    if (functions.has(node)) return;
    functions.add(node);
    if (isFunctionNode(node) && !(ts.getCombinedModifierFlags(node) & ts.ModifierFlags.Async)) {
      for (const result of returnedExpressions(node)) visitResult(result, isCertain);
    }
    // As in `wrap(() => zql.issue)`.
    for (const call of trail.filter(ts.isCallExpression)) {
      if (asMethodCall(call) && values.of(call.expression).node === call.expression) continue;
      for (const argument of call.arguments) visitFunction(values.of(argument), isCertain);
    }
  };

  const visitResult = (wrapped: ts.Node, isCertain: boolean): void => {
    const node = unwrap(wrapped);
    if (results.has(node)) return;
    results.add(node);
    const table = tableOfBuilder(values, node);
    if (table !== undefined) {
      found.tables.add(table);
      found.isCertain ||= isCertain;
    } else if (ts.isConditionalExpression(node)) {
      for (const branch of [node.whenTrue, node.whenFalse]) visitResult(branch, isCertain);
    } else if (ts.isBinaryExpression(node)) {
      for (const side of [node.left, node.right]) visitResult(side, isCertain);
    } else if (ts.isCallExpression(node)) {
      const call = asMethodCall(node);
      const callee = values.of(node.expression);
      if (callee.library === 'unchecked' && node.arguments[0]) {
        return visitResult(node.arguments[0], isCertain);
      }
      const isOwn = isFunctionNode(callee.node);
      if (!isOwn && RUNS_QUERY.test(call?.method ?? calledName(values, node))) return;
      if (isOwn) visitFunction(callee, isCertain);
      else if (call) visitResult(call.receiver, isCertain);
      const passesOn = isOwn && returnsItsArgument(values, callee.node);
      if (isOwn ? passesOn : !call) {
        for (const argument of node.arguments) visitResult(argument, isCertain && passesOn);
      }
    } else {
      const [, next] = values.of(node).trail;
      if (next) visitResult(next, isCertain);
    }
  };

  visitFunction(exported, true);
  return found.tables.size > 0 ? found : undefined;
}

/** As `(query) => query.limit(10)` does. */
function returnsItsArgument(values: Values, helper: ts.Node): boolean {
  if (!isFunctionNode(helper)) return false;
  const isArgument = (result: ts.Node, seen = new Set<ts.Node>()): boolean => {
    const { node } = values.of(result);
    if (ts.isParameter(node) || seen.has(node)) return node.parent === helper;
    const next = ts.isConditionalExpression(node) ? [node.whenTrue, node.whenFalse] : [];
    const call = asMethodCall(node);
    if (call && !RUNS_QUERY.test(call.method)) next.push(call.receiver);
    return next.some((it) => isArgument(it, seen.add(node)));
  };
  return returnedExpressions(helper).some((result) => isArgument(result));
}

/** The table in `zql.issue`. It is empty in `zql[name]`, where only a run can tell. */
function tableOfBuilder(values: Values, node: ts.Node): string | undefined {
  if (!ts.isPropertyAccessExpression(node) && !ts.isElementAccessExpression(node)) return;
  const { library, node: made } = values.of(node.expression);
  const isBuilder =
    library === 'zql' ||
    (ts.isIdentifier(node.expression) && node.expression.text === 'zql') ||
    (ts.isCallExpression(made) && calledName(values, made) === 'createBuilder');
  if (!isBuilder) return undefined;
  return 'name' in node ? node.name.text : (values.text(node.argumentExpression) ?? '');
}

function calledName(values: Values, { expression }: ts.CallExpression): string {
  return values.of(expression).imported ?? expression.getText();
}

/** Whether a value is `table('name')`, with any methods after it. */
export function isTable(values: Values, value: Value, seen = new Set<ts.Node>()): boolean {
  const call = asMethodCall(value.node);
  if (values.madeBy(value) === 'table') return true;
  if (!call || seen.has(value.node)) return false;
  return isTable(values, values.of(call.receiver), seen.add(value.node));
}

/** Whether a value is made by `mutations`, or of what that made. */
export function isMutations(values: Values, { trail }: Value): boolean {
  const isCall = (node: ts.Node): boolean =>
    ts.isExpression(node) && values.madeBy(values.of(node)) === 'mutations';
  return trail.some((node) => ts.isExpression(node) && contains(node, isCall));
}
