import type { Argument } from '../../../../model/app.ts';
import type { Shape } from '../../../../model/shape.ts';
import { schemasOf, shapesByName, unionOf } from '../../../../model/shapes.ts';
import { SchemaShapes } from '../../schemas/schemaShapes.ts';
import type { ShapeReader } from '../../types/shapeReader.ts';
import { ts } from '../../compiler/ts.ts';
import type { Callable } from './callables.ts';
import { type Parameter, parametersOf, spellingOf } from './parameters.ts';
import type { AppReading, Pending } from '../reading/reading.ts';

export interface ArgumentRequest {
  /** The wire name. */
  name: string;
  /** How many parameters come before the argument: a mutation's first is its context. */
  position: 0 | 1;
  /** What to use when the function does not say what it takes. */
  fallback?: Pending<Argument>;
}

const ABSENT = ts.TypeFlags.Undefined | ts.TypeFlags.Void;

/** The argument of a query or a mutation. With overloads, it is the union of theirs. */
export function readArgument(
  reading: AppReading,
  callable: Callable,
  request: ArgumentRequest,
): Pending<Argument | null> {
  const lists = parametersOf(reading, callable, request.position);
  return (shapes) => {
    const overloads = lists.map((list) => {
      const [parameter, second] = list();
      if (second) return reportSecond(reading, second, request);
      if (!parameter) return request.fallback?.(shapes) ?? null;
      return readParameter(reading, shapes, callable, parameter, request);
    });
    const present = overloads.filter((argument) => argument !== null);
    if (present.length === 0) return null;
    return {
      shape: present.length === 1 ? present[0]!.shape : unionOf(present.map(({ shape }) => shape)),
      optional: overloads.some((argument) => argument?.optional ?? true),
    };
  };
}

function readParameter(
  reading: AppReading,
  shapes: ShapeReader,
  callable: Callable,
  { node, type: declared, inline, optional }: Parameter,
  { name, position, fallback }: ArgumentRequest,
): Argument | null {
  if (inline) return { shape: inline, optional };
  if (!declared && fallback) return fallback(shapes);
  const type = declared ?? reading.checker.getAnyType();
  const parts = type.isUnion() ? type.types : [type];
  if (parts.every(({ flags }) => flags & ABSENT)) return null;
  const shape = shapes.read(
    type,
    { node, use: 'argument', label: `the argument of \`${name}\`` },
    {
      nodes: spellingOf(reading.checker, type, node, callable),
      reader: (it) => new SchemaShapes(it, reading.derived.askedParts),
    },
  );
  const schemas = position === 0 ? schemasOf(shape, shapesByName(shapes.namedTypes())) : [];
  if (schemas.some((it) => it.async)) {
    reading.warn(node, {
      code: 'unchecked-schema',
      message: `The argument of \`${name}\` is not checked by its async schema, only by its type: Zero builds a query without waiting.`,
      fix: "Infer the type from a schema that is not async, and make the async check in the server's `validateQuery`.",
    });
  }
  return {
    shape: withoutUndefined(shape),
    optional: optional || shape.kind === 'json' || parts.some(({ flags }) => flags & ABSENT),
  };
}

function withoutUndefined(shape: Shape): Shape {
  if (shape.kind !== 'union') return shape;
  return unionOf(shape.members.filter(({ kind }) => kind !== 'undefined'));
}

function reportSecond(reading: AppReading, { node }: Parameter, request: ArgumentRequest): null {
  const after = request.position === 0 ? '' : ' after its context';
  reading.error(node, {
    code: 'second-parameter',
    message: `\`${request.name}\` takes more than one argument${after}, and Zero sends only one.`,
    fix: 'Take one object that holds them all.',
  });
  return null;
}
