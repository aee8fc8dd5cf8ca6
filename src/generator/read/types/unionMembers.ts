import { ts } from '../compiler/ts.ts';
import { authorOf, isSymbolKeyed, targetOf, unionOrigin } from './typeFacts.ts';

/** A literal's value, a kind of syntax, or a declaration: what links a member to its source text. */
type Mark = string | ts.Node;

/**
 * A union's members as they were written: named unions inside it stay whole, and the order is the
 * one in which `source` mentions them. The rest keep the compiler's order, which is stable.
 */
export function unionMembers(type: ts.UnionType, source: ts.Node, program: ts.Program): ts.Type[] {
  const checker = program.getTypeChecker();
  const origin = unionOrigin(type);
  const all = origin?.isUnion() ? origin.types : type.types;
  const members = all.filter((member) => !isByproduct(member, all, checker));
  const isNullish = (member: ts.Type): boolean => (member.flags & NULLISH) > 0;
  const values = members.filter((member) => !isNullish(member));
  if (values.length > 1 && !values.every(({ flags }) => flags & ts.TypeFlags.BooleanLiteral)) {
    const marks = origin?.isIndexType() ? keyMarks(origin.type) : marksIn(source, program);
    const ranks = new Map([...new Set(marks)].map((mark, index) => [mark, index]));
    const rank = (member: ts.Type): number => ranks.get(markOf(member, checker)) ?? ranks.size;
    values.sort((a, b) => rank(a) - rank(b));
  }
  return [...values, ...members.filter(isNullish).reverse()];
}

const NULLISH = ts.TypeFlags.Null | ts.TypeFlags.Undefined | ts.TypeFlags.Void;

/**
 * Intersecting a union leaves members that nobody meant: objects whose tags disagree, and in
 * `(string | A) & B`, a `string & B` that looks like a brand.
 */
function isByproduct(member: ts.Type, all: readonly ts.Type[], checker: ts.TypeChecker): boolean {
  if (!member.isIntersection()) return false;
  if (checker.isTypeAssignableTo(member, checker.getNeverType())) return true;
  const isObject = (part: ts.Type): boolean => (part.flags & ts.TypeFlags.Object) > 0;
  const isRecord = (part: ts.Type): boolean => isObject(part) && !checker.isArrayLikeType(part);
  const demandsKey = (part: ts.Type): boolean =>
    part.getProperties().some((it) => !isSymbolKeyed(it) && !(it.flags & ts.SymbolFlags.Optional));
  if (member.types.every(isRecord)) return false;
  const demanding = member.types.filter((part) => isRecord(part) && demandsKey(part));
  return all.some((other) => {
    const parts = other.isIntersection() ? other.types : [other];
    return parts.every(isRecord) && demanding.some((part) => parts.includes(part));
  });
}

function markOf(type: ts.Type, checker: ts.TypeChecker): Mark {
  if (checker.isTupleType(type) && !type.aliasSymbol) return 'TupleType';
  if (checker.isArrayType(type) && !type.aliasSymbol) return 'ArrayType';
  const declaration = (type.aliasSymbol ?? type.getSymbol())?.declarations?.[0];
  if (declaration) return declaration;
  if (type.isIntersection()) return markOf(type.types[0]!, checker);
  if (type.isStringLiteral() || type.isNumberLiteral()) return JSON.stringify(type.value);
  if (type.flags & ts.TypeFlags.TemplateLiteral) return 'TemplateLiteralType';
  if (type.flags & ts.TypeFlags.String) return 'string';
  if (type.flags & ts.TypeFlags.Number) return 'number';
  return type.flags & ts.TypeFlags.BooleanLiteral ? 'boolean' : checker.typeToString(type);
}

function keyMarks(type: ts.Type): Mark[] {
  return type.getProperties().map(({ name }) => JSON.stringify(name));
}

const KIND_MARKS = new Map([
  [ts.SyntaxKind.StringKeyword, 'string'],
  [ts.SyntaxKind.NumberKeyword, 'number'],
  [ts.SyntaxKind.BooleanKeyword, 'boolean'],
  [ts.SyntaxKind.TrueKeyword, 'boolean'],
  [ts.SyntaxKind.FalseKeyword, 'boolean'],
  [ts.SyntaxKind.ArrayType, 'ArrayType'],
  [ts.SyntaxKind.TupleType, 'TupleType'],
  [ts.SyntaxKind.TemplateLiteralType, 'TemplateLiteralType'],
]);

/** Outer nodes come first, so that `string[] | number | string` does not put `string` second. */
function marksIn(source: ts.Node, program: ts.Program): Mark[] {
  const checker = program.getTypeChecker();
  const marks: Mark[] = [];
  const later = [source];
  const followed = new Set<ts.Node>();

  function visit(node: ts.Node): void {
    const kindMark = KIND_MARKS.get(node.kind);
    if (kindMark) {
      marks.push(kindMark);
      ts.forEachChild(node, (child) => {
        later.push(child);
      });
    } else if (ts.isStringLiteralLike(node)) marks.push(JSON.stringify(node.text));
    else if (ts.isNumericLiteral(node) || ts.isPrefixUnaryExpression(node)) {
      marks.push(node.getText());
    } else if (ts.isTypeLiteralNode(node) || ts.isEnumMember(node)) marks.push(node);
    else if (ts.isTypeOperatorNode(node) && node.operator === ts.SyntaxKind.KeyOfKeyword) {
      marks.push(...keyMarks(checker.getTypeFromTypeNode(node.type)));
    } else if (!ts.isBlock(node)) {
      if (ts.isTypeReferenceNode(node)) follow(node.typeName);
      if (ts.isTypeQueryNode(node)) follow(node.exprName);
      ts.forEachChild(node, visit);
    }
  }

  function follow(name: ts.Node): void {
    const declaration = targetOf(name, checker)?.declarations?.[0];
    if (!declaration || followed.has(declaration)) return;
    followed.add(declaration);
    marks.push(declaration);
    const listsMembers =
      ts.isTypeAliasDeclaration(declaration) || ts.isVariableDeclaration(declaration);
    if (listsMembers && authorOf(declaration, program) === 'app') visit(declaration);
  }

  for (const node of later) visit(node);
  return marks;
}
