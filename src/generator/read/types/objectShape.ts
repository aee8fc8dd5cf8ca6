import type { ObjectShape, Property, Shape } from '../../../model/shape.ts';
import { possibleBrandKeys, isBrandKey, isUnique, isUniqueBrand } from './brands.ts';
import { brandedShape, opaqueShape } from './exactText.ts';
import { limitTags } from './limits.ts';
import type { Position } from './position.ts';
import type { TypeReading } from './reading.ts';
import { isVirtual } from '../compiler/sourceFiles.ts';
import { unionShape, unsupported } from './structure.ts';
import { ts } from '../compiler/ts.ts';
import { authorOf, behaviourOf, hasOpenKeys, isReadonly, isSymbolKeyed } from './typeFacts.ts';

/** An object type, or an intersection of them. */
export function objectShape(reading: TypeReading, type: ts.Type, at: Position): Shape {
  const { checker } = reading;
  const parts = type.isIntersection() ? type.types : [type];
  const data = parts.filter((part) => parts.length === 1 || !isUniqueBrand(part, checker));
  const behaviour = data.map((part) => behaviourOf(part, reading.state.program)).find(Boolean);
  if (behaviour) return opaqueShape(reading, type, at, behaviour);

  if (parts.some((part) => hasOpenKeys(part, checker))) {
    return unsupported(reading, type, at);
  }

  // Among data, a member whose value is a symbol is more likely a mistake than a brand.
  const isHidden = (it: ts.Symbol): boolean =>
    isUnique(it, checker) &&
    (isSymbolKeyed(it) || isBrandKey(it.name) || !data.some((part) => part.getProperty(it.name)));
  const isText = (it: ts.Symbol): boolean =>
    !isHidden(it) && (reading.isExact || !isBrandKey(it.name));
  const members = checker.getPropertiesOfType(type).filter(isText);
  const shape: ObjectShape = {
    kind: 'object',
    properties: members.map((member) => propertyOf(reading, member, at)),
  };
  for (const { keyType, type: value, isReadonly, declaration } of checker.getIndexInfosOfType(
    type,
  )) {
    if (keyType.flags & ts.TypeFlags.ESSymbolLike) continue;
    const inside = { ...at, path: `${at.path}[key]`, depth: at.depth + 1 };
    shape.indexes ??= [];
    shape.indexes.push({
      key: reading.shape(keyType, at),
      value: reading.member(value, declaration ? [declaration] : [], inside, () =>
        reading.shape(value, inside),
      ),
      ...(reading.isExact && isReadonly && { readonly: true }),
    });
  }
  const brands = parts.filter((part) => part.getProperties().some(isHidden));
  const possibleBrands =
    data.length > 1 ? data.flatMap((part) => possibleBrandKeys(part, checker)) : [];
  return brandedShape(reading, type, withoutBrands(reading, shape, possibleBrands), brands, at);
}

/** No value has its brand, so a validator never asks for one. A column's text keeps it. */
function withoutBrands(reading: TypeReading, shape: ObjectShape, possibleBrands: string[]): Shape {
  if (possibleBrands.length === 0 && !shape.properties.some(({ name }) => isBrandKey(name))) {
    return shape;
  }
  const properties = shape.properties
    .filter(({ name }) => !isBrandKey(name))
    .map((it) => (possibleBrands.includes(it.name) ? { ...it, optional: true } : it));
  const wire = { ...shape, properties };
  return reading.isExact ? { kind: 'written', wire, parts: [shape] } : wire;
}

function propertyOf(reading: TypeReading, symbol: ts.Symbol, outer: Position): Property {
  const { name } = symbol;
  const declaration = symbol.declarations?.[0];
  const isEditable =
    declaration &&
    authorOf(declaration, reading.state.program) === 'app' &&
    !isVirtual(declaration.getSourceFile());
  const at: Position = {
    path: outer.path ? `${outer.path}.${name}` : name,
    depth: outer.depth + 1,
    node: isEditable ? declaration : outer.node,
    source: declaration ?? outer.source,
  };
  if (declaration) reading.declarations.add(declaration);
  const type = reading.checker.getTypeOfSymbol(symbol);
  const optional = (symbol.flags & ts.SymbolFlags.Optional) > 0;
  const plain = (): Shape =>
    optional ? optionalShape(reading, type, at) : reading.shape(type, at);
  const read = (): Shape => reading.member(type, symbol.declarations ?? [], at, plain);
  const property: Property = {
    name,
    // In a column, a part that is too large costs only the top-level property that holds it.
    shape: reading.isExact && outer.depth === 0 ? reading.bounded(at, read) : read(),
    optional,
    ...(reading.isExact && isReadonly(symbol) && { readonly: true }),
  };
  reading.limit(property, limitTags(symbol, reading.checker), at);
  return property;
}

/** The type of something marked `?`, without the `undefined` that the mark itself adds. */
export function optionalShape(reading: TypeReading, type: ts.Type, at: Position): Shape {
  const { checker, state } = reading;
  const tellsApart =
    reading.isExact && state.program.getCompilerOptions().exactOptionalPropertyTypes;
  const isMeant = (member: ts.Type): boolean =>
    !(member.flags & ts.TypeFlags.Undefined) ||
    (tellsApart === true && member === checker.getUndefinedType());
  if (type.isUnion() && !type.aliasSymbol) return unionShape(reading, type, at, isMeant);
  return isMeant(type) ? reading.shape(type, at) : { kind: 'never' };
}
