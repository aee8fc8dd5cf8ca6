import { ts } from '../compiler/ts.ts';
import { authorOf, isErrorType, targetOf } from './typeFacts.ts';

/** Which members of an object matter. */
type Pick = (key: string) => boolean;

const ALL: Pick = () => true;
const ONLY_KEYS: Pick = () => false;

/**
 * For a type that takes a part of another, as `(typeof list)[number]['key']` does, the text which
 * that part comes from. Undefined for any other type. What is not understood is given whole.
 */
export function selectedText(start: ts.Node, program: ts.Program): ts.Node[] | undefined {
  const checker = program.getTypeChecker();
  const used: ts.Node[] = [];
  let budget = 10_000;

  function pickOf(keys: ts.TypeNode): Pick | undefined {
    used.push(keys);
    const type = checker.getTypeFromTypeNode(keys);
    const names = (type.isUnion() ? type.types : [type]).map(
      (it) => it.isStringLiteral() && it.value,
    );
    return names.includes(false) ? undefined : (key) => names.includes(key);
  }

  /** Follows a type that selects. False when it is not one, or has failed as a whole. */
  function select(node: ts.Node, picks: Pick[]): boolean {
    const [first = ALL, ...rest] = picks;
    const utility = ts.isTypeReferenceNode(node) ? utilityName(node.typeName, program) : '';
    const [object, keys] = (node as { typeArguments?: ts.TypeNode[] }).typeArguments ?? [];
    const isKeyOf = ts.isTypeOperatorNode(node) && node.operator === ts.SyntaxKind.KeyOfKeyword;
    const isMember = ts.isTypeQueryNode(node) && ts.isQualifiedName(node.exprName);
    const isUtility = (utility === 'Pick' || utility === 'Omit') && object && keys;
    if (!isKeyOf && !isMember && !isUtility && !ts.isIndexedAccessTypeNode(node)) return false;
    if (hasFailed(node)) return false;

    if (isKeyOf) walk(node.type, [ONLY_KEYS]);
    else if (isMember) walk(node.exprName, picks);
    else if (ts.isIndexedAccessTypeNode(node)) {
      walk(node.objectType, [pickOf(node.indexType) ?? ALL, ...picks]);
    } else {
      const named = pickOf(keys!);
      walk(object!, [
        (key) => first(key) && (!named || named(key) === (utility === 'Pick')),
        ...rest,
      ]);
    }
    return true;
  }

  function hasFailed(node: ts.Node): boolean {
    return (
      ts.isTypeNode(node) &&
      !ts.isExpressionWithTypeArguments(node) &&
      isErrorType(checker.getTypeFromTypeNode(node))
    );
  }

  function walk(node: ts.Node, picks: Pick[]): void {
    const isNarrowed =
      picks.length > 0 &&
      budget-- > 0 &&
      !hasFailed(node) &&
      (select(node, picks) || enter(node, picks));
    if (!isNarrowed) used.push(node);
  }

  function enter(node: ts.Node, picks: Pick[]): boolean {
    const [first, ...rest] = picks as [Pick, ...Pick[]];
    const each = (nodes: readonly ts.Node[], inner = picks): true => {
      nodes.forEach((it) => walk(it, inner));
      return true;
    };

    if (ts.isQualifiedName(node)) {
      const isModule = (targetOf(node.left, checker)?.flags ?? 0) & ts.SymbolFlags.Module;
      if (!isModule) return each([node.left], [(key) => key === node.right.text, ...picks]);
    }
    if (ts.isTypeQueryNode(node)) return !node.typeArguments && each([node.exprName]);
    if (ts.isParenthesizedTypeNode(node) || ts.isTypeOperatorNode(node)) return each([node.type]);
    if (ts.isParenthesizedExpression(node) || ts.isSpreadAssignment(node)) {
      return each([node.expression]);
    }
    if (ts.isAsExpression(node)) return each([isConst(node) ? node.expression : node.type]);
    if (ts.isSatisfiesExpression(node)) {
      // What a value must satisfy decides whether its literals stay literals.
      if (first !== ONLY_KEYS && !isConst(node.expression)) walk(node.type, picks);
      return each([node.expression]);
    }
    if (ts.isUnionTypeNode(node) || ts.isIntersectionTypeNode(node)) return each(node.types);
    if (ts.isArrayTypeNode(node)) return each([node.elementType], rest);
    if (ts.isArrayLiteralExpression(node)) return each(node.elements, rest);
    if (ts.isTypeLiteralNode(node)) return each(node.members);
    if (ts.isObjectLiteralExpression(node)) return each(node.properties);
    if (ts.isInterfaceDeclaration(node)) {
      return each([...(node.heritageClauses?.[0]?.types ?? []), ...node.members]);
    }
    if (ts.isTypeElement(node) || ts.isObjectLiteralElement(node)) {
      if (!node.name || ts.isComputedPropertyName(node.name)) return false;
      const value = ts.isPropertyAssignment(node)
        ? node.initializer
        : ts.isPropertySignature(node) && node.type;
      return !first(node.name.text) || (value ? each([value], rest) : false);
    }
    if (ts.isTypeReferenceNode(node) && utilityName(node.typeName, program) === 'Record') {
      const [keys, value] = node.typeArguments ?? [];
      return (
        keys !== undefined && each([keys], []) && (first === ONLY_KEYS || each([value!], rest))
      );
    }
    const texts = definitionsOf(node, program);
    // The end of a file stands for its syntax.
    used.push(...(texts ?? []).map((it) => it.getSourceFile().endOfFileToken));
    return texts !== undefined && each(texts);
  }

  return select(start, []) ? used : undefined;
}

function isConst(node: ts.Node): boolean {
  return ts.isAsExpression(node) && ts.isConstTypeReference(node.type);
}

function utilityName(name: ts.Node, program: ts.Program): string {
  const declaration = targetOf(name, program.getTypeChecker())?.declarations?.[0];
  return declaration && authorOf(declaration, program) === 'lib' ? name.getText() : '';
}

/** What the app's own name stands for, unless that is generic. */
function definitionsOf(node: ts.Node, program: ts.Program): ts.Node[] | undefined {
  const isValue = ts.isIdentifier(node) || ts.isQualifiedName(node);
  const name = isValue ? node : typeNameOf(node);
  const declarations = (name && targetOf(name, program.getTypeChecker())?.declarations) || [];
  const texts = declarations
    .filter((it) => isValue !== (ts.isTypeAliasDeclaration(it) || ts.isInterfaceDeclaration(it)))
    .map((it) => {
      if (authorOf(it, program) !== 'app' || (it as { typeParameters?: unknown }).typeParameters) {
        return undefined;
      }
      if (ts.isVariableDeclaration(it)) return it.type ?? it.initializer;
      if (ts.isTypeAliasDeclaration(it)) return it.type;
      return ts.isInterfaceDeclaration(it) ? it : undefined;
    });
  return texts.length > 0 && texts.every((it) => it !== undefined) ? texts : undefined;
}

function typeNameOf(node: ts.Node): ts.Node | undefined {
  if (ts.isTypeReferenceNode(node)) return node.typeName;
  return ts.isExpressionWithTypeArguments(node) ? node.expression : undefined;
}
