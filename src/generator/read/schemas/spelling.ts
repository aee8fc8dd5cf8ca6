import { isVirtual } from '../compiler/sourceFiles.ts';
import { ts } from '../compiler/ts.ts';
import { authorOf, targetOf } from '../types/typeFacts.ts';
import { schemaAt, type SchemaValue } from './schemaValue.ts';

/** The syntax of a type. Only that shows whether the type was inferred from a schema. */
export interface Spelling {
  node: ts.TypeNode;
  /** What the type parameters in it stand for, by their declarations. */
  bindings: Bindings;
}

export type Bindings = ReadonlyMap<ts.Node, Spelling>;

export const UNBOUND: Bindings = new Map();

/** Looks through parentheses, `readonly`, aliases, type parameters and `Args['id']`. */
export function unfold(start: Spelling, program: ts.Program): Spelling {
  const seen = new Set<ts.Node>();
  let spelling = start;
  while (!seen.has(spelling.node)) {
    seen.add(spelling.node);
    spelling = inside(spelling, program) ?? spelling;
  }
  return spelling;
}

function inside({ node, bindings }: Spelling, program: ts.Program): Spelling | undefined {
  const isReadonly = ts.isTypeOperatorNode(node) && node.operator === ts.SyntaxKind.ReadonlyKeyword;
  if (isReadonly || ts.isParenthesizedTypeNode(node) || ts.isNamedTupleMember(node)) {
    return { node: node.type, bindings };
  }
  const [target] = declarationsOf(node, program);
  if (!target) return undefined;
  if (ts.isTypeParameterDeclaration(target)) {
    return bindings.get(target) ?? (target.constraint && { node: target.constraint, bindings });
  }
  const isPlain =
    ts.isPropertySignature(target) || (ts.isTypeAliasDeclaration(target) && !target.typeParameters);
  return isPlain && target.type ? { node: target.type, bindings: UNBOUND } : undefined;
}

/** The declarations that a node names, where a schema may be behind them. */
export function declarationsOf(node: ts.Node, program: ts.Program): ts.Node[] {
  const declarations = symbolOf(node, program.getTypeChecker())?.declarations ?? [];
  return declarations.filter((it) => {
    const author = authorOf(it, program);
    if (author === 'app') return !isVirtual(it.getSourceFile());
    return author === 'package' && !(it as { typeParameters?: unknown }).typeParameters;
  });
}

function symbolOf(node: ts.Node, checker: ts.TypeChecker): ts.Symbol | undefined {
  if (ts.isTypeReferenceNode(node)) return targetOf(node.typeName, checker);
  if (ts.isExpressionWithTypeArguments(node)) return targetOf(node.expression, checker);
  if (ts.isImportTypeNode(node)) return node.qualifier && targetOf(node.qualifier, checker);
  if (!ts.isIndexedAccessTypeNode(node)) return undefined;
  const key = checker.getTypeFromTypeNode(node.indexType);
  const owner = checker.getTypeFromTypeNode(node.objectType);
  const property = key.isStringLiteral() ? owner.getProperty(key.value) : undefined;
  // The member of a generic type may be a bare `T`, which says less than the type's arguments.
  const written = property?.declarations?.find(ts.isPropertySignature)?.type;
  return written && isConcrete(written, checker) ? property : undefined;
}

/** Whether a node's own type is the one that is meant, with no type parameter to fill in. */
export function isConcrete(node: ts.Node, checker: ts.TypeChecker): boolean {
  const target = ts.isTypeReferenceNode(node) ? targetOf(node.typeName, checker) : undefined;
  if (target && target.flags & ts.SymbolFlags.TypeParameter) return false;
  return !ts.forEachChild(node, (child) => !isConcrete(child, checker));
}

/**
 * The schemas that a type's own level is made from. Those of its members are left for when each is
 * read, unless they come in through a type parameter.
 */
export function schemasIn(start: Spelling, program: ts.Program): SchemaValue[] {
  const checker = program.getTypeChecker();
  const found = new Map<ts.Symbol, SchemaValue>();
  const seen = new Set<ts.Node>();

  function visit(node: ts.Node, bindings: Bindings, isMember = false): void {
    const visitChild = (child: ts.Node): void => visit(child, bindings, isMember);
    if (seen.has(node) || (isMember && bindings.size === 0)) return;
    seen.add(node);
    if (ts.isTypeOperatorNode(node) && node.operator === ts.SyntaxKind.KeyOfKeyword) return;
    if (ts.isTypeElement(node)) return ts.forEachChild(node, (it) => visit(it, bindings, true));
    const queried = queriedName(node);
    if (queried) return isMember ? undefined : visitQuery(node, queried);

    const targets = declarationsOf(node, program);
    for (const target of targets) {
      const bound = bindings.get(target);
      if (bound) visit(bound.node, bound.bindings);
      else if (!isMember) ts.forEachChild(target, (it) => visit(it, UNBOUND));
    }
    const isOneMember = ts.isIndexedAccessTypeNode(node) && targets.some(ts.isPropertySignature);
    if (!isOneMember) ts.forEachChild(node, visitChild);
  }

  function visitQuery(node: ts.Node, name: ts.Node): void {
    const schema = schemaAt(node, name, checker);
    if (schema) {
      found.set(schema.steps.at(-1)!.symbol, schema);
      return;
    }
    // `Parameters<typeof other>[0]` is spelled where `other` is.
    const { parent } = node;
    if (!ts.isTypeReferenceNode(parent) || parent.typeName.getText() !== 'Parameters') return;
    for (const { declaration } of checker.getTypeAtLocation(name).getCallSignatures()) {
      for (const it of declaration?.parameters ?? []) if (ts.isParameter(it)) visit(it, UNBOUND);
    }
  }

  visit(start.node, start.bindings);
  return [...found.values()];
}

function queriedName(node: ts.Node): ts.Node | undefined {
  if (ts.isTypeQueryNode(node)) return node.exprName;
  return ts.isImportTypeNode(node) && node.isTypeOf ? node.qualifier : undefined;
}
