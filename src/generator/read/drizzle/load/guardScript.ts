import { ts } from '../../compiler/ts.ts';
import { HOST, UNKNOWN_SPREAD } from '../worker/protocol.ts';

/**
 * The functions to guard. Others still throw, since a result with a statement skipped is
 * meaningless.
 */
const BUILDS_CONFIG = /\b(schema|casing|dialect)\b/;

/**
 * Rewrites a bundled drizzle-kit config to run on where it throws, as most do without credentials.
 * A statement that throws is passed over. A value that throws is unknown, and so is all that
 * depends on it.
 */
export function guardScript(code: string): string {
  const source = ts.createSourceFile('config.js', code, ts.ScriptTarget.Latest, true);
  return rewrite(source);
}

function rewrite(node: ts.Node): string {
  const { text } = node.getSourceFile();
  const own = node.getText();
  const isLeft = ts.isFunctionLike(node) && (!BUILDS_CONFIG.test(own) || /\byield\b/.test(own));
  if (isLeft || ts.isTryStatement(node) || ts.isLabeledStatement(node)) return own;

  let [result, at] = ['', node.getStart()];
  node.forEachChild((child) => {
    result += text.slice(at, child.getStart()) + guard(child, rewrite(child));
    at = child.end;
  });
  return result + text.slice(at, node.end);
}

function guard(node: ts.Node, code: string): string {
  const { parent } = node;
  if (isPassable(node)) return `try { ${code} } catch {}`;
  if (ts.isSpreadAssignment(parent) && !cannotHoldCasing(node)) {
    return attempt(node, `{ ...${code} }`, `{ ${UNKNOWN_SPREAD}: true }`);
  }
  if (ts.isSpreadAssignment(parent)) return attempt(node, code, '{}');
  const holdsValue = ts.isVariableDeclaration(parent) || ts.isPropertyAssignment(parent);
  if (holdsValue && node === parent.initializer) return attempt(node, code, `${HOST}.unknown`);
  return isTested(node) ? `${HOST}.known((${code}))` : code;
}

function attempt(node: ts.Node, code: string, otherwise: string): string {
  const body = `() => { try { return (${code}); } catch { return ${otherwise}; } }`;
  return awaits(node) ? `(await (async ${body})())` : `(${body})()`;
}

function awaits(node: ts.Node): boolean {
  return (
    ts.isAwaitExpression(node) || (!ts.isFunctionLike(node) && Boolean(node.forEachChild(awaits)))
  );
}

function isPassable(node: ts.Node): boolean {
  return (
    ts.isExpressionStatement(node) ||
    ts.isThrowStatement(node) ||
    ts.isIfStatement(node) ||
    ts.isSwitchStatement(node) ||
    ts.isTryStatement(node) ||
    ts.isIterationStatement(node, true)
  );
}

/** In a condition, an unknown value would count as true, or as unequal to everything. */
function isTested(node: ts.Node): boolean {
  const { parent } = node;
  if (ts.isConditionalExpression(parent)) return node === parent.condition;
  if (ts.isIfStatement(parent) || ts.isSwitchStatement(parent)) return node === parent.expression;
  if (ts.isPrefixUnaryExpression(parent)) return parent.operator === ts.SyntaxKind.ExclamationToken;
  if (!ts.isBinaryExpression(parent) || node === parent.operatorToken) return false;
  return /^([!=]==?|&&|\|\||\?\?)$/.test(parent.operatorToken.getText());
}

/** Such as `isLocal ? { driver } : { dbCredentials }`, which has no casing either way. */
function cannotHoldCasing(node: ts.Node): boolean {
  if (ts.isParenthesizedExpression(node)) return cannotHoldCasing(node.expression);
  if (ts.isConditionalExpression(node)) {
    return [node.whenTrue, node.whenFalse].every(cannotHoldCasing);
  }
  if (ts.isBinaryExpression(node)) {
    return node.operatorToken.getText() === '&&' && cannotHoldCasing(node.right);
  }
  return ts.isObjectLiteralExpression(node) && !/\.\.\.|\b(schema|casing)\b/.test(node.getText());
}
