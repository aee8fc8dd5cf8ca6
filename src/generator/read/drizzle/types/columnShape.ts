import type { Shape } from '../../../../model/shape.ts';
import { type NamedShapes, resolveShape } from '../../../../model/shapes.ts';
import type { ZeroType } from '../../../../model/table.ts';
import type { ReadLog } from '../../../../support/log.ts';
import type { ShapeReader } from '../../types/shapeReader.ts';
import { ts } from '../../compiler/ts.ts';
import { arrayOf } from '../columns/sqlTypes.ts';
import type { FoundType } from './typeFinder.ts';
import type { Question } from './question.ts';

interface Tools {
  checker: ts.TypeChecker;
  reader: ShapeReader;
  log: ReadLog;
}

/** The type in the source, where Zero's values can have it, or else the shape of the SQL type. */
export function columnShape(
  { label, origin, table, sqlShape, synced: { column, mapped } }: Question,
  found: FoundType | undefined,
  { checker, reader, log }: Tools,
): Shape {
  const fallBack = (
    severity: 'error' | 'warning',
    code: string,
    problem: string,
    fix: string,
  ): Shape => {
    const place = column.place ?? table.places.table;
    log.report({ severity, code, place, message: `The type of ${label} ${problem}.`, fix });
    return sqlShape;
  };

  if (!found) {
    if (origin === 'compiled' || origin === 'cast') return sqlShape;
    return fallBack(
      origin === '$type' ? 'error' : 'warning',
      'unresolved-type',
      'cannot be told from what the schema exports',
      'Export its table with the type that Drizzle infers, or give the column `$type<T>()` with a T that is not generic.',
    );
  }

  const { node, dimensions } = found;
  // SQL's null is told by `optional`. Only JSON has a null of its own.
  const keepsNull = dimensions > 0 || (column.type === 'json' && !column.nullable);
  const type =
    keepsNull || !found.type.isUnion() ? found.type : checker.getNonNullableType(found.type);
  const read = (): Shape => arrayOf(reader.read(type, { node, use: 'column', label }), dimensions);

  const elementType = mapped?.elementType ?? column.type;
  const element = elementOf(type, (mapped?.sql.dimensions ?? 0) - dimensions, checker);
  if (element && element.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) {
    // A name that is missing looks like `any`, and reading reports it.
    const shape = origin === 'compiled' ? sqlShape : read();
    return origin === '$type' && elementType === 'json' ? shape : sqlShape;
  }
  if (element && holds(elementType, checker.getNonNullableType(element), checker)) return read();
  // Drizzle converts these on its own side: a Date, a bigint, a numeric's string.
  if (origin !== '$type' && origin !== 'override') return sqlShape;
  const values = column.type === elementType ? `a ${elementType}` : `an array of ${elementType}s`;
  return fallBack(
    'warning',
    'type-mismatch',
    `is not used: Zero gives clients ${values} for ${column.sqlType}, never ${checker.typeToString(type)}`,
    'Give it a type that such a value has, or remove the type.',
  );
}

function elementOf(
  type: ts.Type,
  dimensions: number,
  checker: ts.TypeChecker,
): ts.Type | undefined {
  if (dimensions <= 0 || type.flags & (ts.TypeFlags.Any | ts.TypeFlags.Unknown)) return type;
  const array = checker.getNonNullableType(type);
  const element = checker.isArrayLikeType(array) ? array.getNumberIndexType() : undefined;
  return element && elementOf(element, dimensions - 1, checker);
}

function holds(zeroType: ZeroType, type: ts.Type, checker: ts.TypeChecker): boolean {
  if (zeroType === 'json') return true;
  const primitive = {
    string: checker.getStringType(),
    number: checker.getNumberType(),
    boolean: checker.getBooleanType(),
  }[zeroType];
  return checker.isTypeAssignableTo(type, primitive);
}

/** A branded id is still a uuid, so validators keep the limits of the SQL type. */
export function withLimits(shape: Shape, sqlShape: Shape, named: NamedShapes): Shape {
  if (shape.kind === 'array' && sqlShape.kind === 'array') {
    return { ...shape, element: withLimits(shape.element, sqlShape.element, named) };
  }
  const wire = resolveShape(shape, named);
  const hasLimits = Object.keys(sqlShape).length > 1;
  if (!hasLimits || (wire.kind !== 'string' && wire.kind !== 'number')) return shape;

  const limited = wire.kind === sqlShape.kind ? ({ ...sqlShape, ...wire } as Shape) : sqlShape;
  if (shape.kind === limited.kind) return limited;
  return {
    kind: 'written',
    wire: limited,
    parts: shape.kind === 'written' ? shape.parts : [shape],
  };
}
