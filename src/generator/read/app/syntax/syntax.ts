import { ts } from '../../compiler/ts.ts';

const MAX_TEXT = 100;

export type FunctionNode =
  ts.ArrowFunction | ts.FunctionExpression | ts.FunctionDeclaration | ts.MethodDeclaration;

export function isFunctionNode(node: ts.Node): node is FunctionNode {
  return (
    ts.isArrowFunction(node) ||
    ts.isFunctionExpression(node) ||
    ts.isFunctionDeclaration(node) ||
    ts.isMethodDeclaration(node)
  );
}

type Wrapper =
  | ts.ParenthesizedExpression
  | ts.NonNullExpression
  | ts.SatisfiesExpression
  | ts.AssertionExpression;

/** Whether the node gives its inner expression's value unchanged. */
export function isWrapper(node: ts.Node): node is Wrapper {
  return (
    ts.isParenthesizedExpression(node) ||
    ts.isNonNullExpression(node) ||
    ts.isSatisfiesExpression(node) ||
    ts.isAssertionExpression(node)
  );
}

export function unwrap(node: ts.Node): ts.Node {
  return isWrapper(node) ? unwrap(node.expression) : node;
}

/** The type that an annotation or a cast puts in the place of a value's own. */
export function imposedType(node: ts.Node): ts.TypeNode | undefined {
  if (!ts.isVariableDeclaration(node) && !ts.isAssertionExpression(node)) return undefined;
  return node.type && !ts.isConstTypeReference(node.type) ? node.type : undefined;
}

export interface MethodCall {
  receiver: ts.Expression;
  method: string;
  args: readonly ts.Expression[];
}

export function asMethodCall(node: ts.Node): MethodCall | undefined {
  if (!ts.isCallExpression(node) || !ts.isPropertyAccessExpression(node.expression)) return;
  const { expression: receiver, name } = node.expression;
  return { receiver, method: name.text, args: node.arguments };
}

export function returnedExpressions({ body }: FunctionNode): ts.Expression[] {
  if (!body) return [];
  if (!ts.isBlock(body)) return [body];
  const found: ts.Expression[] = [];
  const visit = (node: ts.Node): void => {
    if (ts.isReturnStatement(node) && node.expression) found.push(node.expression);
    else if (!ts.isFunctionLike(node)) ts.forEachChild(node, visit);
  };
  visit(body);
  return found;
}

/** Whether `test` holds for the node or for any node inside it. */
export function contains(node: ts.Node, test: (node: ts.Node) => boolean): boolean {
  return test(node) || ts.forEachChild(node, (child) => contains(child, test)) === true;
}

/** Whether an identifier uses a name from its scope, rather than declaring one or naming a member. */
export function isReference(node: ts.Identifier): boolean {
  if (ts.isShorthandPropertyAssignment(node.parent)) return true;
  if (ts.isQualifiedName(node.parent)) return node.parent.left === node;
  const parent: ts.Node & { name?: ts.Node; propertyName?: ts.Node } = node.parent;
  return parent.name !== node && parent.propertyName !== node;
}

export function referencedSymbol(
  checker: ts.TypeChecker,
  node: ts.Identifier,
): ts.Symbol | undefined {
  return ts.isShorthandPropertyAssignment(node.parent)
    ? checker.getShorthandAssignmentValueSymbol(node.parent)
    : checker.getSymbolAtLocation(node);
}

/**
 * As `referencedSymbol`, from the scopes alone. That one loads each import to see what it is, and
 * words an error for each whose package was left out.
 */
export function symbolInScope(checker: ts.TypeChecker, name: ts.Identifier): ts.Symbol | undefined {
  const { parent } = name;
  const isInType = ts.isTypeNode(parent) && !ts.isTypeQueryNode(parent);
  const isUnusual = ts.isQualifiedName(parent) || ts.isExportAssignment(parent);
  if (!isReference(name) || isUnusual || (isInType && !ts.isTypeReferenceNode(parent))) {
    return referencedSymbol(checker, name);
  }
  const { Alias, ExportValue, Type, Value } = ts.SymbolFlags;
  const meaning = Alias | (isInType ? Type : Value | ExportValue);
  const symbol = checker.resolveName(name.text, name, meaning, false);
  return symbol && checker.getExportSymbolOfSymbol(symbol);
}

export function hasPublicTag(nodes: readonly ts.Node[]): boolean {
  return nodes.some((node) =>
    ts.getJSDocPublicTag(ts.isExportSpecifier(node) ? node.parent.parent : node),
  );
}

export function isAssignment(node: ts.Node): node is ts.BinaryExpression {
  return ts.isBinaryExpression(node) && node.operatorToken.kind === ts.SyntaxKind.EqualsToken;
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

/** Code on one line, for a message. */
export function shortText(node: ts.Node): string {
  const text = node
    .getText()
    .replace(/(?<=\()\s+|,?\s+(?=\))|\s+(?=\.)/g, '')
    .replace(/\s+/g, ' ');
  return text.length > MAX_TEXT ? `${text.slice(0, MAX_TEXT - 1)}…` : text;
}
