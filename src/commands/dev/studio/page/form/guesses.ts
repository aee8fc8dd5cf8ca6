import type { NumberShape, Shape, StringShape } from '../../../../../model/shape.ts';
import { type NamedShapes, shapesByName } from '../../../../../model/shapes.ts';
import type { AppView, CallView, Hint } from '../../protocol/appView.ts';
import type { Row } from '../../protocol/jobs.ts';
import { blankOf, choicesOf, isRow } from './values.ts';

type Samples = Record<string, Row[]>;

/** A key that exists, a new key or the time, where a hint says so. Else the least value. */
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

/** The arguments, and the same with each known key in each field that holds one. */
export function withEachKey({ hints }: CallView, args: unknown, samples: Samples): unknown[] {
  const fields = isRow(args) ? args : { '': args };
  const others = Object.entries(hints).flatMap(([field, hint]) => {
    if (hint.kind !== 'key') return [];
    const keys = samples[hint.table]?.map((row) => row[hint.column]) ?? [];
    return [...new Set(keys)]
      .filter((key) => typeof key === typeof fields[field] && key !== fields[field])
      .map((key) => (isRow(args) ? { ...args, [field]: key } : key));
  });
  return [args, ...others];
}
