import { ts } from './ts.ts';
import { authorOf, targetOf } from './typeFacts.ts';

export interface UnresolvedName {
  name: ts.Node;
  /** A value that a `typeof` leads to. The type that is being read may not depend on it. */
  isValue: boolean;
}

/**
 * Finds the names that lead nowhere in what a type is made from. The type itself cannot tell:
 * `Omit<Missing, 'id'>` is a record of anything, and `extends Missing` is silently dropped.
 */
export function createUnresolvedFinder(program: ts.Program): (start: ts.Node) => UnresolvedName[] {
  const checker = program.getTypeChecker();
  const sound = new Set<ts.Node>();

  return (start) => {
    const found: UnresolvedName[] = [];
    const queue = new Set([start]);

    function follow(name: ts.Node, isValue: boolean): void {
      const target = targetOf(name, checker);
      if (!target && !BUILT_IN.has(name.getText())) found.push({ name, isValue });
      for (const declaration of target?.declarations ?? []) {
        if (!ts.isSourceFile(declaration) && !ts.isModuleDeclaration(declaration)) {
          queue.add(declaration);
        }
      }
    }

    function visit(node: ts.Node, deep: boolean): void {
      // A package's members are many, and the ones that matter are checked when they are read.
      if (ts.isBlock(node) || (!deep && (ts.isTypeElement(node) || ts.isClassElement(node))))
        return;
      const name = referencedName(node);
      if (name) follow(name, false);
      else if (isValueReference(node)) follow(node, true);
      ts.forEachChild(node, (child) => {
        if (child !== name) visit(child, deep);
      });
    }

    for (const declaration of queue) {
      const author = authorOf(declaration, program);
      if (sound.has(declaration) || author === 'lib') continue;
      if (declaration === start && ts.isTypeNode(start)) visit(start, author === 'app');
      else ts.forEachChild(declaration, (child) => visit(child, author === 'app'));
    }
    if (found.length === 0) for (const declaration of queue) sound.add(declaration);
    return found;
  };
}

/** Names that the compiler knows without a declaration. */
const BUILT_IN = new Set(['const', 'undefined', 'globalThis', 'this']);

function referencedName(node: ts.Node): ts.Node | undefined {
  if (ts.isTypeReferenceNode(node)) return node.typeName;
  if (ts.isImportTypeNode(node)) return node.qualifier;
  if (ts.isTypeQueryNode(node)) return leftmost(node.exprName);
  const isBase = ts.isExpressionWithTypeArguments(node) && ts.isHeritageClause(node.parent);
  return isBase && !ts.isCallExpression(node.expression) ? node.expression : undefined;
}

export function leftmost(name: ts.Node): ts.Node {
  if (ts.isQualifiedName(name)) return leftmost(name.left);
  return ts.isPropertyAccessExpression(name) ? leftmost(name.expression) : name;
}

function isValueReference(node: ts.Node): boolean {
  if (!ts.isIdentifier(node) || ts.isQualifiedName(node.parent)) return false;
  const { name, propertyName } = node.parent as { name?: ts.Node; propertyName?: ts.Node };
  return node !== name && node !== propertyName;
}

/** The module that a name is imported from, and whether that module was found. */
export function importedFrom(
  name: ts.Node,
  checker: ts.TypeChecker,
): { specifier: string; found: boolean } | undefined {
  const declaration = checker.getSymbolAtLocation(leftmost(name))?.declarations?.[0];
  const statement = ts.findAncestor(declaration, ts.isImportDeclaration);
  const inline = ts.findAncestor(name, ts.isImportTypeNode)?.argument;
  const literal = statement?.moduleSpecifier ?? (inline as ts.LiteralTypeNode | undefined)?.literal;
  if (!literal || !ts.isStringLiteral(literal)) return undefined;
  return { specifier: literal.text, found: checker.getSymbolAtLocation(literal) !== undefined };
}
