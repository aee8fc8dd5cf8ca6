import { isDeepStrictEqual } from 'node:util';
import type { NumberShape, Shape, StringShape, TemplateShape } from '../../model/shape.ts';

interface Lengths {
  minLength?: number;
  maxLength?: number;
}

/** Whether every value of a resolved shape that holds no others is also a value of `target`. */
export function scalarFits(source: Shape, target: Shape): boolean {
  if (isDeepStrictEqual(source, target)) return true;
  switch (target.kind) {
    case 'boolean':
      return source.kind === 'literal' && typeof source.value === 'boolean';
    case 'number':
      return numberFits(source, target);
    case 'string':
      return stringFits(source, target);
    case 'template':
      return templateFits(source, target);
    default:
      return false;
  }
}

export function lengthsFit(source: Lengths, target: Lengths): boolean {
  return (
    (source.minLength ?? 0) >= (target.minLength ?? 0) &&
    (source.maxLength ?? Infinity) <= (target.maxLength ?? Infinity)
  );
}

function numberFits(source: Shape, target: NumberShape): boolean {
  if (source.kind === 'literal' && typeof source.value === 'number') {
    const { value } = source;
    const integer = Number.isSafeInteger(value);
    return numberFits({ kind: 'number', integer, minimum: value, maximum: value }, target);
  }
  return (
    source.kind === 'number' &&
    (source.integer || !target.integer) &&
    (source.minimum ?? -Infinity) >= (target.minimum ?? -Infinity) &&
    (source.maximum ?? Infinity) <= (target.maximum ?? Infinity)
  );
}

function stringFits(source: Shape, target: StringShape): boolean {
  if (source.kind === 'template') return stringFits({ kind: 'string' }, target);
  if (source.kind === 'literal' && typeof source.value === 'string') {
    // The two ways to count a string's length bound it from both sides.
    const lengths = { minLength: [...source.value].length, maxLength: source.value.length };
    return stringFits({ kind: 'string', ...lengths }, target);
  }
  if (source.kind !== 'string') return false;
  // Patterns and formats have no order, so each one of the target's must be the source's too.
  const { minLength: _min, maxLength: _max, ...others } = target;
  return lengthsFit(source, target) && isDeepStrictEqual({ ...source, ...others }, source);
}

function templateFits(source: Shape, { texts, holes }: TemplateShape): boolean {
  const isAnyString = (hole: Shape): boolean => isDeepStrictEqual(hole, { kind: 'string' });
  // Where there are several holes, TypeScript picks one way to split a string, which can fail.
  if (holes.length !== 1) return false;
  const [prefix = '', suffix = ''] = texts;
  if (source.kind === 'template' && isDeepStrictEqual(source.texts, texts)) {
    return isAnyString(holes[0]!);
  }
  if (source.kind !== 'literal' || typeof source.value !== 'string') return false;
  const { value } = source;
  return (
    isAnyString(holes[0]!) &&
    value.startsWith(prefix) &&
    value.slice(prefix.length).endsWith(suffix)
  );
}
