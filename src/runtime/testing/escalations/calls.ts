// Puts the values of slots together into arguments.
import type { StoredRow } from '../state/rows.ts';
import { combinations, distinct, draw, interleave } from './lists.ts';
import type { Slot } from './slots.ts';
import type { Target } from './targets.ts';

/** The value of each slot that is sent. */
export type Choice = Map<Slot, unknown>;

export function argsOf({ form }: Target, choice: Choice): unknown {
  const [only] = form.fields;
  const blank = only?.name === '' && only.isOptional ? undefined : form.blank;
  return [...choice].reduce((args, [slot, value]) => slot.field.place(args, value), blank);
}

/** The required slots, with the decisive ones in every combination. */
export function bareChoices(slots: Slot[], most: number, fixed: Choice = new Map()): Choice[] {
  const open = slots.filter((slot) => !slot.field.isOptional && !fixed.has(slot));
  const lists = open.map(({ values, isDecisive }) => (isDecisive ? values : values.slice(0, 1)));
  return combinations(lists, most).map(
    (values) => new Map([...open.map((slot, at) => [slot, values[at]] as const), ...fixed]),
  );
}

/** The required slots, filled from one row as far as they mean its columns. */
export function choiceFrom(row: StoredRow, slots: Slot[], copiesAll = false): Choice {
  const fixed: Choice = new Map();
  for (const slot of slots) {
    const column = slot.places.find(([table]) => table === row.table)?.[1];
    if (!column || slot.field.isOptional || !(slot.isDecisive || copiesAll)) continue;
    fixed.set(slot, row.values[column]);
  }
  return bareChoices(slots, 1, fixed)[0]!;
}

/** The same, as the user's own and under a new key. */
export function asOwn(choice: Choice, isKey: (slot: Slot) => boolean): Choice {
  const valueOf = (slot: Slot, value: unknown): unknown =>
    slot.own[0] ?? (isKey(slot) ? (slot.fresh[0] ?? value) : value);
  return new Map([...choice].map(([slot, value]) => [slot, valueOf(slot, value)]));
}

/** Each differs from the choice in one slot that `bareChoices` does not vary. */
export function variations(choice: Choice, slots: Slot[]): Choice[] {
  const vary = (slot: Slot): Choice[] =>
    slot.values
      .filter((value) => value !== choice.get(slot))
      .map((value) => new Map(choice).set(slot, value));
  return [
    ...interleave(slots.filter((it) => it.isDecisive && it.field.isOptional).map(vary)),
    ...interleave(slots.filter((it) => !it.isDecisive).map(vary)),
  ];
}

/** The choice with several optional slots at once, for what no single one brings about. */
export function mixtures(choice: Choice, slots: Slot[], seed: number): Choice[] {
  const optional = slots.filter(({ field, isDecisive }) => field.isOptional && isDecisive);
  if (optional.length < 2) return [];
  return [0, 1, 2, 3].map((round) => {
    const pick = ({ values, own, field }: Slot): unknown =>
      (round < 2 ? own[0] : undefined) ?? values[draw(seed, round, field.name) % values.length];
    return new Map([...choice, ...optional.map((slot) => [slot, pick(slot)] as const)]);
  });
}

/** The choice with the fresh values of a second call. */
export function renewed(choice: Choice): Choice {
  return new Map(
    [...choice].map(([slot, value]) => [slot, value === slot.fresh[0] ? slot.fresh[1] : value]),
  );
}

export function distinctCalls(target: Target, choices: Choice[]): Choice[] {
  return distinct(choices, (choice) => argsOf(target, choice));
}
