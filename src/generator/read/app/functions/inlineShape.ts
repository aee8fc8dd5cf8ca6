import type { Property, Shape } from '../../../../model/shape.ts';
import { unionOf } from '../../../../model/shapes.ts';
import { ts } from '../../compiler/ts.ts';

/** Far below the sizes at which the checker's reading gives a type up. */
const MAX_LENGTH = 2000;
const MAX_DEPTH = 8;

const KEYWORDS = new Map<number, 'string' | 'number' | 'boolean'>([
  [ts.SyntaxKind.StringKeyword, 'string'],
  [ts.SyntaxKind.NumberKeyword, 'number'],
  [ts.SyntaxKind.BooleanKeyword, 'boolean'],
]);

/**
 * The shape of an argument that is written out in full, such as `{ id: string; tags?: string[] }`.
 * Undefined for one with a name, a limit or anything unusual in it: that is for the checker.
 */
export function inlineShape(node: ts.TypeNode, program: ts.Program): Shape | undefined {
  const file = node.getSourceFile();
  const text = file.text.slice(node.pos, node.end);
  const shape = text.length > MAX_LENGTH || text.includes('@') ? undefined : shapeOf(node, 0);
  return shape && program.getSyntacticDiagnostics(file).length === 0 ? shape : undefined;
}

function shapeOf(node: ts.TypeNode, depth: number): Shape | undefined {
  const keyword = KEYWORDS.get(node.kind);
  if (keyword) return { kind: keyword };
  if (depth > MAX_DEPTH) return undefined;
  if (ts.isParenthesizedTypeNode(node)) return shapeOf(node.type, depth + 1);
  if (ts.isLiteralTypeNode(node) && ts.isStringLiteral(node.literal)) {
    return { kind: 'literal', value: node.literal.text };
  }
  if (ts.isLiteralTypeNode(node) && /^(?:0|[1-9]\d{0,8})$/.test(node.getText())) {
    return { kind: 'literal', value: Number(node.getText()) };
  }
  if (ts.isArrayTypeNode(node)) {
    const element = shapeOf(node.elementType, depth + 1);
    return element && { kind: 'array', element };
  }
  if (ts.isUnionTypeNode(node)) return unionShape(node.types, depth);
  if (!ts.isTypeLiteralNode(node) || node.members.length === 0) return undefined;

  const properties = node.members.map((member) => propertyOf(member, depth));
  if (!properties.every((property) => property !== undefined)) return undefined;
  const isDistinct = new Set(properties.map(({ name }) => name)).size === properties.length;
  return isDistinct ? { kind: 'object', properties } : undefined;
}

/** In a union of other kinds, one member may swallow another. */
function unionShape(nodes: readonly ts.TypeNode[], depth: number): Shape | undefined {
  const present = nodes.filter(
    (it) => !ts.isLiteralTypeNode(it) || it.literal.kind !== ts.SyntaxKind.NullKeyword,
  );
  const members = present.map((node) => shapeOf(node, depth + 1));
  if (members.length === 0 || !members.every((member) => member !== undefined)) return undefined;
  if (members.length > 1 && !members.every(({ kind }) => kind === 'literal')) return undefined;
  return unionOf(present.length < nodes.length ? [...members, { kind: 'null' }] : members);
}

function propertyOf(member: ts.Node, depth: number): Property | undefined {
  if (!ts.isPropertySignature(member) || !member.type || !ts.isIdentifier(member.name)) return;
  const name = member.name.text;
  // It may be a brand.
  if (/^[_$]/.test(name)) return undefined;
  const shape = shapeOf(member.type, depth + 1);
  return shape && { name, shape, optional: member.questionToken !== undefined };
}
