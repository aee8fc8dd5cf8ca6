import { LIMITS_BRAND, withColumnLimits } from '../../../model/limits.ts';
import type { Casing, Shape } from '../../../model/shape.ts';
import { unionOf } from '../../../model/shapes.ts';
import { brandedShape, opaqueShape } from './exactText.ts';
import { limitBrands } from './limits.ts';
import { listShape } from './listShape.ts';
import { objectShape } from './objectShape.ts';
import type { Position } from './position.ts';
import type { TypeReading } from './reading.ts';
import { ts } from '../compiler/ts.ts';
import { isErrorType, isSymbolKeyed } from './typeFacts.ts';
import { unionMembers } from './unionMembers.ts';

const { TypeFlags } = ts;

const JSON_SHAPE: Shape = { kind: 'json' };
const CONTAINERS: Shape[] = [
  { kind: 'array', element: JSON_SHAPE },
  { kind: 'object', properties: [], indexes: [{ key: { kind: 'string' }, value: JSON_SHAPE }] },
];
const PRIMITIVES: Shape[] = [{ kind: 'string' }, { kind: 'number' }, { kind: 'boolean' }];

/** A type's own level as a Shape. What is inside it goes back through `reading`. */
export function structureOf(reading: TypeReading, type: ts.Type, at: Position): Shape {
  const { checker } = reading;
  const { flags } = type;
  if (flags & TypeFlags.Any) {
    reading.suspects.push({ kind: isErrorType(type) ? 'error' : 'any', at });
    return reading.written(JSON_SHAPE, 'any');
  }
  if (flags & TypeFlags.Unknown) return reading.written(JSON_SHAPE, 'unknown');
  if (flags & TypeFlags.Never) return { kind: 'never' };
  if (flags & TypeFlags.Null) return { kind: 'null' };
  if (flags & TypeFlags.VoidLike) return { kind: 'undefined' };
  if (flags & TypeFlags.Boolean) return { kind: 'boolean' };
  if (flags & TypeFlags.String) return { kind: 'string' };
  if (flags & TypeFlags.BooleanLiteral) {
    return { kind: 'literal', value: checker.isTypeAssignableTo(type, checker.getTrueType()) };
  }
  if (type.isStringLiteral() || type.isNumberLiteral()) {
    return { kind: 'literal', value: type.value };
  }
  if (type.isUnion()) return unionShape(reading, type, at);
  if (flags & TypeFlags.NumberLike) return { kind: 'number' };
  if (flags & TypeFlags.BigIntLike) return opaqueShape(reading, type, at, 'bigint');
  if (flags & TypeFlags.ESSymbolLike) {
    reading.suspects.push({ kind: 'symbol', at });
    return reading.written(JSON_SHAPE, 'symbol');
  }
  if (flags & TypeFlags.NonPrimitive) return reading.written(unionOf(CONTAINERS), 'object');
  if (flags & TypeFlags.TemplateLiteral) {
    return templateShape(reading, type as ts.TemplateLiteralType, at);
  }
  if (flags & TypeFlags.StringMapping) return casedShape(reading, type as ts.StringMappingType, at);
  if (flags & TypeFlags.Instantiable) return constraintShape(reading, type, at);
  const brands = limitBrands(type);
  if (brands.length > 0) return limitedShape(reading, type, brands, at);
  if (type.isIntersection()) return intersectionShape(reading, type, at);
  if (isAnythingButNull(type, checker)) {
    return reading.written(unionOf([...PRIMITIVES, ...CONTAINERS]), '{}');
  }
  return isList(type, checker) ? listShape(reading, type, at) : objectShape(reading, type, at);
}

/** The type of a column with limits, or what a mapped type has made of one. */
function limitedShape(
  reading: TypeReading,
  type: ts.Type,
  brands: ts.Symbol[],
  at: Position,
): Shape {
  const plain = type.isIntersection()
    ? intersectionShape(reading, type, at)
    : reading.shape(reading.checker.getTypeOfSymbol(brands[0]!).getNonNullableType(), at);
  return brands
    .map(({ name }) => JSON.parse(name.slice(LIMITS_BRAND.length)))
    .reduce((shape, limits) => withColumnLimits(shape, limits, reading.lookUp), plain);
}

function isList(type: ts.Type, checker: ts.TypeChecker): boolean {
  // The comparison with an array is costly, and nothing without a length can pass it.
  if (!(type.flags & TypeFlags.Object) || !type.getProperty('length')) return false;
  return checker.isArrayLikeType(type);
}

