import type { NumberShape, Shape, StringShape } from '../../../../../model/shape.ts';
import { alternatives, type NamedShapes, shapesByName } from '../../../../../model/shapes.ts';
import type { AppView, CallView, Hint } from '../../protocol/appView.ts';
import type { Row } from '../../protocol/jobs.ts';

export type Samples = Record<string, Row[]>;

/** A type that holds itself in every case has no smallest value. */
const DEEPEST = 8;

/** The ways to fill a shape in. A boolean is two literals, and null comes last. */
export function choicesOf(shape: Shape, types: NamedShapes): Shape[] {
  const all = alternatives(shape, types).flatMap((it): Shape[] => {
    if (it.kind === 'boolean') return [false, true].map((value) => ({ kind: 'literal', value }));
    return it.kind === 'undefined' ? [] : [it];
  });
  return all.sort((a, b) => Number(a.kind === 'null') - Number(b.kind === 'null'));
}

/** The least that a shape asks for. */
export function blankOf(shape: Shape, types: NamedShapes, depth = 0): unknown {
  const first = choicesOf(shape, types)[0];
  if (!first || depth > DEEPEST) return null;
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

/** The same, but a key that exists, a new key or the time, where a hint says so. */
export function guess(
  shape: Shape,
  hint: Hint | undefined,
  types: NamedShapes,
  samples: Samples,
): unknown {
  const first = choicesOf(shape, types)[0];
  const blank = blankOf(shape, types);
  if (first?.kind !== 'string' && first?.kind !== 'number') return blank;
  if (hint?.kind === 'key') {
    const known = samples[hint.table]?.[0]?.[hint.column];
    return typeof known === first.kind ? known : blank;
  }
  if (hint?.kind === 'time') return first.kind === 'number' ? Date.now() : blank;
  return hint?.kind === 'new-key' ? newKey(first) : blank;
}

function newKey(shape: StringShape | NumberShape): string | number {
  if (shape.kind === 'number') {
    return Math.ceil(Math.random() * Math.min(shape.maximum ?? 1e6, 1e6));
  }
  const uuid = crypto.randomUUID();
  return shape.format === 'uuid' ? uuid : uuid.slice(0, Math.min(shape.maxLength ?? 8, 8));
}

/** The arguments that a form starts with. */
export function firstArguments(call: CallView, app: AppView, samples: Samples): unknown {
  const { argument, hints } = call;
  if (!argument || argument.optional) return undefined;
  const types = shapesByName(app.types);
  const first = choicesOf(argument.shape, types)[0];
  if (first?.kind !== 'object') return guess(argument.shape, hints[''], types, samples);
  const required = first.properties.filter(({ optional }) => !optional);
  return Object.fromEntries(
    required.map(({ name, shape }) => [name, guess(shape, hints[name], types, samples)]),
  );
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
      return words(choice.format ?? 'string', range(choice.minLength, choice.maxLength, ' long'));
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
