import type { Shape, TupleShape } from '../../../model/shape.ts';
import { optionalShape } from './objectShape.ts';
import type { Position } from './position.ts';
import type { TypeReading } from './reading.ts';
import { unsupported } from './structure.ts';
import { ts } from '../compiler/ts.ts';

/** An array or a tuple, an interface that extends one, or an intersection of them. */
export function listShape(reading: TypeReading, type: ts.Type, at: Position): Shape {
  const { checker } = reading;
  const readonly = reading.isExact && !type.getProperty('push') && { readonly: true };
  if (checker.isTupleType(type)) {
    return { ...tupleShape(reading, type as ts.TupleTypeReference, at), ...readonly };
  }
  if (isClassInstance(type)) {
    reading.problems.notJson(at, type.symbol.name);
    return { kind: 'json' };
  }
  const element = type.getNumberIndexType() ?? checker.getNeverType();
  const rest = (): Shape => reading.shape(element, inside(at, ''));
  if (checker.isArrayType(type)) return { kind: 'array', element: rest(), ...readonly };

  const positions = type.getProperties().filter(({ name }) => /^\d+$/.test(name));
  const length = checker.getTypeOfSymbol(type.getProperty('length')!);
  const isOpen = (length.flags & ts.TypeFlags.Number) > 0;
  if (length.isNumberLiteral() && positions.length === 0) {
    return {
      kind: 'array',
      element: rest(),
      ...readonly,
      minLength: length.value,
      maxLength: length.value,
    };
  }
  const parts = type.isIntersection() ? type.types : [];
  const isPlain = positions.every((_, index) => type.getProperty(`${index}`));
  const isComplete = isOpen || (length.isNumberLiteral() && length.value === positions.length);
  if (!isPlain || !isComplete || parts.some((part) => isVaryingTuple(part, checker))) {
    return unsupported(reading, type, at);
  }
  if (positions.length === 0 && isOpen) return { kind: 'array', element: rest(), ...readonly };
  const elements = positions.map((_, index) => {
    const position = type.getProperty(`${index}`)!;
    const own = checker.getTypeOfSymbol(position);
    // Both the position's type and the element's apply, so the narrower one does.
    const narrower = checker.isTypeAssignableTo(own, element) ? own : element;
    if (!checker.isTypeAssignableTo(narrower, own)) unsupported(reading, type, at);
    const optional = (position.flags & ts.SymbolFlags.Optional) > 0;
    return { shape: reading.shape(narrower, inside(at, index)), optional };
  });
  return { kind: 'tuple', elements, ...(isOpen && { rest: rest() }), ...readonly };
}

function isClassInstance(type: ts.Type): boolean {
  return ((type.getSymbol()?.flags ?? 0) & ts.SymbolFlags.Class) > 0;
}

function isVaryingTuple(type: ts.Type, checker: ts.TypeChecker): boolean {
  if (!checker.isTupleType(type)) return false;
  return ((type as ts.TupleTypeReference).target.combinedFlags & ts.ElementFlags.NonRequired) > 0;
}

function tupleShape(reading: TypeReading, type: ts.TupleTypeReference, at: Position): TupleShape {
  const tuple: TupleShape = { kind: 'tuple', elements: [] };
  const types = reading.checker.getTypeArguments(type);
  type.target.elementFlags.forEach((flags, index) => {
    const [element, where] = [types[index]!, inside(at, index)];
    if (flags & ts.ElementFlags.Variadic) {
      tuple.rest = reading.shape(element.getNumberIndexType() ?? element, where);
    } else if (flags & ts.ElementFlags.Rest) tuple.rest = reading.shape(element, where);
    else if (tuple.rest) {
      tuple.trailing ??= [];
      tuple.trailing.push(reading.shape(element, where));
    } else if (flags & ts.ElementFlags.Optional) {
      tuple.elements.push({ shape: optionalShape(reading, element, where), optional: true });
    } else tuple.elements.push({ shape: reading.shape(element, where), optional: false });
  });
  return tuple;
}

function inside(at: Position, index: number | ''): Position {
  return { ...at, path: `${at.path}[${index}]`, depth: at.depth + 1 };
}
