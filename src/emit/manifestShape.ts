import type { Property, Shape } from '../model/shape.ts';
import { compareText } from './code.ts';

/**
 * A shape as the manifest stores it: only what shows on the wire, in an order that does not depend
 * on the source's. Each field is named here, so that a new one in `Shape` cannot change the format.
 * The names of the types that it refers to are added to `refs`.
 */
export function storedShape(shape: Shape, refs: Set<string>): Shape {
  const store = (inner: Shape): Shape => storedShape(inner, refs);
  switch (shape.kind) {
    case 'written':
      return store(shape.wire);
    case 'ref':
      refs.add(shape.name);
      return pick(shape, 'name');
    case 'literal':
      return pick(shape, 'value');
    case 'string':
      return pick(shape, 'minLength', 'maxLength', 'pattern', 'format');
    case 'number':
      return pick(shape, 'integer', 'minimum', 'maximum');
    case 'template':
      return { ...pick(shape, 'texts'), holes: shape.holes.map(store) };
    case 'array':
      return { ...pick(shape, 'minLength', 'maxLength'), element: store(shape.element) };
    case 'union':
      return { kind: 'union', members: sortedByJson(shape.members.map(store)) };
    case 'tuple':
      return {
        kind: 'tuple',
        elements: shape.elements.map(({ shape, optional }) => ({ shape: store(shape), optional })),
        ...(shape.rest && { rest: store(shape.rest) }),
        ...(shape.trailing?.length && { trailing: shape.trailing.map(store) }),
      };
    case 'object': {
      const properties = shape.properties.map(({ name, shape, optional }): Property => ({
        name,
        shape: store(shape),
        optional,
      }));
      const indexes = shape.indexes?.map(({ key, value }) => ({
        key: store(key),
        value: store(value),
      }));
      return {
        kind: 'object',
        properties: properties.sort((a, b) => compareText(a.name, b.name)),
        ...(indexes?.length && { indexes: sortedByJson(indexes) }),
      };
    }
    default:
      return { kind: shape.kind };
  }
}

function pick<S extends Shape, K extends keyof S>(shape: S, ...keys: K[]): Pick<S, K | 'kind'> {
  const present = ['kind' as const, ...keys].filter((key) => shape[key] !== undefined);
  return Object.fromEntries(present.map((key) => [key, shape[key]])) as Pick<S, K | 'kind'>;
}

function sortedByJson<T>(items: T[]): T[] {
  return items.sort((a, b) => compareText(JSON.stringify(a), JSON.stringify(b)));
}
