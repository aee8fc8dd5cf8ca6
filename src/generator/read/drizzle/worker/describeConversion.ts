import { isDeepStrictEqual } from 'node:util';
import type { ColumnObject } from '../../../../runtime/drizzle/objects.ts';
import { isSql } from '../../../../runtime/drizzle/values.ts';
import type { Conversion } from '../schema/description.ts';
import { onlyChecksItsValue } from './plainConversions.ts';

type Convert = (value: unknown) => unknown;

/** Values as a driver may give them, and whether another value stands for the same. */
interface Samples {
  /** Each list has the forms of one value. */
  values: unknown[][];
  isSame(value: unknown, sample: unknown): boolean;
  /** Whether such a column could hold a cipher's output. */
  isFreeForm?: boolean;
}

const parsed = (value: unknown): unknown => (typeof value === 'string' ? JSON.parse(value) : value);
const timeOf = (value: unknown): number =>
  typeof value === 'number' || value instanceof Date ? +value : +new Date(String(value));
const texts = (...values: string[]): Samples => ({
  values: values.map((value) => [value]),
  isSame: (value, sample) => value === sample,
});
const numbers = (...values: number[]): Samples => ({
  values: values.map((value) => [String(value), value]),
  isSame: (value, sample) => Number(value) === Number(sample),
});
const times = (text: string): Samples => ({
  values: [[text, new Date(text)]],
  isSame: (value, sample) => timeOf(value) === timeOf(sample),
});

const JSON_SAMPLES: Samples = {
  values: [{ Name: ' Ab ', list: [1.5, null] }].map((value) => [value, JSON.stringify(value)]),
  isSame: (value, sample) => isDeepStrictEqual(parsed(value), parsed(sample)),
  isFreeForm: true,
};

const SAMPLES: [sqlType: RegExp, Samples][] = [
  [/^jsonb?\b/, JSON_SAMPLES],
  [/^(?:(?:small|big)?(?:int(?:eger|\d)?|serial\d?))\b/, numbers(1203)],
  [/^(?:numeric|decimal|real|double|float\d?)\b/, numbers(1203.25)],
  [/^timestamp/, times('2021-03-04T05:06:07.089Z')],
  [/^date\b/, times('2021-03-04')],
  [/^time/, texts('05:06:07')],
  [/^bool/, { values: [[true], [false]], isSame: Object.is }],
  [/^uuid\b/, texts('0190a1b2-c3d4-7e5f-8a6b-7c8d9e0f1a2b')],
];

const TEXT_SAMPLES: Samples = { ...texts(' Ab c ', 'Name@Example.com'), isFreeForm: true };

/**
 * What a `customType` does to values, judged by samples. Another form of the same value, such as a
 * Date for a timestamp, is no change: Drizzle's own columns do that too.
 */
export function describeConversion(element: ColumnObject): Conversion | undefined {
  const { toDriver, fromDriver } = element.config.customTypeParams ?? {};
  const samples = samplesFor(element.getSQLType().toLowerCase());
  const read = samples.values.map((forms) => trial(fromDriver, forms, forms[0], samples));
  // What reading gave is a value of the app's own kind, which writing is sure to take.
  const written = samples.values.map((forms, at) =>
    trial(toDriver, [...read[at]!.results, ...forms], forms[0], samples),
  );

  const effects = Object.entries({ toDriver, fromDriver }).map(([name, convert]) => {
    const verdicts = (name === 'toDriver' ? written : read).map(({ verdict }) => verdict);
    if (verdicts.includes('changes')) return { name, effect: 'changes' };
    if (!convert || onlyChecksItsValue(String(convert))) return undefined;
    if (verdicts.includes('unknown')) return { name, effect: 'unknown' };
    // A cipher may do nothing where it has no key.
    return samples.isFreeForm ? { name, effect: 'unproven' } : undefined;
  });
  const effect = (['changes', 'unknown', 'unproven'] as const).find((worst) =>
    effects.some((it) => it?.effect === worst),
  );
  return effect && { effect, functions: effects.flatMap((it) => it?.name ?? []) };
}

function samplesFor(sqlType: string): Samples {
  if (!sqlType.endsWith('[]')) return SAMPLES.find(([it]) => it.test(sqlType))?.[1] ?? TEXT_SAMPLES;
  const element = samplesFor(sqlType.slice(0, -2));
  return {
    ...element,
    values: element.values.map((forms) => forms.map((form) => [form])),
    isSame(value, sample) {
      const literal = typeof value === 'string' && /^\{"?(.*?)"?\}$/s.exec(value);
      const [only, ...rest] = literal ? [literal[1]] : (value as unknown[]);
      return rest.length === 0 && element.isSame(only, (sample as unknown[])[0]);
    },
  };
}

/** A function need not take every form of a value, so one that comes through unchanged is enough. */
function trial(
  convert: Convert | undefined,
  forms: unknown[],
  sample: unknown,
  { isSame }: Samples,
): { verdict: 'same' | 'changes' | 'unknown'; results: unknown[] } {
  const results = forms.flatMap((form) => attempt(() => (convert ? convert(form) : form)));
  // An `sql` template may be a cast or a cipher, and a promise must not end the thread.
  for (const result of results) if (result instanceof Promise) result.catch(() => {});
  const values = results.filter((result) => !isSql(result));
  const kept = values.filter((value) => attempt(() => isSame(value, sample))[0]);
  if (kept.length > 0) return { verdict: 'same', results: kept };
  return { verdict: values.length > 0 ? 'changes' : 'unknown', results: [] };
}

/** Empty if it throws, as for a value that it refuses or a key that it lacks. */
function attempt<T>(run: () => T): [] | [T] {
  try {
    return [run()];
  } catch {
    return [];
  }
}
