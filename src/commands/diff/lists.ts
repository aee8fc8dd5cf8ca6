import type { ArrayShape, Shape, TupleShape } from '../../model/shape.ts';
import { lengthsFit } from './scalars.ts';

type List = ArrayShape | TupleShape;

export function isList(shape: Shape): shape is List {
  return shape.kind === 'array' || shape.kind === 'tuple';
}

/** The item shapes that meet at some position, or undefined when a length does not fit. */
export function itemPairs(source: List, target: List): [Shape, Shape][] | undefined {
  if (!lengthsFit(lengthsOf(source), lengthsOf(target))) return undefined;
  const [from, to] = [tupleOf(source), tupleOf(target)];
  // Past this length, every position compares the same two rest items.
  const longest = Math.min(fixedCount(from) + fixedCount(to) + 1, lengthsOf(source).maxLength);
  const shortest = Math.min(lengthsOf(source).minLength, longest);
  const pairs: [Shape, Shape][] = [];
  for (let length = shortest; length <= longest; length++) {
    for (let at = 0; at < length; at++) {
      pairs.push([itemAt(from, at, length), itemAt(to, at, length)]);
    }
  }
  return pairs;
}

function tupleOf(list: List): TupleShape {
  return list.kind === 'tuple' ? list : { kind: 'tuple', elements: [], rest: list.element };
}

function fixedCount({ elements, trailing = [] }: TupleShape): number {
  return elements.length + trailing.length;
}

function lengthsOf(list: List): { minLength: number; maxLength: number } {
  if (list.kind === 'array') {
    return { minLength: list.minLength ?? 0, maxLength: list.maxLength ?? Infinity };
  }
  const optional = list.elements.filter((element) => element.optional).length;
  const fixed = fixedCount(list);
  return { minLength: fixed - optional, maxLength: list.rest ? Infinity : fixed };
}

function itemAt({ elements, rest, trailing = [] }: TupleShape, at: number, length: number): Shape {
  return trailing[at - length + trailing.length] ?? elements[at]?.shape ?? rest!;
}
