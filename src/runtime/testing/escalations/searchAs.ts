import type { Access } from './access.ts';
import { confirm, type Finding } from './confirm.ts';
import { explore, type Explored } from './firstCalls.ts';
import { Judge } from './judge.ts';
import { distinct, groupBy } from './lists.ts';
import { pairsToTry } from './secondCalls.ts';
import type { Target } from './targets.ts';
import { attempt, type Trial } from './trial.ts';
import type { Ground, Step } from './types.ts';

/** The search as one user. */
export interface Outcome {
  findings: Finding[];
  /** Those that did not happen again when they were replayed. */
  unconfirmed: Finding[];
  explored: Explored[];
  untriedPairs: number;
}

export async function searchAs(
  ground: Ground,
  access: Access,
  targets: Target[],
  judgedTables: Set<string>,
): Promise<Outcome> {
  const { auth } = access;
  const judge = new Judge(ground, access, targets, judgedTables);
  const suspected: Finding[] = [];
  const isHarmless = async (...trials: Trial[]): Promise<boolean> => {
    const harms = await judge.harmsOf(trials);
    suspected.push(...harms.map((harm) => ({ steps: trials.map(({ step }) => step), harm })));
    return harms.length === 0;
  };

  const harmless: Trial[] = [];
  const explored: Explored[] = [];
  for (const target of targets) {
    const run = async (args: unknown): Promise<Trial> => {
      const trial = await attempt(ground, auth, ground.start, { name: target.name, args });
      if ((await isHarmless(trial)) && trial.changes.length > 0) harmless.push(trial);
      return trial;
    };
    explored.push(await explore(ground, access, target, run));
  }

  const pairs = pairsToTry(ground, access, explored, harmless);
  const chosen = groupBy<[Trial, Step]>(pairs.slice(0, ground.maxSecondCalls), ([it]) => it.step);
  for (const [first, step] of chosen.flat()) {
    await isHarmless(first, await attempt(ground, auth, first.after, step));
  }

  access.forgetAnswers();
  const findings: Finding[] = [];
  const unconfirmed: Finding[] = [];
  for (const alike of groupBy(suspected, holeOf)) {
    let finding: Finding | undefined;
    for (const it of alike.slice(0, 3)) finding ??= await confirm(ground, auth, judge, it);
    if (finding) findings.push(finding);
    else unconfirmed.push(alike[0]!);
  }
  const untriedPairs = Math.max(0, pairs.length - ground.maxSecondCalls);
  return { findings: distinct(findings, holeOf), unconfirmed, explored, untriedPairs };
}

/** Many calls go through one hole, and the first of them stands for all. */
function holeOf({ steps, harm }: Finding): unknown {
  return [harm.kind, steps.at(-1)!.name, distinct(harm.rows.map(({ row }) => row.table)).sort()];
}
