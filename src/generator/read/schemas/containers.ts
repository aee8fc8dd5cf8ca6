import type { Shape } from '../../../model/shape.ts';
import { unionOf } from '../../../model/shapes.ts';
import { ts } from '../compiler/ts.ts';
import type { Position } from '../types/position.ts';
import type { TypeReading } from '../types/reading.ts';
import { isConcrete, type Spelling, unfold } from './spelling.ts';

type Read = (type: ts.Type, spelling: Spelling, at: Position) => Shape;

/**
 * A union, list, tuple or record, with each part read along its own text. Undefined for any other
 * text, and where a mapped type has made something else of it.
 */
export function containerShape(
  reading: TypeReading,
  type: ts.Type,
  spelling: Spelling,
  at: Position,
  read: Read,
): Shape | undefined {
  const { checker } = reading;
  const { node, bindings } = spelling;
  const part = (inner: ts.Type, text: ts.TypeNode, step: string): Shape =>
    read(inner, { node: text, bindings }, { ...at, path: at.path + step, depth: at.depth + 1 });
  const { name, typeArguments: [first, second] = [] } = referenceOf(node);

  if (ts.isUnionTypeNode(node)) {
    const members = node.types.map((it) => unfold({ node: it, bindings }, reading.state.program));
    const types = memberTypes(type, members, checker);
    return types && unionOf([...types].map(([member, it]) => read(it, member, at)));
  }
  const element = ts.isArrayTypeNode(node)
    ? node.elementType
    : /^(Readonly)?Array$/.test(name) && first;
  if (element && checker.isArrayType(type)) {
    return { kind: 'array', element: part(type.getNumberIndexType()!, element, '[]') };
  }
  if (ts.isTupleTypeNode(node) && checker.isTupleType(type)) {
    const { target } = type as ts.TupleTypeReference;
    const isFixed = !(target.combinedFlags & ts.ElementFlags.NonRequired);
    if (!isFixed || target.fixedLength !== node.elements.length) return undefined;
    const elements = checker.getTypeArguments(type as ts.TypeReference).map((it, index) => ({
      shape: part(it, node.elements[index]!, `[${index}]`),
      optional: false,
    }));
    return { kind: 'tuple', elements };
  }
  if (name !== 'Record' || !first || !second || !(type.flags & ts.TypeFlags.Object)) {
    return undefined;
  }
  const properties = type.getProperties().map((it) => ({
    name: it.name,
    shape: part(checker.getTypeOfSymbol(it), second, `${at.path && '.'}${it.name}`),
    optional: (it.flags & ts.SymbolFlags.Optional) > 0,
  }));
  const indexes = checker.getIndexInfosOfType(type).map((it) => ({
    key: part(it.keyType, first, '[key]'),
    value: part(it.type, second, '[key]'),
  }));
  return { kind: 'object', properties, ...(indexes.length > 0 && { indexes }) };
}

function referenceOf(node: ts.Node): { name: string; typeArguments?: readonly ts.TypeNode[] } {
  if (!ts.isTypeReferenceNode(node)) return { name: '' };
  return { name: node.typeName.getText(), typeArguments: node.typeArguments ?? [] };
}

/** The members' types come from their text, as the compiler makes `Email | 'none'` one string. */
function memberTypes(
  union: ts.Type,
  members: Spelling[],
  checker: ts.TypeChecker,
): Map<Spelling, ts.Type> | undefined {
  const types = new Map<Spelling, ts.Type>();
  const generic = members.filter(({ node }) => !isConcrete(node, checker));
  for (const member of members.filter((it) => !generic.includes(it))) {
    const type = checker.getTypeFromTypeNode(member.node);
    const value = type.getNonNullableType();
    if (value.flags & ts.TypeFlags.Never) continue;
    if (!checker.isTypeAssignableTo(value, union)) return undefined;
    types.set(member, type);
  }
  const left = (union.isUnion() ? union.types : [union]).filter((it) =>
    [...types.values()].every((type) => !checker.isTypeAssignableTo(it, type)),
  );
  if (generic.length > 1 || left.length !== generic.length) return undefined;
  return generic[0] ? types.set(generic[0], left[0]!) : types;
}
