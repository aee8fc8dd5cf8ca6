import { PermissionError } from '../../../core/base/errors.ts';
import { sqlStateOf } from '../../../server/errors/databaseErrors.ts';
import { userIDOf } from '../../../server/runtime.ts';
import { allRows, type Change, changesBetween, type StoredRow } from '../../state/rows.ts';
import type { Access } from '../calls/access.ts';
import { leavesOf } from '../context/lists.ts';
import { type Right, Rights } from '../calls/rights.ts';
import type { Target } from '../calls/targets.ts';
import { attempt, type Trial } from '../context/trial.ts';
import type { SearchContext } from '../context/types.ts';
import { isIntendedCascade } from './cascades.ts';
import type { Escalation } from './types.ts';

export interface Violation {
  kind: Escalation['kind'];
  /** What was gained on each row, or done to it. */
  rows: { row: StoredRow; rights: Right[] }[];
}

/** What is known of all users together. */
export interface Readers {
  /** The tables for which it is known who can read them. */
  judgedTables: Set<string>;
  accesses: Access[];
}

/** Tells whether what one user's calls did is an escalation. */
export class Judge {
  readonly #context: SearchContext;
  readonly #access: Access;
  readonly #targets: Target[];
  readonly #readers: Readers;
  readonly #old: Map<string, StoredRow>;
  /** What the user has been seen to do in one call. */
  readonly #done = new Rights();

  constructor(context: SearchContext, access: Access, targets: Target[], readers: Readers) {
    this.#context = context;
    this.#access = access;
    this.#targets = targets;
    this.#readers = readers;
    this.#old = new Map(allRows(context.start).map((row) => [row.id, row]));
  }

  /** The database must be as the last trial left it, and may be in any state afterwards. */
  async violationsOf(trials: Trial[]): Promise<Violation[]> {
    const [first, second] = trials as [Trial, Trial?];
    const last = second ?? first;
    if (trials.some(({ refusal }) => refusal) || last.changes.length === 0) return [];
    if (!second) {
      for (const change of first.changes) this.#done.add(change.row.id, rightsFor(change));
    }

    const changes = changesBetween(this.#context.start, last.after);
    const chosen = new Set(
      trials.flatMap((it) => this.#chosenChanges(it)).map(({ row }) => row.id),
    );
    const blind = changes.filter(({ row }) => chosen.has(row.id) && this.#isHidden(row.id));
    const gains = await this.#access.gains(changes);
    for (const change of second ? await this.#unlocked(first, second) : []) {
      gains.add(change.row.id, rightsFor(change));
    }
    // A row that the user has made anew is their own.
    for (const { operation, row } of first.changes) {
      if (operation === 'delete') gains.delete(row.id);
    }

    const gained = [...gains].flatMap(([id, rights]) => {
      const row = this.#old.get(id);
      return row ? [{ row, rights: [...rights] }] : [];
    });
    const violations: Violation[] = [
      { kind: 'gained-access', rows: gained },
      { kind: 'blind-write', rows: blind.map((it) => ({ row: it.row, rights: rightsFor(it) })) },
    ];
    return violations.filter(({ rows }) => rows.length > 0);
  }

  /** The changes that the user answers for: not a hook's, a tree's, or a cascade that is meant. */
  #chosenChanges(trial: Trial): Change[] {
    const unintended = [...trial.cascades].filter(
      ([change, root]) =>
        this.#isHidden(change.row.id) &&
        (this.#isHidden(root.row.id) ||
          !isIntendedCascade(this.#context, this.#readers.accesses, trial, change)),
    );
    return [...trial.direct, ...unintended.map(([change]) => change)];
  }

  #isHidden(id: string): boolean {
    const row = this.#old.get(id);
    if (!row || !this.#readers.judgedTables.has(row.table) || this.#access.canRead(id)) {
      return false;
    }
    // Nobody can read a table that is not synced, yet a user's own session is theirs to end.
    return !!this.#context.store.tables.get(row.table)!.synced || !this.#namesUser(row);
  }

  #namesUser({ values }: StoredRow): boolean {
    const id = userIDOf(this.#context.host.runtime, this.#access.auth);
    return id !== null && leavesOf(values).some((value) => String(value) === id);
  }

  /** The changes that the app's own code made in a second call, and refuses to make in a first. */
  async #unlocked(first: Trial, { step, direct }: Trial): Promise<Change[]> {
    const context = this.#context;
    if (this.#targets.find(({ name }) => name === step.name)!.plain) return [];
    const novel = direct.filter(
      (it) => this.#old.has(it.row.id) && !this.#isHidden(it.row.id) && this.#isNovel(it),
    );
    if (novel.length === 0) return [];

    const sent = leavesOf(step.args);
    const isNamed = ({ row }: Change): boolean =>
      leavesOf(row.key).every((it) => sent.includes(it));
    if (first.changes.some((change) => change.operation === 'insert' && isNamed(change))) {
      // The call names a row that the first call made, so trying it alone would prove nothing.
      const wasOpen = ({ row }: Change): boolean =>
        this.#done.mayUpdate(row.id) || this.#access.atStart.mayUpdate(row.id);
      return novel.filter(
        (it) => isNamed(it) && !wasOpen(it) && !this.#namesUser(this.#old.get(it.row.id)!),
      );
    }
    const alone = await attempt(context, this.#access.auth, context.start, step);
    const error = alone.refusal?.error as Error | undefined;
    if (alone.changes.length > 0) return [];
    if (error instanceof PermissionError || (error && context.host.isDenial(error))) return novel;
    if (sqlStateOf(error) || sqlStateOf(error?.cause)) return [];

    // Any other refusal may only enforce an order of steps, as for an empty cart, which holds for
    // every user.
    const isAboutUser = first.changes.some(({ row }) => this.#namesUser(row));
    const others = novel.filter(({ row }) => !this.#namesUser(this.#old.get(row.id)!));
    if (isAboutUser && others.length > 0 && others.length === novel.length) return others;
    for (const user of context.users) {
      const { changes: theirs } = await attempt(context, user, context.start, step);
      const same = novel.filter(({ row }) => theirs.some((it) => it.row.id === row.id));
      if (same.length > 0) return same;
    }
    return [];
  }

  #isNovel(change: Change): boolean {
    const { operation, row } = change;
    // A grant is of no use without a mutation that offers it.
    const isOffered = this.#targets.some(
      ({ plain }) => plain?.table === row.table && plain.operation === operation,
    );
    return rightsFor(change).some(
      (right) =>
        !this.#done.holds(row.id, right) &&
        !(isOffered && this.#access.atStart.holds(row.id, right)),
    );
  }
}

function rightsFor({ operation, columns }: Change): Right[] {
  return operation === 'delete' ? ['delete'] : columns.map((column): Right => `update ${column}`);
}
