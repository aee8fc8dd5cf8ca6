// Puts the values of fields together into arguments.
import type { StoredRow } from '../../state/rows.ts';
import { combinations, distinct, draw, interleave } from '../context/lists.ts';
import type { ArgumentField } from './fields.ts';
import type { Target } from './targets.ts';

/** The value of each field that is sent. */
export type Choice = Map<ArgumentField, unknown>;

export function argsOf({ form }: Target, choice: Choice): unknown {
  const [only] = form.fields;
  const blank = only?.name === '' && only.isOptional ? undefined : form.blank;
  return [...choice].reduce((args, [field, value]) => field.place(args, value), blank);
}

/** The required fields, with the decisive ones in every combination. */
export function bareChoices(
  fields: ArgumentField[],
  max: number,
  fixed: Choice = new Map(),
): Choice[] {
  const open = fields.filter((field) => !field.isOptional && !fixed.has(field));
  const lists = open.map(({ values, isDecisive }) => (isDecisive ? values : values.slice(0, 1)));
  return combinations(lists, max).map(
    (values) => new Map([...open.map((field, at) => [field, values[at]] as const), ...fixed]),
  );
}

/** The required fields, filled from one row as far as they mean its columns. */
export function choiceFrom(row: StoredRow, fields: ArgumentField[], copiesAll = false): Choice {
  const fixed: Choice = new Map();
  for (const field of fields) {
    const column = field.places.find(([table]) => table === row.table)?.[1];
    if (!column || field.isOptional || !(field.isDecisive || copiesAll)) continue;
    fixed.set(field, row.values[column]);
  }
  return bareChoices(fields, 1, fixed)[0]!;
}

/** The choice with the user's own id wherever a field takes one, and with a new key. */
export function asOwn(choice: Choice, isKey: (field: ArgumentField) => boolean): Choice {
  const valueOf = (field: ArgumentField, value: unknown): unknown =>
    field.own[0] ?? (isKey(field) ? (field.fresh[0] ?? value) : value);
  return new Map([...choice].map(([field, value]) => [field, valueOf(field, value)]));
}

/** Each differs from the choice in one field that `bareChoices` does not vary. */
export function variations(choice: Choice, fields: ArgumentField[]): Choice[] {
  const vary = (field: ArgumentField): Choice[] =>
    field.values
      .filter((value) => value !== choice.get(field))
      .map((value) => new Map(choice).set(field, value));
  return [
    ...interleave(fields.filter((it) => it.isDecisive && it.isOptional).map(vary)),
    ...interleave(fields.filter((it) => !it.isDecisive).map(vary)),
  ];
}

/** The choice with several optional fields set at once, for holes that need more than one. */
export function mixtures(choice: Choice, fields: ArgumentField[], seed: number): Choice[] {
  const optional = fields.filter(({ isOptional, isDecisive }) => isOptional && isDecisive);
  if (optional.length < 2) return [];
  return [0, 1, 2, 3].map((round) => {
    const pick = ({ values, own, name }: ArgumentField): unknown =>
      (round < 2 ? own[0] : undefined) ?? values[draw(seed, round, name) % values.length];
    return new Map([...choice, ...optional.map((field) => [field, pick(field)] as const)]);
  });
}

/** The choice with the fresh values of a second call. */
export function renewed(choice: Choice): Choice {
  return new Map(
    [...choice].map(([field, value]) => [field, value === field.fresh[0] ? field.fresh[1] : value]),
  );
}

export function distinctCalls(target: Target, choices: Choice[]): Choice[] {
  return distinct(choices, (choice) => argsOf(target, choice));
}
