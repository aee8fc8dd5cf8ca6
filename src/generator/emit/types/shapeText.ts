import type { Shape } from '../../../model/shape.ts';
import { wireShape } from '../../../model/shapes.ts';
import { type TypeNames, typeText } from './typeText.ts';
import { LIMITS } from './typeTextLimits.ts';

const NAMES: TypeNames = {
  aliasName: (name) => name,
  importName: ({ name }) => name,
  json: () => 'JSON',
  comments: false,
};

/** A shape as one line of TypeScript. */
export function shapeText(shape: Shape): string {
  return typeText(wireShape(shape), NAMES)
    .replace(/[;,]\n\s*(?=[}\]])|\n\s*/g, ' ')
    .trim();
}

/** The same with the limits of its top level, which are often all that differs between two. */
export function shapeTextWithLimits(shape: Shape): string {
  if (shape.kind === 'union') return shape.members.map(shapeTextWithLimits).join(' | ');
  const fields = new Map(Object.entries(shape));
  const limits = LIMITS.filter((name) => fields.has(name)).map((name) =>
    fields.get(name) === true ? name : `${name} ${fields.get(name)}`,
  );
  return shapeText(shape) + (limits.length > 0 ? ` (${limits.join(', ')})` : '');
}
