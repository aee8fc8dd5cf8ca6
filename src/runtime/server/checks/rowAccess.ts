import type { Condition, TableSchema } from '@rocicorp/zero';
import type { Operation } from '../../core/base/crud.ts';
import { PermissionError } from '../../core/base/errors.ts';
import { type Key, keyOf } from '../../core/base/keys.ts';
import { enterScope, type Scope } from '../../core/base/scope.ts';
import type { AnyRule } from '../../core/base/types.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import { ruleQuery } from '../../core/rules/permissionQuery.ts';
import { astOf } from '../../zero/ast.ts';
import { compileCheck, type Found, type Question } from '../../zero/checks/checkSql.ts';
import type { SubqueryLocking } from '../../zero/checks/lockingSql.ts';
import { markInternal } from '../errors/clientErrors.ts';
import { type OwnLock, rowID } from '../work/locks.ts';
import type { Returning, UnitOfWork } from '../work/unitOfWork.ts';

/** Each attempt may lose the race for another row. */
const MAX_RACES = 4;

export type CheckOptions = Partial<Pick<Question, 'columns' | 'subqueryLocking'>> & {
  lock?: OwnLock | undefined;
};

/** Runs the locking checks and the writes of one mutation. */
export class RowAccess {
  readonly #scope: Scope;
  protected readonly work: UnitOfWork;
  readonly #mutation: string;
  /** Rows whose insert did nothing, because their key was taken. */
  readonly #ignoredInserts = new Set<string>();

  constructor(scope: Scope, work: UnitOfWork, mutation: string) {
    this.#scope = scope;
    this.work = work;
    this.#mutation = mutation;
  }

  /** How the next check locks the rows that its subqueries find. */
  subqueryLocking(): SubqueryLocking {
    return this.work.locks.subqueryLocking(this.#mutation);
  }

  /** Compiles a locking check of one row, which each of the conditions names. */
  check(
    table: TableSchema,
    key: Key,
    conditions: Condition[],
    {
      columns = [],
      lock = 'NO KEY UPDATE',
      subqueryLocking = this.subqueryLocking(),
    }: CheckOptions = {},
  ): () => Promise<(Found | undefined)[]> {
    const { locks, sql, transaction } = this.work;
    const queues = locks.take(table, key, lock);
    try {
      const question = { table, conditions, columns, lock, queues, subqueryLocking };
      const { locked, run } = compileCheck(sql.knownTypes!, question);
      locks.noteSubqueryLocks(this.#mutation, locked);
      return () => run(transaction.as('check')).catch(markInternal);
    } catch (error) {
      return markInternal(error);
    }
  }

  /** Whether the row passes. If so, it and the rows that let it pass are locked until commit. */
  async passes(
    table: TableSchema,
    key: Key,
    rule: AnyRule | undefined,
    lock?: OwnLock,
  ): Promise<boolean> {
    // A write that was not awaited must not land behind its check.
    await this.work.writesEnded;
    return !this.wasTaken(table, key) && this.find(table, key, rule, lock);
  }

  /** For an upsert whose insert did nothing. The next attempt updates the row. */
  async retryIfTaken(table: TableSchema, key: Key): Promise<void> {
    await this.work.writesEnded;
    if (this.wasTaken(table, key)) this.requestRetry(table);
  }

  /** For an upsert whose insert was denied. If another made the row, the next attempt updates it. */
  async retryIfCreated(table: TableSchema, key: Key): Promise<void> {
    if (this.work.locks.hasCreated(table, key)) return;
    if (await this.find(table, key, () => true)) this.requestRetry(table);
  }

  /** Whether the last insert of this row did nothing. */
  wasTaken(table: TableSchema, key: Key): boolean {
    return this.#ignoredInserts.has(rowID(table, key));
  }

  /** Gives the row that the statement yields, or nothing if it wrote none. */
  async write(
    table: TableSchema,
    operation: Operation,
    row: Row,
    returning?: Returning,
  ): Promise<Row | undefined> {
    if (operation === 'insert') return this.insert(table, row, returning);
    return this.work.write(table, operation, row, returning);
  }

  /** Inserts the row, and remembers whether its key was taken. */
  protected async insert(
    table: TableSchema,
    row: Row,
    returning?: Returning,
  ): Promise<Row | undefined> {
    const key = keyOf(table, row);
    const id = key ? rowID(table, key) : '';
    const written = await this.work.write(table, 'insert', row, returning);
    if (!written) {
      this.#ignoredInserts.add(id);
      return undefined;
    }
    this.#ignoredInserts.delete(id);
    if (key) this.work.locks.noteCreated(table, key);
    return written;
  }

  protected requestRetry(table: TableSchema): never {
    throw this.work.transaction.requestRetry(denial(table), MAX_RACES);
  }

  protected async find(
    table: TableSchema,
    key: Key,
    rule: AnyRule | undefined,
    lock?: OwnLock,
  ): Promise<boolean> {
    return !!rule && this.checkOf(table, key, rule, lock)();
  }

  protected checkOf(
    table: TableSchema,
    key: Key,
    rule: AnyRule,
    lock?: OwnLock,
  ): () => Promise<boolean> {
    const scope = this.#scope;
    const query = enterScope(scope, () => ruleQuery(scope, table.name, key, rule));
    const run = this.check(table, key, [astOf(query).where!], { lock });
    return async () => (await run())[0] !== undefined;
  }
}

/** The same error whether the row is missing, taken or someone else's. */
export function denial(table: TableSchema): PermissionError {
  return new PermissionError(undefined, { table: table.name });
}
