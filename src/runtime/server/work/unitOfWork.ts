import type { AnyQuery, Schema as ZeroSchema, TableSchema } from '@rocicorp/zero';
import type { ServerTransaction } from '@rocicorp/zero/server';
import type { Operation } from '../../core/base/crud.ts';
import { currentScope } from '../../core/base/scope.ts';
import { thenable } from '../../core/base/thenable.ts';
import type { AsyncTask, AuthData, Schema } from '../../core/base/types.ts';
import { LOCK_ROW } from '../../core/mutations/lockRow.ts';
import { overrideTransaction, type Row } from '../../core/mutations/transaction.ts';
import { isListingKeys } from '../../core/queries/batchQuery.ts';
import type { WriteOptions, ZeroSql } from '../../zero/sql.ts';
import type { Opened } from '../database/attempt.ts';
import type { Transaction } from '../database/transaction.ts';
import { markInternal } from '../errors/clientErrors.ts';
import { HookRunner, type Writer } from './hookRunner.ts';
import { type Contention, Locks } from './locks.ts';
import { LostUpdates } from './lostUpdates.ts';
import { AdvisoryLocks } from './advisoryLocks.ts';
import { writeRow } from './rowWrites.ts';
import { Steps } from './steps.ts';
import type { AnyHook } from './writeHooks.ts';

/** The tasks of one mutation. */
export interface TaskList {
  name: string;
  authData: AuthData | null;
  tasks: AsyncTask[];
  barriers: Set<AsyncTask>;
}

/** What a write's statement gives back. */
export type Returning = Pick<WriteOptions, 'finish' | 'withRows'>;

interface Server {
  options: { schema: ZeroSchema };
  sql: ZeroSql;
  policies: object | undefined;
  contention: Contention;
  writeHooks: ReadonlyMap<string, AnyHook>;
}

interface Mutating extends Writer {
  /** Whether it waits for earlier steps even if no hook does. */
  isSerialized: boolean;
}

/** One attempt at one transaction, which may hold several mutations. */
export class UnitOfWork {
  /** Zero's transaction, with no checks. */
  readonly tx: ServerTransaction<Schema, unknown>;
  readonly transaction: Transaction;
  readonly sql: ZeroSql;
  readonly policies: object | undefined;
  readonly locks: Locks;
  readonly lostUpdates: LostUpdates;
  readonly advisoryLocks: AdvisoryLocks;
  readonly steps = new Steps();
  readonly hooks: HookRunner;
  /** Makes what `tx.query` is. */
  readonly runnableQueries: (run: (query: AnyQuery) => Promise<unknown>) => unknown;
  readonly taskLists: TaskList[] = [];
  #endBody!: () => void;
  /** Resolves once the body has returned. Steps that wait for it still hold the commit. */
  readonly bodyEnded = new Promise<void>((resolve) => (this.#endBody = resolve));
  #isComplete = false;
  #failure: { error: unknown } | undefined;
  #started: { ended: Promise<{ error: unknown } | void>; isAwaited: boolean }[] = [];

  constructor(server: Server, { transaction, zero, call }: Opened) {
    const { options, sql, policies, contention, writeHooks } = server;
    this.transaction = transaction;
    this.sql = sql;
    this.policies = policies;
    this.locks = new Locks(transaction, contention, sql.knownTypes!);
    this.lostUpdates = new LostUpdates(sql, transaction, this.locks, call);
    this.advisoryLocks = new AdvisoryLocks(transaction, sql.knownTypes!, call);
    this.hooks = new HookRunner(writeHooks, this.steps, this.markRollbackOnly);
    const run = (query: AnyQuery): Promise<unknown> => this.readInOrder(query, false);
    this.runnableQueries = (read) => sql.runnableQueries(zero, read);
    const { runnableQueries } = this;
    this.tx = overrideTransaction(zero, options.schema, {
      run,
      write: (table, operation, given) => {
        const row = { ...given };
        const write = async (): Promise<void> => {
          await this.write(table, operation, row);
        };
        if (writeHooks.size === 0) return write();
        return this.mutate(table, write, {
          scope: currentScope(),
          tx: this.tx,
          isSerialized: false,
        });
      },
      [LOCK_ROW]: (table: string, key: unknown) =>
        this.require(this.serialize(() => this.advisoryLocks.lock(table, key))),
      dbTransaction: transaction.forApp,
      get query() {
        return runnableQueries(run);
      },
    }) as UnitOfWork['tx'];
  }

  /**
   * Whether reads and writes from the mutation's code still go to this transaction. After a failure
   * they do, and are refused, so that a handler that keeps running cannot store half of a mutation.
   */
  get ownsCalls(): boolean {
    return !this.#isComplete || this.transaction.state === 'failed';
  }

  /** Settles when every write that was started has ended, with its checks and its hook. */
  get writesEnded(): Promise<unknown> {
    return this.steps.ended;
  }

  /** One write of `tx.mutate`, and then its hook. Checks and the commit wait for both. */
  mutate(table: TableSchema, given: () => Promise<void>, how: Mutating): Promise<void> {
    const write = (): Promise<void> => given().catch(markInternal);
    if (this.hooks.has(table.name)) {
      return this.track(this.serialize(() => this.hooks.writeAndRun(table, write, how)));
    }
    if (how.isSerialized || this.steps.hasQueuedSteps) return this.track(this.serialize(write));
    const written = write();
    this.steps.add(written);
    return this.track(written);
  }

  /**
   * Runs steps one at a time, and none after a refusal. So no step sees a row that is written but
   * not yet allowed, or whose hook has not ended.
   */
  serialize<T>(step: () => Promise<T>): Promise<T> {
    return this.steps.serialize(() =>
      this.#failure ? Promise.reject(this.#failure.error) : step(),
    );
  }

  /** Makes the transaction roll back, even if the app catches the error. */
  readonly markRollbackOnly = (error: unknown): never => {
    this.#failure ??= { error };
    throw error;
  };

  readInOrder(query: AnyQuery, isSerialized: boolean): Promise<unknown> {
    const read = (): Promise<unknown> =>
      this.lostUpdates.read(query, !isListingKeys()).catch(markInternal);
    return isSerialized || this.steps.hasQueuedSteps ? this.serialize(read) : read();
  }

  /**
   * Gives the row that the statement yields, or nothing if no row was written. `withRows` makes it
   * an answer for `changeOf`.
   */
  async write(
    table: TableSchema,
    operation: Operation,
    row: Row,
    { finish, withRows = false }: Returning = {},
  ): Promise<Row | undefined> {
    const hasHook = this.hooks.has(table.name);
    const written = await this.lostUpdates.write({ table, operation, row }, (as) => {
      const where = this.locks.beforeWrite(table, as, row);
      return writeRow(this, table, as, row, { where, finish, withRows: withRows || hasHook });
    });
    if (hasHook) this.hooks.note(written);
    return written;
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

export async function startUnitOfWork(server: Server, opened: Opened): Promise<UnitOfWork> {
  await server.sql.columnTypes(opened.transaction.as('own')).catch(markInternal);
  const work = new UnitOfWork(server, opened);
  await work.advisoryLocks.takeWanted();
  return work;
}
