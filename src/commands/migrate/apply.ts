import { setTimeout as sleep } from 'node:timers/promises';
import { endsTransaction } from '../../runtime/server/database/drivers.ts';
import { finishMigration } from '../migrations/applyMigration.ts';
import { type Publication, Publisher } from '../migrations/publisher.ts';
import { DEADLOCK, isSqlError, NEW_LABEL_USED, type SqlError } from '../migrations/query.ts';
import { addsLabel, withoutConcurrently } from '../migrations/statements.ts';
import { buildsConcurrently, runAlone } from './concurrently.ts';
import { describeFailure, LOCK_TIMEOUT, type Position } from './failure.ts';
import type { Pending } from './pending.ts';
import { clearProgress, saveProgress } from './progress.ts';
import { Refusal } from './result.ts';
import type { Session } from './session.ts';

export interface MigrationJob {
  pending: Pending[];
  publication: Publication;
  /** Runs at the end of each transaction, and may throw to undo it. */
  beforeCommit(isLast: boolean): Promise<void>;
  /** Is told of each migration once it is committed. */
  onApplied(migration: Pending): void;
}

/** A statement, or with none the end of its migration. */
interface Step extends Position {
  /** Whether the transaction is committed before it. */
  commitsFirst?: boolean;
  /** Whether it runs outside any transaction. */
  isAlone?: boolean;
  /** Whether it adds a label to an enum, and was tried ahead of the transaction. */
  ranAhead?: boolean;
}

const NEEDS_NO_TRANSACTION = '25001';
const MAX_TRIES = 5;

/**
 * Applies the migrations and the publication in one transaction. Where Postgres will not have that,
 * as for CREATE INDEX CONCURRENTLY, it commits what came before, and notes how far it got.
 */
export async function apply(session: Session, job: MigrationJob): Promise<void> {
  const run = new Run(session, job);
  for (let tries = 1; ;) {
    try {
      if (await run.advance()) return;
    } catch (error) {
      if (!isSqlError(error)) throw error;
      const isBusy = error.code === LOCK_TIMEOUT || error.code === DEADLOCK;
      if (isBusy && tries < MAX_TRIES) {
        session.onWait(`A table is in use. Trying again (${++tries} of ${MAX_TRIES}).`);
        // Pauses before the retry, so that the queries which waited behind our lock can run.
        await sleep(session.lockTimeoutMs / 2);
      } else if (!(await run.learnFrom(error))) {
        throw await describeFailure(session.query, error, run.current, run.kept);
      }
    }
  }
}

class Run {
  /** The step that is running. Undefined during the publication's own statements. */
  current: Step | undefined;
  /** What stays if the run fails now. */
  kept: 'nothing' | 'labels' | 'statements' = 'nothing';
  readonly #session: Session;
  readonly #job: MigrationJob;
  /** Those that are not committed yet. */
  readonly #steps: Step[];
  readonly #inParts: Set<Pending>;

