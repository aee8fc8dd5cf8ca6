import type { Access } from '../calls/access.ts';
import { emptyTables } from '../context/context.ts';
import { sentences } from '../context/source.ts';
import { stepsOf } from './confirm.ts';
import type { Outcome } from './searchAs.ts';
import type { Target } from '../calls/targets.ts';
import type { SearchContext } from '../context/types.ts';

export interface Coverage {
  allow: readonly string[];
  mutations: Target[];
  queries: Target[];
  judgedTables: Set<string>;
  users: (Outcome & { name: string; access: Access })[];
}

/** What the search could not cover, each with what to do about it. */
export function gapsOf(context: SearchContext, coverage: Coverage): string[] {
  const { store, start, host } = context;
  const { allow, mutations, queries, judgedTables, users } = coverage;
  const tables = [...store.tables.values()].filter(({ isInternal }) => !isInternal);
  const explored = users.flatMap((user) => user.explored);
  const hasWorked = (name: string): boolean =>
    explored.some((it) => it.target.name === name && it.tried.some(({ trial }) => !trial.refusal));
  const namesOf = (items: { name: string }[]): string[] => items.map(({ name }) => name);

  return sentences([
    [
      emptyTables(context),
      (list) => `No row is seeded in ${list}. Seed some that belong to different users.`,
    ],
    [
      namesOf(
        tables.filter(({ name }) => !judgedTables.has(name) && start.rows.get(name)!.length > 0),
      ),
      (list) =>
        `No query gives rows of ${list}, so blind writes to them cannot be told from others.`,
    ],
    [
      namesOf(mutations).filter((name) => !hasWorked(name)),
      (list) => `No call of ${list} was accepted. Add a user and rows with which one would be.`,
    ],
    [
      namesOf(host.runtime.policies ? [] : queries).filter(
        (name) => !users.some(({ access }) => access.queries.answered.has(name)),
      ),
      (list) => `No call of the query ${list} was accepted, so what it syncs is unknown.`,
    ],
    [
      [
        ...explored.filter(({ isCut }) => isCut).map(({ target }) => target.name),
        ...users.flatMap(({ access }) => [...access.queries.cut]),
      ],
      (list) => `Not all arguments of ${list} were tried. Raise maxCalls.`,
    ],
    [
      users.flatMap(({ name, untriedPairs }) => (untriedPairs ? `${untriedPairs} as ${name}` : [])),
      (list) => `Second calls were left untried: ${list}. Raise maxSecondCalls.`,
    ],
    [
      users.flatMap(({ unconfirmed }) =>
        unconfirmed.map((it) => namesOf(stepsOf(it)).join(' then ')),
      ),
      (list) =>
        `What ${list} did looked like an escalation, but not in a replay. Check it by hand.`,
    ],
    [
      allow.filter((name) => !host.runtime.mutations.has(name)),
      (list) => `\`allow\` names ${list}, but there is no such mutation.`,
    ],
  ]);
}
