import type { AuthData } from '../../../core/base/types.ts';
import { withPart } from '../calls/form.ts';
import type { Violation, Judge } from './judge.ts';
import { attempt, type Trial } from '../context/trial.ts';
import type { SearchContext, Step } from '../context/types.ts';

export interface Finding {
  steps: Step[];
  violation: Violation;
}

/** Replays a finding from the start, with as few steps and fields as it needs. */
export async function confirm(
  context: SearchContext,
  auth: AuthData | null,
  judge: Judge,
  suspected: Finding,
): Promise<Finding | undefined> {
  const ids = new Set(suspected.violation.rows.map(({ row }) => row.id));
  const replay = async (steps: Step[]): Promise<Finding | undefined> => {
    const trials: Trial[] = [];
    for (const step of steps) {
      trials.push(await attempt(context, auth, trials.at(-1)?.after ?? context.start, step));
    }
    const violation = (await judge.violationsOf(trials)).find(
      ({ kind }) => kind === suspected.violation.kind,
    );
    return violation?.rows.some(({ row }) => ids.has(row.id)) ? { steps, violation } : undefined;
  };
  const shrink = async (finding: Finding): Promise<Finding> => {
    for (const steps of smallerThan(finding.steps)) {
      const smaller = await replay(steps);
      if (smaller) return shrink(smaller);
    }
    return finding;
  };
  const confirmed = await replay(suspected.steps);
  return confirmed && shrink(confirmed);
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