  constructor(session: Session, job: MigrationJob) {
    this.#session = session;
    this.#job = job;
    this.#steps = job.pending.flatMap(stepsOf);
    this.#inParts = new Set(job.pending.filter(({ progress }) => progress));
    if (this.#inParts.size > 0) this.kept = 'statements';
  }

  /** Commits the next transaction, and gives whether it was the last. */
  async advance(): Promise<boolean> {
    const end = await this.#session.transaction(() => this.#fillTransaction());
    for (const step of this.#steps.splice(0, end)) {
      if (step.statement === undefined) this.#job.onApplied(step.pending);
    }
    const [next] = this.#steps;
    if (!next) return true;
    if (end > 0) this.kept = 'statements';
    this.#inParts.add(next.pending);
    next.commitsFirst = false;
    if (next.isAlone) await this.#runAlone(next);
    return false;
  }

  /** Arranges the next try so that Postgres does not refuse it this way again, if that can be done. */
  async learnFrom({ code }: SqlError): Promise<boolean> {
    const { current } = this;
    const { query, transaction } = this.#session;
    if (!current) return false;
    if (code === NEEDS_NO_TRANSACTION && !current.isAlone) {
      current.isAlone = true;
      return true;
    }
    if (code !== NEW_LABEL_USED) return false;
    const before = this.#steps.slice(0, this.#steps.indexOf(current));
    const labels = before.filter((it) => addsLabel(it.statement ?? '') && !it.ranAhead);
    // An unused enum label is harmless, so labels are committed first and the rest stays atomic.
    for (const step of labels) {
      step.ranAhead = true;
      // It fails for an enum that the transaction itself makes.
      await transaction(() => query(ifNotExists(step.statement!))).then(
        () => {
          if (this.kept === 'nothing') this.kept = 'labels';
        },
        () => {},
      );
    }
    if (labels.length > 0) return true;
    if (before.length === 0 || current.commitsFirst) return false;
    current.commitsFirst = true;
    return true;
  }

  /** Gives the number of steps that it took. */
  async #fillTransaction(): Promise<number> {
    const { query } = this.#session;
    const publisher = new Publisher(query, this.#job.publication);
    this.current = undefined;
    await publisher.withdraw(this.#steps.flatMap(({ statement }) => statement ?? []));
    for (const [at, step] of this.#steps.entries()) {
      this.current = step;
      const { pending, statement } = step;
      if (statement === undefined) {
        await this.#finish(pending);
        continue;
      }
      step.isAlone ||= await buildsConcurrently(query, statement);
      if (step.isAlone || step.commitsFirst) {
        await this.#save(step, step.index, step.isAlone);
        this.current = undefined;
        await publisher.restore();
        await this.#job.beforeCommit(false);
        return at;
      }
      await publisher.run(ifNotExists(withoutConcurrently(statement)));
    }
    this.current = undefined;
    await publisher.publish();
    await this.#job.beforeCommit(true);
    return this.#steps.length;
  }

  async #runAlone(step: Step): Promise<void> {
    const { progress } = step.pending;
    this.current = step;
    const isBegun = progress?.done === step.index && progress.isBegun;
    await runAlone(this.#session, step.statement!, isBegun).catch(async (error: unknown) => {
      // It is known not to have run, so a later try must not take an index of that name for its own.
      if (!isBegun) await this.#save(step, step.index, false).catch(() => {});
      throw error;
    });
    await this.#save(step, step.index + 1, false);
    this.#steps.shift();
    this.kept = 'statements';
  }

  async #finish(pending: Pending): Promise<void> {
    const { query, resetSettings } = this.#session;
    await resetSettings();
    await finishMigration(query, pending.history, pending.migration);
    if (this.#inParts.has(pending)) {
      await clearProgress(query, pending.history, pending.migration.name);
    }
  }

  #save({ pending, statement }: Step, done: number, isBegun = false): Promise<void> {
    const { history, migration, statements } = pending;
    const [ran, begun] = [statements.slice(0, done), isBegun ? statement : undefined];
    return saveProgress(this.#session.query, history, migration.name, ran, begun);
  }
}

function stepsOf(pending: Pending): Step[] {
  const { statements, progress, file } = pending;
  const ending = statements.find(endsOurTransaction);
  if (ending) {
    throw new Refusal({
      code: 'migration-failed',
      place: { file },
      message: `This migration would end the transaction that it runs in. Nothing was changed.\n${ending}`,
      fix: 'Take that statement out.',
    });
  }
  const steps = statements
    .map((statement, index) => ({ pending, statement, index }))
    // The settings of a part that is committed went with its connection.
    .filter(({ statement, index }) => index >= (progress?.done ?? 0) || /^SET\s/i.test(statement));
  return [...steps, { pending, statement: undefined, index: statements.length }];
}

/** A function's body in plain SQL has an `END` of its own. */
function endsOurTransaction(statement: string): boolean {
  return !/^CREATE\s/i.test(statement) && endsTransaction(statement);
}

/** A run that failed may have left the label. */
function ifNotExists(statement: string): string {
  if (!addsLabel(statement)) return statement;
  return statement.replace(/\sADD\s+VALUE\s+(?!\s*IF\s)/i, '$&IF NOT EXISTS ');
}
