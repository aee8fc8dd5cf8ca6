import { ts } from '../compiler/ts.ts';
import { selectedText } from './selection.ts';
import { authorOf, followAlias, isErrorType, targetOf } from './typeFacts.ts';

export interface Flaw {
  /**
   * `type` and `value` are names that lead nowhere; a value is reached through `typeof`, and the
   * type may not depend on it. `operand` is a failed type inside another. `syntax` is a whole file.
   */
  kind: 'type' | 'value' | 'operand' | 'syntax';
  node: ts.Node;
}

/** For a type that was worked out without the checker, the parts of it that the checker was asked. */
export type AskedParts = ReadonlyMap<ts.Node, readonly ts.Node[]>;

/**
 * Finds what is broken in the text that a type is made from. The type itself cannot tell:
 * `Omit<Missing, 'id'>` is a record of anything, and `extends Missing` is silently dropped.
 * With `baseLib`, a computed value is a flaw too: it may need a method that the library lacks.
 * `thorough` also looks at the members of packages' types, most of which have no say.
 */
export function createFlawFinder(
  program: ts.Program,
  { baseLib = false, thorough = false, askedParts = new Map() as AskedParts } = {},
): (start: ts.Node) => Flaw[] {
  const checker = program.getTypeChecker();
  const sound = new Set<ts.Node>();

  return (start) => {
    const flaws: Flaw[] = [];
    const queue = new Set([start]);
    /** Of the others, which are declarations, only the insides count. */
    const whole = new Set<ts.Node>(ts.isTypeNode(start) ? [start] : []);

    function follow(node: ts.Node, kind: 'type' | 'value'): void {
      const local = checker.getShorthandAssignmentValueSymbol(node.parent);
      const target = local ? followAlias(local, checker) : targetOf(node, checker);
      const declarations = target?.declarations ?? [];
      if (declarations.length === 0 && !BUILT_IN.has(node.getText())) flaws.push({ kind, node });
      for (const it of declarations) {
        if (!ts.isSourceFile(it) && !ts.isModuleDeclaration(it)) queue.add(it);
      }
    }

    function visit(node: ts.Node, isApp: boolean): void {
      if (baseLib && COMPUTED.has(node.kind)) flaws.push({ kind: 'value', node });
      // A package's members are many, and the ones that matter are checked when they are read.
      const isMember = ts.isTypeElement(node) || ts.isClassElement(node);
      if (ts.isBlock(node) || (isMember && !isApp && !thorough)) return;
      const selected = askedParts.get(node) ?? (isApp ? selectedText(node, program) : undefined);
      if (selected) return selected.forEach((it) => queue.add(it) && whole.add(it));
      const name = referencedName(node);
      if (name) follow(name, 'type');
      else if (isValueReference(node) || (whole.has(node) && ts.isEntityName(node))) {
        follow(node, 'value');
      }
      if (isApp && isOperand(node) && isErrorType(checker.getTypeFromTypeNode(node))) {
        flaws.push({ kind: 'operand', node });
      }
      ts.forEachChild(node, (child) => {
        if (child !== name) visit(child, isApp);
      });
    }

    for (const node of queue) {
      if (baseLib && ts.isBindingElement(node)) flaws.push({ kind: 'value', node });
      const author = authorOf(node, program);
      if (sound.has(node) || author === 'lib') continue;
      const file = node.getSourceFile();
      if (author === 'app' && !sound.has(file)) {
        if (program.getSyntacticDiagnostics(file).length === 0) sound.add(file);
        else flaws.push({ kind: 'syntax', node: file });
      }
      if (whole.has(node)) visit(node, author === 'app');
      else ts.forEachChild(node, (child) => visit(child, author === 'app'));
    }
    if (flaws.length === 0) for (const node of queue) sound.add(node);
    return flaws;
  };
}

/** Whether a type is handed to a generic or to `keyof`, which may hide that it failed. */
function isOperand(node: ts.Node): node is ts.TypeNode {
  const canFail =
    ts.isTypeReferenceNode(node) || ts.isTypeQueryNode(node) || ts.isIndexedAccessTypeNode(node);
  const { parent } = node;
  return (
    canFail &&
    (ts.isTypeReferenceNode(parent) ||
      ts.isTypeOperatorNode(parent) ||
      ts.isExpressionWithTypeArguments(parent))
  );
}

const COMPUTED = new Set([
  ts.SyntaxKind.AwaitExpression,
  ts.SyntaxKind.Block,
  ts.SyntaxKind.CallExpression,
  ts.SyntaxKind.ElementAccessExpression,
  ts.SyntaxKind.NewExpression,
  ts.SyntaxKind.PropertyAccessExpression,
  ts.SyntaxKind.SpreadElement,
  ts.SyntaxKind.TaggedTemplateExpression,
]);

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
  return ts.isShorthandPropertyAssignment(node.parent) || (node !== name && node !== propertyName);
}
