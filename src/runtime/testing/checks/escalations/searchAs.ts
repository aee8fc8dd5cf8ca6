import type { Access } from '../calls/access.ts';
import { firstAttempts } from '../calls/firstAttempts.ts';
import { explore, type Explored } from '../calls/firstCalls.ts';
import type { Target } from '../calls/targets.ts';
import { distinct, groupBy } from '../context/lists.ts';
import { attempt, type Trial } from '../context/trial.ts';
import type { SearchContext, Step } from '../context/types.ts';
import type { Accepted } from './accept.ts';
import { confirm, type Finding, type JudgeCalls } from './confirm.ts';
import { Judge, type Readers, type Violation } from './judge.ts';
import { pairsToTry } from './secondCalls.ts';

const MAX_REPLAYS = 3;

/** What the searches as all users share. */
export interface Search extends Readers {
  targets: Target[];
  accepted: Accepted;
  maxSecondCalls: number;
}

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
  search: Search,
  user: string,
  access: Access,
): Promise<Outcome> {
  const { progress } = context;
  const { targets, maxSecondCalls } = search;
  const { auth } = access;
  const judge = withoutAccepted(new Judge(context, access, targets, search), search, user);
  const suspected: Finding[] = [];
  const isHarmless = async (...trials: Trial[]): Promise<boolean> => {
    const violations = await judge(trials);
    suspected.push(...violations.map((violation) => ({ trials, violation })));
    return violations.length === 0;
  };

  const harmless: Trial[] = [];
  const explored: Explored[] = [];
  for (const target of targets) {
    const call = firstAttempts(context, auth, target);
    const run = async (args: unknown): Promise<Trial> => {
      const trial = await call(args);
      if ((await isHarmless(trial)) && trial.changes.length > 0) harmless.push(trial);
      return trial;
    };
    explored.push(await explore(context, access, target, run));
    progress.done++;
  }

  const pairs = pairsToTry(context, access, explored, harmless);
  const chosen = groupBy<[Trial, Step]>(pairs.slice(0, maxSecondCalls), ([it]) => it.step).flat();
  const doneAfterwards = progress.done + targets.length;
  for (const [first, step] of chosen) {
    await isHarmless(first, await attempt(context, auth, first.after, step));
    progress.done += targets.length / chosen.length;
  }
  progress.done = doneAfterwards;

  access.forgetAnswers();
  const findings: Finding[] = [];
  const unconfirmed: Finding[] = [];
  const groups = groupBy(suspected, (it) => holeOf(it, targets));
  for (const alike of groups.sort(([a], [b]) => writesOf(a!).length - writesOf(b!).length)) {
    if (isMadeOf(alike[0]!, findings)) continue;
    let finding: Finding | undefined;
    for (const it of alike.slice(0, MAX_REPLAYS)) {
      finding ??= await confirm(context, auth, judge, it);
    }
    if (finding) findings.push(finding);
    else unconfirmed.push(alike[0]!);
  }
  return {
    findings: distinct(findings, (it) => holeOf(it, targets)),
    unconfirmed,
    explored,
    untriedPairs: Math.max(0, pairs.length - maxSecondCalls),
  };
}

/**
 * Leaves out what `accept` matches. What it matched of a first call is left out of a pair of calls
 * too.
 */
function withoutAccepted(judge: Judge, { accepted }: Search, user: string): JudgeCalls {
  const rightful = new Map<string, Violation[]>();
  return async (trials) => {
    const violations = await judge.violationsOf(trials);
    const firstCall = JSON.stringify(trials[0]!.step);
    const earlier = trials.length > 1 ? (rightful.get(firstCall) ?? []) : [];
    const isNew = (kind: Violation['kind'], { row, rights }: Violation['rows'][number]): boolean =>
      !earlier.some((old) => {
        const had = old.rows.find((it) => it.row.id === row.id)?.rights ?? [];
        if (old.kind === kind) return rights.every((right) => had.includes(right));
        return kind === 'blind-write' && had.includes('read');
      });
    const names = trials.slice(earlier.length > 0 ? 1 : 0).map(({ step }) => step.name);
    const left = violations
      .map(({ kind, rows }) => ({ kind, rows: rows.filter((it) => isNew(kind, it)) }))
      .map((violation) => accepted.rest(user, names, violation))
      .filter(({ rows }) => rows.length > 0);
    if (trials.length === 1 && violations.length > 0 && left.length === 0) {
      rightful.set(firstCall, violations);
    }
    return left;
  };
}

/** Many calls go through one hole, and the first of them stands for all. */
function holeOf(finding: Finding, targets: Target[]): unknown {
  const { trials, violation } = finding;
  const { step, grants } = trials.at(-1)!;
  // For a generated mutation, blind writes through the same grant are one finding, whichever column
  // they write.
  const isOneHole =
    violation.kind === 'blind-write' && targets.some((it) => it.name === step.name && it.plain);
  return [
    violation.kind,
    trials.map((it) => it.step.name),
    distinct(violation.rows.map(({ row }) => row.table)).sort(),
    distinct(grants),
    isOneHole || writesOf(finding),
  ];
}

function writesOf({ trials }: Finding): string[] {
  const writes = trials.flatMap(({ step, direct }) =>
    direct.flatMap(({ operation, row, columns }) =>
      (columns.length > 0 ? columns : ['']).map((it) => [step.name, operation, row.table, it]),
    ),
  );
  return distinct(writes.map(String)).sort();
}

/** Whether smaller findings, each with some of its writes, already show all that it does. */
function isMadeOf(suspected: Finding, findings: Finding[]): boolean {
  const writes = writesOf(suspected);
  const { kind, rows } = suspected.violation;
  const covered = findings
    .filter((it) => it.violation.kind === kind && writesOf(it).length < writes.length)
    .filter((it) => writesOf(it).every((write) => writes.includes(write)))
    .flatMap(({ violation }) => violation.rows);
  return rows.every(({ row, rights }) =>
    rights.every((right) =>
      covered.some((it) => it.row.table === row.table && it.rights.includes(right)),
    ),
  );
}
