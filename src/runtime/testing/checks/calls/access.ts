import type { AuthData } from '../../../core/base/types.ts';
import { readUnchecked } from '../../../server/runtime.ts';
import { isTypeMismatch } from '../../../zero/engine/engine.ts';
import { type Footprint, footprintOf, textOf } from '../../../zero/footprint.ts';
import { type Change, type Row, toStoredRow } from '../../state/rows.ts';
import { distinct, groupBy } from '../context/lists.ts';
import type { SearchContext } from '../context/types.ts';
import type { UserView } from './fields.ts';
import { QueryCalls } from './queryCalls.ts';
import { type Question, Rights, ruleQuestions } from './rights.ts';
import { type Knows, knowsValues } from './secrets.ts';
import type { Target } from './targets.ts';

interface Probe extends Question {
  footprint: Footprint;
  /**
   * A cache of its rows, keyed by the changes that its query can see. Most calls differ only in
   * columns that no rule reads.
   */
  answers: Map<string, string[]>;
}

/** What one user can do with the rows that were there at the start. */
export class Access implements UserView {
  readonly auth: AuthData | null;
  readonly atStart = new Rights();
  /** The rights in `atStart` that come from the rules. */
  readonly byRules = new Rights();
  /** The other rights in `atStart`: by query, the rows that it syncs. */
  readonly byQuery = new Map<string, Set<string>>();
  readonly queries: QueryCalls;
  /** The tables that its queries may sync. */
  readonly queried = new Set<string>();
  rules: Footprint;
  /** The columns that decide access. It leaves out the rules that only limit what may be stored. */
  footprint: Footprint = footprintOf();
  knows: Knows = () => true;
  readonly #context: SearchContext;
  /** The questions to ask again after a change, listed under each table that they read. */
  readonly #probes = new Map<string, Probe[]>();

  private constructor(context: SearchContext, auth: AuthData | null, rules: Footprint) {
    this.#context = context;
    this.auth = auth;
    this.rules = rules;
    this.queries = new QueryCalls(context, this);
  }

  /** `hasSecrets` lets the user query with tokens that they cannot read. */
  static async measure(
    context: SearchContext,
    auth: AuthData | null,
    queries: Target[],
    { hasSecrets }: { hasSecrets: boolean },
  ): Promise<Access> {
    await context.store.restore(context.start);
    const ofRules = merged(ruleQuestions(context, auth));
    const access = new Access(context, auth, footprintOfAll(ofRules));
    await access.#answer(ofRules);
    if (!hasSecrets) access.knows = knowsValues(context, access);
    const ofQueries: Question[] = [];
    for (const target of queries) ofQueries.push(...(await access.queries.askInEveryWay(target)));
    await access.#answer(ofQueries);
    if (!hasSecrets) access.knows = knowsValues(context, access);

    for (const table of footprintOfAll(ofQueries).synced) access.queried.add(table);
    const all = [...ofRules, ...ofQueries];
    const deciding = all.filter(({ rights }) => rights.length > 0);
    access.rules = footprintOfAll(all);
    access.footprint = footprintOfAll(deciding);
    for (const question of deciding) access.#watch(question);
    return access;
  }

  canRead(id: string): boolean {
    return this.atStart.holds(id, 'read');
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
    for (const probe of new Set(changes.flatMap(({ row }) => this.#probes.get(row.table) ?? []))) {
      const { footprint, answers } = probe;
      if (!changes.some((change) => mayWiden(footprint, change))) continue;
      const seen = JSON.stringify(changes.flatMap((change) => asSeenBy(footprint, change)));
      if (!answers.has(seen)) answers.set(seen, await this.#rowsOf(probe));
      add(probe, answers.get(seen)!);
    }
    for (const { operation, row } of changes) {
      if (operation !== 'insert' || !this.footprint.pivots.has(row.table)) continue;
      for (const it of await this.queries.askFor(row)) add(it, await this.#rowsOf(it));
    }
    return gains;
  }

  /** A replay must ask the database again. */
  forgetAnswers(): void {
    for (const { answers } of [...this.#probes.values()].flat()) answers.clear();
  }

  async #answer(questions: Question[]): Promise<void> {
    for (const question of questions.filter(({ rights }) => rights.length > 0)) {
      const { name, rights } = question;
      const ids = await this.#rowsOf(question);
      for (const id of ids) this.atStart.add(id, rights);
      if (name === undefined) ids.forEach((id) => this.byRules.add(id, rights));
      else this.byQuery.set(name, new Set([...(this.byQuery.get(name) ?? []), ...ids]));
    }
  }

  /** Has `gains` ask this question again, unless the user has its rights on every row already. */
  #watch(question: Question): void {
    const { table, rights, query } = question;
    const hasAll = ({ id }: { id: string }): boolean =>
      rights.every((right) => this.atStart.holds(id, right));
    if (table && this.#context.start.rows.get(table)!.every(hasAll)) return;
    const probe = { ...question, footprint: footprintOf(query), answers: new Map() };
    for (const name of new Set([...probe.footprint.columns.keys(), ...probe.footprint.pivots])) {
      this.#probes.set(name, [...(this.#probes.get(name) ?? []), probe]);
    }
  }

  async #rowsOf({ query, table }: Question): Promise<string[]> {
    const { host, store, replica } = this.#context;
    const found = table
      ? ((await readUnchecked(host.runtime, query).catch(noRows)) as Row[]).map((row) => ({
          table,
          row,
        }))
      : await replica.syncedRows(query).catch(noRows);
    return found.flatMap((it) => {
      const stored = store.tables.get(it.table)!;
      return stored.isInternal ? [] : toStoredRow(stored, it.row).id;
    });
  }
}

/** Several grants often have one rule, which is then asked once. */
function merged(questions: Question[]): Question[] {
  return groupBy(questions, ({ query }) => textOf(query)).map((alike) => ({
    ...alike[0]!,
    rights: distinct(alike.flatMap(({ rights }) => rights)),
  }));
}

function footprintOfAll(questions: Question[]): Footprint {
  return footprintOf(...questions.map(({ query }) => query));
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
