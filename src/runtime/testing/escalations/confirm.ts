import type { AuthData } from '../../core/base/types.ts';
import { withPart } from './form.ts';
import type { Harm, Judge } from './judge.ts';
import { attempt, type Trial } from './trial.ts';
import type { Ground, Step } from './types.ts';

export interface Finding {
  steps: Step[];
  harm: Harm;
}

/** Replays a finding from the start, with as few steps and fields as it needs. */
export async function confirm(
  ground: Ground,
  auth: AuthData | null,
  judge: Judge,
  suspected: Finding,
): Promise<Finding | undefined> {
  const ids = new Set(suspected.harm.rows.map(({ row }) => row.id));
  const replay = async (steps: Step[]): Promise<Finding | undefined> => {
    const trials: Trial[] = [];
    for (const step of steps) {
      trials.push(await attempt(ground, auth, trials.at(-1)?.after ?? ground.start, step));
    }
    const harm = (await judge.harmsOf(trials)).find(({ kind }) => kind === suspected.harm.kind);
    return harm?.rows.some(({ row }) => ids.has(row.id)) ? { steps, harm } : undefined;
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
