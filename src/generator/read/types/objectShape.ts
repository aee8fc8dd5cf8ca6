import type { ObjectShape, Property, Shape } from '../../../model/shape.ts';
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
  const parts = type.isIntersection() ? type.types : [type];
  const behaviour = parts.map((part) => behaviourOf(part, reading.state.program)).find(Boolean);
  if (behaviour) return opaqueShape(reading, type, at, behaviour);

  if (parts.some((part) => hasOpenKeys(part, reading.checker))) {
    return unsupported(reading, type, at);
  }

  const members = reading.checker.getPropertiesOfType(type).filter((it) => !isSymbolKeyed(it));
  const shape: ObjectShape = {
    kind: 'object',
    properties: members.map((member) => propertyOf(reading, member, at)),
  };
  for (const { keyType, type: value, isReadonly } of reading.checker.getIndexInfosOfType(type)) {
    if (keyType.flags & ts.TypeFlags.ESSymbolLike) continue;
    const inside = { ...at, path: `${at.path}[key]`, depth: at.depth + 1 };
    (shape.indexes ??= []).push({
      key: reading.shape(keyType, at),
      value: reading.shape(value, inside),
      ...(reading.isExact && isReadonly && { readonly: true }),
    });
  }
  const brands = parts.filter((part) => part.getProperties().some(isSymbolKeyed));
  return brandedShape(reading, type, shape, brands, at);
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
  const read = (): Shape => (optional ? optionalShape(reading, type, at) : reading.shape(type, at));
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
