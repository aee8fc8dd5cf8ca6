import type { AuthData } from '../../../core/base/types.ts';
import type { State, StoredRow } from '../../state/rows.ts';
import { withPart } from '../calls/form.ts';
import { leavesOf, mapLeaves } from '../context/lists.ts';
import { attempt, type Trial } from '../context/trial.ts';
import type { SearchContext, Step } from '../context/types.ts';
import type { Violation } from './judge.ts';

export interface Finding {
  trials: Trial[];
  violation: Violation;
}

/** Gives the violations of these calls. The database is as the last one left it. */
export type JudgeCalls = (trials: Trial[]) => Promise<Violation[]>;

/** Replays a finding from the start, with as few steps and fields as it needs. */
export async function confirm(
  context: SearchContext,
  auth: AuthData | null,
  judge: JudgeCalls,
  suspected: Finding,
): Promise<Finding | undefined> {
  const { kind, rows } = suspected.violation;
  const ids = new Set(rows.map(({ row }) => row.id));
  const again = async (steps: Step[], like: Finding): Promise<Finding | undefined> => {
    const trials = await replay(context, auth, context.start, steps, like.trials[0]!);
    const violation = (await judge(trials)).find((it) => it.kind === kind);
    const met = violation?.rows.filter(({ row }) => ids.has(row.id)) ?? [];
    // A smaller call must reach the same tables, or shrinking would hide a second hole.
    const isAlike = rows.every(({ row }) => met.some((it) => it.row.table === row.table));
    return violation && isAlike ? { trials, violation } : undefined;
  };
  const shrink = async (finding: Finding): Promise<Finding> => {
    for (const steps of smallerThan(stepsOf(finding))) {
      const smaller = await again(steps, finding);
      if (smaller) return shrink(smaller);
    }
    return finding;
  };
  const confirmed = await again(stepsOf(suspected), suspected);
  return confirmed && shrink(confirmed);
}

export function stepsOf({ trials }: Finding): Step[] {
  return trials.map(({ step }) => step);
}

/** Makes the calls again. A second one names what the first makes now, where it named what `before` made. */
export async function replay(
  context: SearchContext,
  auth: AuthData | null,
  from: State,
  [first, second]: Step[],
  before: Trial,
): Promise<Trial[]> {
  const trial = await attempt(context, auth, from, first!);
  if (!second) return [trial];
  const made = madeValues(context, before);
  const args = mapLeaves(second.args, (value) => {
    const { row, column } = made.get(value) ?? {};
    return (
      (row && insertedBy(trial).find((it) => it.table === row.table)?.values[column!]) ?? value
    );
  });
  return [trial, await attempt(context, auth, trial.after, { ...second, args })];
}

/** The unique values that the server gave to a call's new rows, such as a random id. */
export function madeValues(
  { store }: SearchContext,
  trial: Trial,
): Map<unknown, { row: StoredRow; column: string }> {
  const sent = leavesOf(trial.step.args);
  const made = insertedBy(trial).flatMap((row) => {
    const { uniques, foreignKeys } = store.tables.get(row.table)!;
    return uniques
      .flatMap((columns) => (columns.length === 1 ? columns : []))
      .filter((column) => !foreignKeys.some(({ columns }) => columns.includes(column)))
      .filter((column) => row.values[column] !== null && !sent.includes(row.values[column]))
      .map((column) => [row.values[column], { row, column }] as const);
  });
  return new Map(made);
}

function insertedBy({ changes }: Trial): StoredRow[] {
  return changes.filter(({ operation }) => operation === 'insert').map(({ row }) => row);
}

function smallerThan(steps: Step[]): Step[][] {
  const withFewerFields = steps.flatMap(({ name, args }, at) =>
    withoutOneField(args).map((less) => steps.with(at, { name, args: less })),
  );
  return [...(steps.length > 1 ? [steps.slice(1)] : []), ...withFewerFields];
}

function withoutOneField(value: unknown): unknown[] {
  if (typeof value !== 'object' || value === null) return [];
  return Object.entries(value).flatMap(([key, part]) =>
    [...(Array.isArray(value) ? [] : [undefined]), ...withoutOneField(part)].map((less) =>
      withPart(value, key, less),
    ),
  );
}
