import type { Access } from '../calls/access.ts';
import { confirm, type Finding } from './confirm.ts';
import { explore, type Explored } from '../calls/firstCalls.ts';
import { Judge } from './judge.ts';
import { distinct, groupBy } from '../context/lists.ts';
import { pairsToTry } from './secondCalls.ts';
import type { Target } from '../calls/targets.ts';
import { attempt, type Trial } from '../context/trial.ts';
import type { SearchContext, Step } from '../context/types.ts';

/** The search as one user. */
export interface Outcome {
  findings: Finding[];
  /** Those that did not happen again when they were replayed. */
  unconfirmed: Finding[];
  explored: Explored[];
  untriedPairs: number;
}

export async function searchAs(
  context: SearchContext,
  access: Access,
  targets: Target[],
  judgedTables: Set<string>,
): Promise<Outcome> {
  const { auth } = access;
  const judge = new Judge(context, access, targets, judgedTables);
  const suspected: Finding[] = [];
  const isHarmless = async (...trials: Trial[]): Promise<boolean> => {
    const violations = await judge.violationsOf(trials);
    suspected.push(
      ...violations.map((violation) => ({ steps: trials.map(({ step }) => step), violation })),
    );
    return violations.length === 0;
  };

  const harmless: Trial[] = [];
  const explored: Explored[] = [];
  for (const target of targets) {
    const run = async (args: unknown): Promise<Trial> => {
      const trial = await attempt(context, auth, context.start, { name: target.name, args });
      if ((await isHarmless(trial)) && trial.changes.length > 0) harmless.push(trial);
      return trial;
    };
    explored.push(await explore(context, access, target, run));
  }

  const pairs = pairsToTry(context, access, explored, harmless);
  const chosen = groupBy<[Trial, Step]>(pairs.slice(0, context.maxSecondCalls), ([it]) => it.step);
  for (const [first, step] of chosen.flat()) {
    await isHarmless(first, await attempt(context, auth, first.after, step));
  }

  access.forgetAnswers();
  const findings: Finding[] = [];
  const unconfirmed: Finding[] = [];
  for (const alike of groupBy(suspected, holeOf)) {
    let finding: Finding | undefined;
    for (const it of alike.slice(0, 3)) finding ??= await confirm(context, auth, judge, it);
    if (finding) findings.push(finding);
    else unconfirmed.push(alike[0]!);
  }
  const untriedPairs = Math.max(0, pairs.length - context.maxSecondCalls);
  return { findings: distinct(findings, holeOf), unconfirmed, explored, untriedPairs };
}

/** Many calls go through one hole, and the first of them stands for all. */
function holeOf({ steps, violation }: Finding): unknown {
  return [
    violation.kind,
    steps.at(-1)!.name,
    distinct(violation.rows.map(({ row }) => row.table)).sort(),
  ];
}
