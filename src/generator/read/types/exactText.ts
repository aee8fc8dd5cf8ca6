import type { Shape, WrittenShape } from '../../../model/shape.ts';
import { memberName } from '../../../support/code.ts';
import { isUnique } from './brands.ts';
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
  keySymbolOf,
  targetOf,
} from './typeFacts.ts';
import type { Search } from './typeImports.ts';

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
    const parts = referenceTo(reading, { symbol: type.symbol, typeArguments: [] }, at, 'nested');
    const isPackages = authorOf(type.symbol.declarations![0]!, program) === 'package';
    if (parts || !isPackages) return parts;
    const alias = reading.state.imports.alias(type);
    if (!alias) reading.problems.lost(at, 'an enum');
    return alias;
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
  search: Search = 'type',
): Parts | undefined {
  const declaration = declared?.symbol.declarations?.[0];
  if (!declared || !declaration) return undefined;
  const isGlobal = authorOf(declaration, reading.state.program) === 'lib';
  const name = isGlobal
    ? [declared.symbol.name]
    : reading.state.imports.find(declared.symbol, search);
  if (!name || declared.typeArguments.length === 0) return name;
  const inside = { ...at, depth: at.depth + 1 };
  const texts = declared.typeArguments.map((argument) => valueParts(reading, argument, inside));
  if (texts.includes(undefined)) return undefined;
  return [...name, '<', ...texts.flatMap((text, index) => (index ? [', ', ...text!] : text!)), '>'];
}

/** A type inside a brand, which may be `typeof` a symbol. */
function valueParts(reading: TypeReading, type: ts.Type, at: Position): Parts | undefined {
  if (!(type.flags & ts.TypeFlags.UniqueESSymbol)) return [reading.shape(type, at)];
  const imported = reading.state.imports.find(type.symbol, 'nested');
  return imported && ['typeof ', ...imported];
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
  const operand = base.kind === 'union' ? ['(', base, ')'] : [base];
  const joined = (search: Search): Parts | undefined => {
    const texts = brands.map((it) =>
      it === type ? undefined : brandParts(reading, it, at, search),
    );
    if (texts.includes(undefined)) return undefined;
    return [...operand, ...texts.flatMap((text) => [' & ', ...text!])];
  };
  const parts =
    joined('type') ??
    aliasParts(reading, type, at) ??
    reading.state.imports.alias(type) ??
    joined('nested');
  if (!parts) reading.problems.lost(at, 'a brand');
  return parts ? { kind: 'written', wire: base, parts } : base;
}

function brandParts(
  reading: TypeReading,
  brand: ts.Type,
  at: Position,
  search: Search,
): Parts | undefined {
  const { checker } = reading;
  const properties = brand.getProperties();
  const holdsSymbol = (it: ts.Symbol): boolean =>
    isUnique(it, checker) || (checker.getTypeOfSymbol(it).flags & ts.TypeFlags.ESSymbol) > 0;
  if (!properties.some(holdsSymbol)) return [reading.shape(brand, at)];
  const imported = referenceTo(reading, declaredAs(brand, checker), at, search);
  if (imported) return imported;
  const members = properties.map((it) => memberParts(reading, it, at));
  if (members.includes(undefined)) return undefined;
  return ['{ ', ...members.flatMap((text, index) => (index ? ['; ', ...text!] : text!)), ' }'];
}

/** `[brand]: 'UserId'` or `brand: typeof userId`, where the symbol itself is exported. */
function memberParts(reading: TypeReading, property: ts.Symbol, at: Position): Parts | undefined {
  const { checker, state } = reading;
  const type = checker.getTypeOfSymbol(property);
  const isPrivate = hasModifier(property, ts.ModifierFlags.NonPublicAccessibilityModifier);
  if (isPrivate || type.symbol === property || type.flags & ts.TypeFlags.ESSymbol) return undefined;
  const symbol = keySymbolOf(property);
  const imported = symbol && state.imports.find(symbol);
  const key = isSymbolKeyed(property)
    ? imported && ['[', ...imported, ']']
    : [memberName(property.name)];
  const value = key && valueParts(reading, type, at);
  const mark = property.flags & ts.SymbolFlags.Optional ? '?' : '';
  return value && [isReadonly(property) ? 'readonly ' : '', ...key, `${mark}: `, ...value];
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
