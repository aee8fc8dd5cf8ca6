import type { Shape } from '../../model/shape.ts';
import { mapChildren, wireShape } from '../../model/shapes.ts';
import { compareText } from '../../support/text.ts';

/** A shape as the manifest stores it: what shows on the wire, whatever the order in the source. */
export function storedShape(shape: Shape): Shape {
  return ordered(wireShape(shape));
}

function ordered(original: Shape): Shape {
  const shape = mapChildren(original, ordered);
  if (shape.kind === 'union') shape.members.sort(compareJson);
  if (shape.kind === 'tuple') {
    shape.elements = shape.elements.map(({ shape, optional }) => ({ shape, optional }));
  }
  if (shape.kind === 'object') {
    shape.properties = shape.properties
      .map(({ name, shape, optional }) => ({ name, shape, optional }))
      .sort((a, b) => compareText(a.name, b.name));
    shape.indexes = shape.indexes?.map(({ key, value }) => ({ key, value })).sort(compareJson);
  }
  const fields = Object.entries(shape).sort(([a], [b]) => compareText(a, b));
  return { kind: shape.kind, ...Object.fromEntries(fields) } as Shape;
}

function compareJson(a: unknown, b: unknown): number {
  return compareText(JSON.stringify(a), JSON.stringify(b));
}
