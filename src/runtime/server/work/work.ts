import type { AnyQuery, Schema as ZeroSchema, TableSchema } from '@rocicorp/zero';
import type { ServerTransaction } from '@rocicorp/zero/server';
import { thenable } from '../../core/base/thenable.ts';
import type { AsyncTask, AuthData, Schema } from '../../core/base/types.ts';
import type { Operation } from '../../core/mutations/mutations.ts';
import { overrideTransaction, type Row } from '../../core/mutations/transaction.ts';
import { isListingKeys } from '../../core/queries/batchQuery.ts';
import type { WriteHooks, ZeroSql } from '../../zero/sql.ts';
import type { Opened } from '../database/attempt.ts';
import type { Transaction } from '../database/transaction.ts';
import { markInternal } from '../errors/clientErrors.ts';
import { type Contention, Locks } from './locks.ts';
import { LostUpdates } from './lostUpdates.ts';
import { writeRow } from './rowWrites.ts';

/** The tasks of one mutation. */
export interface TaskList {
  name: string;
  authData: AuthData | null;
  tasks: AsyncTask[];
  barriers: Set<AsyncTask>;
}

interface Server {
  options: { schema: ZeroSchema };
  sql: ZeroSql;
  policies: object | undefined;
  contention: Contention;
}

/** One attempt at one transaction, which may hold several mutations. */
export class Work {
  /** Zero's transaction, with no checks. */
  readonly tx: ServerTransaction<Schema, unknown>;
  readonly transaction: Transaction;
  readonly sql: ZeroSql;
  readonly policies: object | undefined;
  readonly locks: Locks;
  readonly lostUpdates: LostUpdates;
  /** Makes what `tx.query` is. */
  readonly runnableQueries: (run: (query: AnyQuery) => Promise<unknown>) => unknown;
  readonly taskLists: TaskList[] = [];
  #endBody!: () => void;
  /** Resolves once the body has returned. Steps that wait for it still hold the commit. */
  readonly bodyEnded = new Promise<void>((resolve) => (this.#endBody = resolve));
  /** Settles when every write that was started has ended, with its checks. */
  writesEnded: Promise<unknown> = Promise.resolve();
  #isComplete = false;
  #failure: { error: unknown } | undefined;
  #started: { ended: Promise<{ error: unknown } | void>; isAwaited: boolean }[] = [];

  constructor({ options, sql, policies, contention }: Server, { transaction, zero, call }: Opened) {
    this.transaction = transaction;
    this.sql = sql;
    this.policies = policies;
    this.locks = new Locks(transaction, contention, sql.knownTypes!);
    this.lostUpdates = new LostUpdates(sql, transaction, this.locks, call);
    const run = (query: AnyQuery): Promise<unknown> => this.read(query);
    const runnableQueries = (this.runnableQueries = (read) => sql.runnableQueries(zero, read));
    this.tx = overrideTransaction(zero, options.schema, {
      run,
      write: async (table, operation, row) => void (await this.write(table, operation, row)),
      dbTransaction: transaction.forApp,
      get query() {
        return runnableQueries(run);
      },
    }) as Work['tx'];
  }

  /**
   * Whether calls from its code belong to it. After a failure they still do, and are refused:
   * a handler that runs on must not store the rest of its mutation by itself.
   */
  get claimsCalls(): boolean {
    return !this.#isComplete || this.transaction.state === 'failed';
  }

  /** Starts a write at once. Checks wait for it, even if the app does not. */
  begin(write: () => Promise<void>): Promise<void> {
    const written = write().catch(markInternal);
    this.writesEnded = Promise.allSettled([this.writesEnded, written]);
    return written;
  }

  /**
   * Under policies, one statement at a time and none after a refusal, so that nothing sees a row
   * that is written but not allowed.
   */
  inTurn<T>(step: () => Promise<T>): Promise<T> {
    const turn = this.writesEnded.then(() =>
      this.#failure ? Promise.reject(this.#failure.error) : step(),
    );
    this.writesEnded = turn.catch(() => {});
    return turn;
  }

  /** Rolls the transaction back, whatever the app makes of the error. */
  readonly doom = (error: unknown): never => {
    this.#failure ??= { error };
    throw error;
  };

  read(query: AnyQuery): Promise<unknown> {
    return this.lostUpdates.read(query, !isListingKeys()).catch(markInternal);
  }

  /** Gives the row that the statement yields, or nothing if no row was written. */
  async write(
    table: TableSchema,
    operation: Operation,
    row: Row,
    finish?: WriteHooks['finish'],
  ): Promise<Row | undefined> {
    return this.lostUpdates.write({ table, operation, row }, (as) =>
      writeRow(this, table, as, row, { where: this.locks.beforeWrite(table, as, row), finish }),
    );
  }

  /** Gives nothing if the key is taken. */
  insert(table: TableSchema, row: Row, finish?: WriteHooks['finish']): Promise<Row | undefined> {
    return this.write(table, 'insert', row, finish);
  }

  /** Holds the commit for a step. If the app forgot to await it, its failure still counts. */
  track<T>(step: Promise<T>): Promise<T> {
    const ended = step.then(
      () => {},
      (error: unknown) => ({ error }),
    );
    if (this.#isComplete) {
      console.error(
        'zerogen: a write or a check came after the end of its mutation, and was refused. Await it.',
      );
    }
    const entry = { ended, isAwaited: false };
    this.#started.push(entry);
    return thenable((onValue, onError) => {
      entry.isAwaited = true;
      return step.then(onValue, onError);
    });
  }

  /** Tracks a step that may write before it is checked. Catching its failure cannot commit it. */
  require<T>(step: Promise<T>): Promise<T> {
    step.catch((error: unknown) => (this.#failure ??= { error }));
    return this.track(step);
  }

  /** Runs the transaction's body, and throws unless all of it may be committed. */
  async complete<T>(body: () => T | Promise<T>): Promise<T> {
    const result = await body();
    this.#endBody();
    // The list grows while steps start further steps, and the loop follows it.
    for (const step of this.#started) {
      const failure = await step.ended;
      if (!step.isAwaited) this.#failure ??= failure ?? undefined;
    }
    if (this.#failure) throw this.#failure.error;
    this.#isComplete = true;
    // A step that starts from now on would be stored without its check.
    this.transaction.forbidWrites();
    return result;
  }
}

export async function startWork(server: Server, opened: Opened): Promise<Work> {
  await server.sql.columnTypes(opened.transaction.as('own')).catch(markInternal);
  return new Work(server, opened);
}
