import type { Shape, WrittenShape } from '../../../model/shape.ts';
import type { Position } from './position.ts';
import type { TypeReading } from './reading.ts';
import { ts } from '../compiler/ts.ts';
import {
  authorOf,
  type Declared,
  declaredAs,
  hasModifier,
  isReadonly,
  isSymbolKeyed,
  targetOf,
} from './typeFacts.ts';

// How a column keeps what its JSON does not say: enums, packages' types, brands and classes.

type Parts = WrittenShape['parts'];

/** The text of a type that is imported wherever it can be: an enum, or a package's own type. */
export function importedParts(
  reading: TypeReading,
  type: ts.Type,
  at: Position,
): Parts | undefined {
  const { program } = reading.state;
  if (type.flags & ts.TypeFlags.EnumLike && type.getSymbol()) {
    return referenceTo(reading, { symbol: type.symbol, typeArguments: [] }, at);
  }
  const declared = declaredAs(type, reading.checker);
  const declaration = declared?.symbol.declarations?.[0];
  if (!declared || !declaration || authorOf(declaration, program) !== 'package') return undefined;
  // A generic alias is a utility, such as `z.infer`, and its arguments are not data.
  if (type.aliasSymbol && declared.typeArguments.length > 0) return undefined;
  return referenceTo(reading, declared, at);
}

function referenceTo(
  reading: TypeReading,
  declared: Declared | undefined,
  at: Position,
): Parts | undefined {
  const declaration = declared?.symbol.declarations?.[0];
  if (!declared || !declaration) return undefined;
  const isGlobal = authorOf(declaration, reading.state.program) === 'lib';
  const name = isGlobal ? [declared.symbol.name] : reading.state.findImport(declared.symbol);
  if (!name || declared.typeArguments.length === 0) return name;
  const inside = { ...at, depth: at.depth + 1 };
  const shapes = declared.typeArguments.map((argument) => reading.shape(argument, inside));
  return [
    ...name,
    '<',
    ...shapes.flatMap((shape, index) => (index ? [', ', shape] : [shape])),
    '>',
  ];
}

/** A type that JSON cannot hold. An argument is refused; a column keeps its text, with a warning. */
export function opaqueShape(
  reading: TypeReading,
  type: ts.Type,
  at: Position,
  name: string,
): Shape {
  reading.problems.notJson(at, name);
  const wire: Shape = { kind: name === 'Date' ? 'string' : 'json' };
  if (!reading.isExact) return wire;
  if (name === 'bigint') return reading.written(wire, name);
  const parts = referenceTo(reading, declaredAs(type, reading.checker), at);
  return parts ? { kind: 'written', wire, parts } : wire;
}

/** `base`, and for a column, its text with the brands that `type` adds to it. */
export function brandedShape(
  reading: TypeReading,
  type: ts.Type,
  base: Shape,
  brands: ts.Type[],
  at: Position,
): Shape {
  if (!reading.isExact || brands.length === 0) return base;
  const texts = brands.map((brand) =>
    brand === type ? undefined : brandParts(reading, brand, at),
  );
  const operand = base.kind === 'union' ? ['(', base, ')'] : [base];
  const parts = texts.includes(undefined)
    ? aliasParts(reading, type, at)
    : [...operand, ...texts.flatMap((text) => [' & ', ...text!])];
  if (!parts) reading.problems.lostBrand(at);
  return parts ? { kind: 'written', wire: base, parts } : base;
}

function brandParts(reading: TypeReading, brand: ts.Type, at: Position): Parts | undefined {
  const properties = brand.getProperties();
  const isUnique = (property: ts.Symbol): boolean =>
    isSymbolKeyed(property) ||
    hasModifier(property, ts.ModifierFlags.NonPublicAccessibilityModifier) ||
    (reading.checker.getTypeOfSymbol(property).flags & ts.TypeFlags.ESSymbolLike) > 0;
  if (!properties.some(isUnique)) return [reading.shape(brand, at)];
  const imported = referenceTo(reading, declaredAs(brand, reading.checker), at);
  return (
    imported ?? (properties.length === 1 ? symbolKeyParts(reading, properties[0]!, at) : undefined)
  );
}

/** `{ [brand]: 'UserId' }`, where the symbol itself is exported. */
function symbolKeyParts(
  reading: TypeReading,
  property: ts.Symbol,
  at: Position,
): Parts | undefined {
  const name = ts.getNameOfDeclaration(property.declarations?.[0]);
  const key = name && ts.isComputedPropertyName(name) && targetOf(name.expression, reading.checker);
  const imported = key && reading.state.findImport(key);
  if (!imported) return undefined;
  const value = reading.shape(reading.checker.getTypeOfSymbol(property), at);
  const mark = property.flags & ts.SymbolFlags.Optional ? '?' : '';
  return [`{ ${isReadonly(property) ? 'readonly ' : ''}[`, ...imported, `]${mark}: `, value, ' }'];
}

/** The type by its own name, or for `type UserId = Brand<string, 'User'>`, by what that stands for. */
function aliasParts(reading: TypeReading, type: ts.Type, at: Position): Parts | undefined {
  const { checker } = reading;
  const declared = declaredAs(type, checker);
  const own = referenceTo(reading, declared, at);
  const declaration = declared?.symbol.declarations?.[0];
  if (own || !declaration || !ts.isTypeAliasDeclaration(declaration)) return own;
  if (declaration.typeParameters || !ts.isTypeReferenceNode(declaration.type)) return undefined;
  const symbol = targetOf(declaration.type.typeName, checker);
  const typeArguments = (declaration.type.typeArguments ?? []).map(checker.getTypeFromTypeNode);
  return symbol && referenceTo(reading, { symbol, typeArguments }, at);
}
