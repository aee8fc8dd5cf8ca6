// Asks an app's queries in every way, to learn what they sync to one user.
import type { AnyQuery } from '@rocicorp/zero';
import { enterScope } from '../../../core/base/scope.ts';
import { contextOf } from '../../../server/native.ts';
import { isUnchecked } from '../../../server/policies/uncheckedQuery.ts';
import { buildSyncedQuery } from '../../../server/queries.ts';
import { serverScope } from '../../../server/runtime.ts';
import { footprintOf, textOf, withAllPages } from '../../../zero/footprint.ts';
import type { StoredRow } from '../../state/rows.ts';
import { distinct } from '../context/lists.ts';
import type { SearchContext } from '../context/types.ts';
import { argsOf, bareChoices, type Choice, choiceFrom, variations } from './choices.ts';
import { type ArgumentField, fieldsNaming, fieldsOf, type UserView } from './fields.ts';
import type { Question } from './rights.ts';
import type { Knows } from './secrets.ts';
import type { Target } from './targets.ts';

const MAX_TRIAL_CALLS = 8;

/** With policies, only an `unchecked` query can give more than they do, so no other is run. */
export class QueryCalls {
  /** The queries that were built for some arguments, and those that had too many to try. */
  readonly answered = new Set<string>();
  readonly cut = new Set<string>();
  readonly #context: SearchContext;
  readonly #view: UserView & { knows: Knows };
  readonly #fields = new Map<Target, ArgumentField[]>();

  constructor(context: SearchContext, view: UserView & { knows: Knows }) {
    this.#context = context;
    this.#view = view;
  }

  async askInEveryWay(given: Target): Promise<Question[]> {
    const context = this.#context;
    const { start, maxCalls, host } = context;
    const first = bareChoices(await fieldsOf(context, this.#view, given), MAX_TRIAL_CALLS);
    const { synced } = footprintOf(...(await this.#ask(given, first)).map(({ query }) => query));
    const target = { ...given, tables: distinct([...[...synced].slice(0, 1), ...given.tables]) };
    const fields = await fieldsOf(context, this.#view, target);

    const bare = bareChoices(fields, maxCalls + 1);
    // Each row is also asked for by its own values, so that a limit on the calls cannot make it
    // seem unreadable.
    const rows = target.tables.flatMap((table) => start.rows.get(table)!);
    const choices = [...bare, ...rows.map((row) => choiceFrom(row, fields, true))];
    const varied = bare.flatMap((it) => variations(it, fields));
    const questions = await this.#ask(target, [...choices, ...varied]);
    if (questions.length > 0 || !host.runtime.policies) {
      this.#fields.set(target, fields);
      if (bare.length > maxCalls) this.cut.add(target.name);
    }
    return questions;
  }

  /** Asks each query for a row that the user has just made. */
  async askFor(row: StoredRow): Promise<Question[]> {
    const questions: Question[] = [];
    for (const [target, fields] of this.#fields) {
      const choices = fieldsNaming(fields, row).flatMap((it) =>
        bareChoices(fields, MAX_TRIAL_CALLS, new Map([it])),
      );
      questions.push(...(await this.#ask(target, choices)));
    }
    return questions;
  }

  async #ask(target: Target, choices: Choice[]): Promise<Question[]> {
    const { runtime } = this.#context.host;
    const { name } = target;
    const { auth, knows } = this.#view;
    const queries: AnyQuery[] = [];
    for (const args of distinct(choices.filter(knows).map((choice) => argsOf(target, choice)))) {
      try {
        if (runtime.policies && !(await this.#isUnchecked(name, args))) continue;
        queries.push(withAllPages(await buildSyncedQuery(runtime, name, () => args, auth)));
        this.answered.add(name);
      } catch {
        // A query that is refused syncs nothing.
      }
    }
    return distinct(queries, textOf).map((query) => ({ query, rights: ['read'], name }));
  }

  async #isUnchecked(name: string, args: unknown): Promise<boolean> {
    const { runtime } = this.#context.host;
    const { auth } = this.#view;
    const call = { args: args as never, ctx: contextOf(runtime.options, auth) };
    const scope = { ...serverScope(runtime, auth), serves: true };
    return isUnchecked(await enterScope(scope, () => runtime.queries.get(name)!.fn(call)));
  }
}
