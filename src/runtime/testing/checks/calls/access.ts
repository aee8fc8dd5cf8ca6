import type { AnyQuery } from '@rocicorp/zero';
import type { AuthData } from '../../../core/base/types.ts';
import { buildSyncedQuery } from '../../../server/queries.ts';
import { readUnchecked } from '../../../server/runtime.ts';
import { isTypeMismatch } from '../../../zero/engine/engine.ts';
import { type Footprint, footprintOf, textOf, withAllPages } from '../../../zero/footprint.ts';
import { type Change, type Row, toStoredRow } from '../../state/rows.ts';
import { argsOf, bareChoices, type Choice, choiceFrom, variations } from './choices.ts';
import { distinct } from '../context/lists.ts';
import { type Question, Rights, ruleQuestions } from './rights.ts';
import { type ArgumentField, fieldsOf, fieldsNaming, type Viewpoint } from './fields.ts';
import type { Target } from './targets.ts';
import type { SearchContext } from '../context/types.ts';

interface Probe extends Question {
  footprint: Footprint;
  /** Its rows, by what it can see of the changes. Most calls differ only where no rule looks. */
  answers: Map<string, string[]>;
}

/** What one user can do with the rows that were there at the start. */
export class Access implements Viewpoint {
  readonly auth: AuthData | null;
  readonly atStart = new Rights();
  rules: Footprint;
  /** Of the questions that decide access, without those for what may be stored. */
  footprint: Footprint = footprintOf();
  /** The queries that were built for some arguments, and those that had too many to try. */
  readonly answered = new Set<string>();
  readonly cut = new Set<string>();
  /** The tables that its queries may sync. */
  readonly queried = new Set<string>();
  readonly #context: SearchContext;
  readonly #questions: Question[];
  readonly #queries = new Map<Target, ArgumentField[]>();
  #probes: Probe[] = [];

  constructor(context: SearchContext, auth: AuthData | null) {
    this.#context = context;
    this.auth = auth;
    this.#questions = ruleQuestions(context.host.runtime, auth);
    this.rules = footprintOf(...this.#questions.map(({ query }) => query));
  }

  canRead(id: string): boolean {
    return this.atStart.holds(id, 'read');
  }

  /** Without policies, a user can read what any of the queries would sync. */
  async measure(queries: Target[]): Promise<void> {
    for (const target of queries) this.#questions.push(...(await this.#askInEveryWay(target)));
    const synced = this.#questions.filter(({ table }) => !table).map(({ query }) => query);
    for (const table of footprintOf(...synced).synced) this.queried.add(table);
    const deciding = this.#questions.filter(({ rights }) => rights.length > 0);
    this.rules = footprintOf(...this.#questions.map(({ query }) => query));
    this.footprint = footprintOf(...deciding.map(({ query }) => query));
    for (const question of deciding) {
      for (const id of await this.#rowsOf(question)) this.atStart.add(id, question.rights);
    }
    const hasMoreToGive = ({ table, rights }: Question): boolean =>
      !table ||
      this.#context.start.rows
        .get(table)!
        .some(({ id }) => rights.some((right) => !this.atStart.holds(id, right)));
    this.#probes = deciding.filter(hasMoreToGive).map((question) => ({
      ...question,
      footprint: footprintOf(question.query),
      answers: new Map(),
    }));
  }

  /** The rights that the user has now and had not, on rows of any age. */
  async gains(changes: Change[]): Promise<Rights> {
    const gains = new Rights();
    const add = ({ rights }: Question, ids: string[]): void => {
      for (const id of ids) {
        const gained = rights.filter((right) => !this.atStart.holds(id, right));
        gains.add(id, gained);
      }
    };
    for (const probe of this.#probes) {
      const { footprint, answers } = probe;
      if (!changes.some((change) => mayWiden(footprint, change))) continue;
      const seen = JSON.stringify(changes.flatMap((change) => asSeenBy(footprint, change)));
      if (!answers.has(seen)) answers.set(seen, await this.#rowsOf(probe));
      add(probe, answers.get(seen)!);
    }
    for (const { operation, row } of changes) {
      if (operation !== 'insert' || !this.footprint.pivots.has(row.table)) continue;
      for (const [target, fields] of this.#queries) {
        const choices = fieldsNaming(fields, row).flatMap((it) =>
          bareChoices(fields, 8, new Map([it])),
        );
        for (const it of await this.#ask(target, choices)) add(it, await this.#rowsOf(it));
      }
    }
    return gains;
  }

  /** A replay must ask the database again. */
  forgetAnswers(): void {
    for (const { answers } of this.#probes) answers.clear();
  }

  async #askInEveryWay(given: Target): Promise<Question[]> {
    const { start, maxCalls } = this.#context;
    const trial = await this.#ask(
      given,
      bareChoices(await fieldsOf(this.#context, this, given), 8),
    );
    const { synced } = footprintOf(...trial.map(({ query }) => query));
    const target = { ...given, tables: distinct([...[...synced].slice(0, 1), ...given.tables]) };
    const fields = await fieldsOf(this.#context, this, target);
    this.#queries.set(target, fields);

    const bare = bareChoices(fields, maxCalls + 1);
    if (bare.length > maxCalls) this.cut.add(target.name);
    // Each row is also asked for by its own values, lest a bound make it seem unreadable.
    const rows = target.tables.flatMap((table) => start.rows.get(table)!);
    const choices = [...bare, ...rows.map((row) => choiceFrom(row, fields, true))];
    return this.#ask(target, [...choices, ...bare.flatMap((it) => variations(it, fields))]);
  }

  async #ask(target: Target, choices: Choice[]): Promise<Question[]> {
    const { runtime } = this.#context.host;
    const queries: AnyQuery[] = [];
    for (const args of distinct(choices.map((choice) => argsOf(target, choice)))) {
      try {
        queries.push(
          withAllPages(await buildSyncedQuery(runtime, target.name, () => args, this.auth)),
        );
        this.answered.add(target.name);
      } catch {
        // A query that is refused syncs nothing.
      }
    }
    return distinct(queries, textOf).map((query) => ({ query, rights: ['read'] }));
  }

  async #rowsOf({ query, table }: Question): Promise<string[]> {
    const { host, store, replica } = this.#context;
    const found = table
      ? ((await readUnchecked(host.runtime, query).catch(noRows)) as Row[]).map((row) => ({
          table,
          row,
        }))
      : await replica.syncedRows(query).catch(noRows);
    return found.map((it) => toStoredRow(store.tables.get(it.table)!, it.row).id);
  }
}

/** The search guesses arguments. One of the wrong type, such as a text for a number, finds no row. */
function noRows(error: Error & { code?: string }): never[] {
  if (error.code?.startsWith('22') || isTypeMismatch(error)) return [];
  throw error;
}

function mayWiden({ columns, pivots, hasNegation }: Footprint, change: Change): boolean {
  const { table } = change.row;
  if (change.operation === 'update') {
    return change.columns.some((it) => columns.get(table)?.has(it));
  }
  return pivots.has(table) && (change.operation === 'insert' || hasNegation);
}

function asSeenBy({ columns, synced }: Footprint, change: Change): unknown[] {
  const { operation, row } = change;
  const read = [...(columns.get(row.table)?.keys() ?? [])];
  const isSeen =
    operation === 'update'
      ? change.columns.some((it) => read.includes(it))
      : read.length > 0 || synced.has(row.table);
  return isSeen ? [operation, row.id, read.map((it) => row.values[it])] : [];
}
