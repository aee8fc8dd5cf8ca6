import type { Shape } from '../../../../../model/shape.ts';
import { alternatives, type NamedShapes } from '../../../../../model/shapes.ts';
import type { Row } from '../../protocol/jobs.ts';

/** A recursive type with no base case has no smallest value, so the search stops at this depth. */
const MAX_DEPTH = 8;

/** The ways to fill a shape in. A boolean is two literals, and null comes last. */
export function choicesOf(shape: Shape, types: NamedShapes): Shape[] {
  const all = alternatives(shape, types).flatMap((it): Shape[] => {
    if (it.kind === 'boolean') return [false, true].map((value) => ({ kind: 'literal', value }));
    return it.kind === 'undefined' ? [] : [it];
  });
  return all.sort((a, b) => Number(a.kind === 'null') - Number(b.kind === 'null'));
}

/** The smallest value of a shape. */
export function blankOf(shape: Shape, types: NamedShapes, depth = 0): unknown {
  const first = choicesOf(shape, types)[0];
  if (!first || depth > MAX_DEPTH) return null;
  const inner = (it: Shape): unknown => {
    const isNullable = choicesOf(it, types).at(-1)?.kind === 'null';
    return isNullable ? null : blankOf(it, types, depth + 1);
  };
  switch (first.kind) {
    case 'literal':
      return first.value;
    case 'string':
      return first.format === 'uuid' ? crypto.randomUUID() : '';
    case 'template':
      return first.texts.join('');
    case 'number':
      return Math.min(Math.max(0, first.minimum ?? 0), first.maximum ?? Infinity);
    case 'array':
      return [];
    case 'tuple':
      return first.elements.filter((it) => !it.optional).map((it) => inner(it.shape));
    case 'object': {
      const required = first.properties.filter(({ optional }) => !optional);
      return Object.fromEntries(required.map((it) => [it.name, inner(it.shape)]));
    }
    default:
      return null;
  }
}

/** Whether a value is of this choice of a union. It does not validate. */
export function isOfChoice(value: unknown, choice: Shape, types: NamedShapes): boolean {
  switch (choice.kind) {
    case 'json':
      return true;
    case 'null':
      return value === null;
    case 'literal':
      return value === choice.value;
    case 'string':
    case 'template':
      return typeof value === 'string';
    case 'array':
    case 'tuple':
      return Array.isArray(value);
    case 'object':
      return (
        isRow(value) &&
        choice.properties.every(({ name, shape, optional }) => {
          if (value[name] === undefined) return optional;
          return choicesOf(shape, types).some((it) => isOfChoice(value[name], it, types));
        })
      );
    default:
      return typeof value === choice.kind;
  }
}

export function isRow(value: unknown): value is Row {
  return typeof value === 'object' && value !== null && !Array.isArray(value);
}

/** A few words for a choice, such as `string, 3 to 200 long`. */
export function describe(choice: Shape, types: NamedShapes): string {
  switch (choice.kind) {
    case 'literal':
      return String(choice.value);
    case 'string':
      return words(
        choice.format ?? 'string',
        range(choice.minLength, choice.maxLength, ' long'),
        choice.pattern ? `/${choice.pattern}/` : '',
      );
    case 'array':
      return words('array', range(choice.minLength, choice.maxLength, ' long'));
    case 'number':
      return words(choice.integer ? 'integer' : 'number', range(choice.minimum, choice.maximum));
    case 'template':
      return choice.texts.join('…');
    case 'object': {
      const names = choice.properties.map(({ name, shape }) => {
        const [only, other] = choicesOf(shape, types);
        return only?.kind === 'literal' && !other ? `${name}: ${only.value}` : name;
      });
      return names.length > 0 ? `{ ${names.join(', ')} }` : 'object';
    }
    default:
      return choice.kind;
  }
}

function words(...parts: string[]): string {
  return parts.filter(Boolean).join(', ');
}

/** The limits of a SQL integer are not worth reading. */
function range(least: number | undefined, most: number | undefined, unit = ''): string {
  const [from, to] = [least, most].map((it) => (Math.abs(it ?? Infinity) < 1e9 ? it : undefined));
  if (from === undefined) return to === undefined ? '' : `at most ${to}${unit}`;
  return to === undefined ? `at least ${from}${unit}` : `${from} to ${to}${unit}`;
}