/** `{}` as it is written. An interface or a mapped type that happens to be empty is an object. */
function isAnythingButNull(type: ts.Type, checker: ts.TypeChecker): boolean {
  const declarations = type.getSymbol()?.declarations ?? [];
  const isEmpty = (it: ts.Node): boolean => ts.isTypeLiteralNode(it) && it.members.length === 0;
  return declarations.every(isEmpty) && checker.isTypeAssignableTo(checker.getNumberType(), type);
}

export function unionShape(
  reading: TypeReading,
  type: ts.UnionType,
  at: Position,
  keep: (member: ts.Type) => boolean = () => true,
): Shape {
  const members = unionMembers(type, at.source, reading.state.program).filter(keep);
  const shapes = members.map((member) => reading.shape(member, at));
  const isFlag = (shape: Shape): boolean =>
    shape.kind === 'literal' && typeof shape.value === 'boolean';
  const hasBoth = shapes.filter(isFlag).length === 2;
  return unionOf(shapes.map((shape) => (hasBoth && isFlag(shape) ? { kind: 'boolean' } : shape)));
}

/** A type parameter takes whatever its constraint does. */
function constraintShape(reading: TypeReading, type: ts.Type, at: Position): Shape {
  const constraint = reading.checker.getBaseConstraintOfType(type);
  if (constraint && constraint !== type) return reading.shape(constraint, at);
  if (type.isTypeParameter()) return reading.written(JSON_SHAPE, 'unknown');
  return unsupported(reading, type, at);
}

function templateShape(reading: TypeReading, type: ts.TemplateLiteralType, at: Position): Shape {
  const holes = type.types.map((hole) => holeShape(reading, hole, at));
  if (holes.includes(undefined)) return unsupported(reading, type, at);
  return { kind: 'template', texts: [...type.texts], holes: holes as Shape[] };
}

function holeShape(reading: TypeReading, hole: ts.Type, at: Position): Shape | undefined {
  if (hole.flags & TypeFlags.BigInt) return { kind: 'number', integer: true };
  if (hole.flags & TypeFlags.Number) return { kind: 'number' };
  if (isErrorType(hole)) reading.suspects.push({ kind: 'error', at });
  if (hole.flags & (TypeFlags.String | TypeFlags.Any)) return { kind: 'string' };
  if (hole.flags & (TypeFlags.StringMapping | TypeFlags.TemplateLiteral)) {
    return structureOf(reading, hole, at);
  }
  const wider = hole.isIntersection()
    ? hole.types.find((part) => !(part.flags & TypeFlags.Object))
    : reading.checker.getBaseConstraintOfType(hole);
  return wider && wider !== hole ? holeShape(reading, wider, at) : undefined;
}

function casedShape(reading: TypeReading, type: ts.StringMappingType, at: Position): Shape {
  const inner = holeShape(reading, type.type, at);
  if (inner?.kind !== 'string') return unsupported(reading, type, at);
  return { kind: 'string', casing: [...(inner.casing ?? []), type.symbol.name as Casing] };
}

/** Objects merge. Beside a primitive or an array an object is a brand, which JSON does not carry. */
function intersectionShape(reading: TypeReading, type: ts.IntersectionType, at: Position): Shape {
  const { checker } = reading;
  if (checker.isTypeAssignableTo(type, checker.getNeverType())) return { kind: 'never' };
  if (type.types.some((part) => part.flags & TypeFlags.InstantiableNonPrimitive)) {
    const constraint = checker.getBaseConstraintOfType(type);
    if (constraint && constraint !== type) return reading.shape(constraint, at);
  }
  const primitives = type.types.filter(
    (it) => !(it.flags & (TypeFlags.Object | TypeFlags.NonPrimitive)),
  );
  const lists = type.types.filter((part) => isList(part, checker));
  const others = type.types.filter(
    (part) => !primitives.includes(part) && !lists.includes(part) && limitBrands(part).length === 0,
  );
  if (primitives.length > 1) return unsupported(reading, type, at);
  if (primitives.length === 1) {
    return brandedShape(reading, type, reading.shape(primitives[0]!, at), others, at);
  }
  if (lists.length === 0) return objectShape(reading, type, at);
  const isPosition = (it: ts.Symbol): boolean =>
    !isSymbolKeyed(it) && /^(\d+|length)$/.test(it.name);
  const brands = others.filter((part) => !part.getProperties().some(isPosition));
  const isSimple = lists.length === 1 && brands.length === others.length;
  const base = isSimple ? reading.shape(lists[0]!, at) : listShape(reading, type, at);
  return brandedShape(reading, type, base, brands, at);
}

export function unsupported(reading: TypeReading, type: ts.Type, at: Position): Shape {
  reading.problems.unsupported(at, reading.checker.typeToString(type));
  return JSON_SHAPE;
}
