import type { Condition, TableSchema } from '@rocicorp/zero';
import { PermissionError } from '../../core/base/errors.ts';
import { type Key, keyOf } from '../../core/base/keys.ts';
import { enterScope, type Scope } from '../../core/base/scope.ts';
import type { AnyRule } from '../../core/base/types.ts';
import type { Operation, Rules } from '../../core/mutations/mutations.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import { ruleQuery } from '../../core/rules/permissionQuery.ts';
import { astOf } from '../../zero/ast.ts';
import { compileCheck, type Found, type Question } from '../../zero/checks/checkSql.ts';
import type { SubqueryLocking } from '../../zero/checks/lockingSql.ts';
import type { WriteOptions } from '../../zero/sql.ts';
import { markInternal } from '../errors/clientErrors.ts';
import { type OwnLock, rowID } from '../work/locks.ts';
import type { Work } from '../work/work.ts';

/** Each attempt may lose the race for another row. */
const MAX_RACES = 4;

export type CheckOptions = Partial<Pick<Question, 'columns' | 'subqueryLocking'>> & {
  lock?: OwnLock | undefined;
};

/** The checks and the writes of one mutation. */
export class RowAccess {
  readonly #scope: Scope;
  readonly #work: Work;
  readonly #mutation: string;
  /** Rows whose insert did nothing, because their key was taken. */
  readonly #ignoredInserts = new Set<string>();
  /** Rows that were found missing, and that the mutation is yet to create. */
  readonly #newRows = new Map<string, Rules>();

  constructor(scope: Scope, work: Work, mutation: string) {
    this.#scope = scope;
    this.#work = work;
    this.#mutation = mutation;
  }

  /** Whether the row passes. If so, it and the rows that let it pass are locked until commit. */
  async passes(
    table: TableSchema,
    key: Key,
    rule: AnyRule | undefined,
    lock?: OwnLock,
  ): Promise<boolean> {
    // A write that was not awaited must not land behind its check.
    await this.#work.writesEnded;
    return !this.wasTaken(table, key) && this.#find(table, key, rule, lock);
  }

  async require(
    table: TableSchema,
    key: Key,
    rule: AnyRule | undefined,
    lock?: OwnLock,
  ): Promise<void> {
    if (!(await this.passes(table, key, rule, lock))) throw denial(table);
  }

  /** How the next check is to take the rows that it relies on. */
  subqueryLocking(): SubqueryLocking {
    return this.#work.locks.subqueryLocking(this.#mutation);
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
    const { locks, sql, transaction } = this.#work;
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

  /** A write between two checks by one rule, which is compiled only once. */
  async between<T>(table: TableSchema, key: Key, rule: AnyRule, write: () => T): Promise<T> {
    await this.#work.writesEnded;
    if (this.wasTaken(table, key)) throw denial(table);
    const passes = this.#checkOf(table, key, rule);
    if (!(await passes())) throw denial(table);
    const result = await write();
    await this.#work.writesEnded;
    if (!(await passes())) throw denial(table);
    return result;
  }

  /** Runs `create`, which is to make a row that does not exist and so cannot be locked. */
  async creating<T>(table: TableSchema, key: Key, rules: Rules, create: () => T): Promise<T> {
    this.#newRows.set(rowID(table, key), rules);
    const result = await create();
    await this.require(table, key, rules.insert);
    this.#newRows.delete(rowID(table, key));
    return result;
  }

  /** For an upsert whose insert was denied. If another made the row, the next attempt updates it. */
  async startOverIfCreated(table: TableSchema, key: Key): Promise<void> {
    if (this.#work.locks.hasCreated(table, key)) return;
    if (await this.#find(table, key, () => true)) this.#startOver(table);
  }

  async startOverIfTaken(table: TableSchema, key: Key): Promise<void> {
    await this.#work.writesEnded;
    if (this.wasTaken(table, key)) this.#startOver(table);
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
    finish?: WriteOptions['finish'],
    withRows?: boolean,
  ): Promise<Row | undefined> {
    const key = keyOf(table, row);
    const id = key ? rowID(table, key) : '';
    const rules = this.#newRows.get(id);
    if (operation === 'insert' || (operation === 'upsert' && rules)) {
      const written = await this.#work.insert(table, row, finish, withRows);
      if (written) {
        this.#ignoredInserts.delete(id);
        this.#newRows.delete(id);
        if (key) this.#work.locks.noteCreated(table, key);
        return written;
      }
      this.#ignoredInserts.add(id);
      if (operation === 'insert') return undefined;
    }
    const write = (): Promise<Row | undefined> =>
      this.#work.write(table, operation, row, finish, withRows);
    if (!key || !rules) return write();
    return this.#work.require(this.#overwrite(table, key, rules, operation, write));
  }

  /** A write that meets a row where there was none: another transaction may have just made it. */
  async #overwrite(
    table: TableSchema,
    key: Key,
    rules: Rules,
    operation: Operation,
    write: () => Promise<Row | undefined>,
  ): Promise<Row | undefined> {
    if (operation !== 'upsert' && !(await this.#find(table, key, () => true))) return undefined;
    const rule = operation === 'delete' ? rules.delete : rules.before;
    if (!(await this.#find(table, key, rule))) throw denial(table);
    // The next attempt finds the row, and checks it as an update.
    if (operation === 'upsert') this.#startOver(table);
    const written = await write();
    if (operation === 'update' && !(await this.#find(table, key, rules.after))) throw denial(table);
    return written;
  }

  #startOver(table: TableSchema): never {
    throw this.#work.transaction.startOver(denial(table), MAX_RACES);
  }

  async #find(
    table: TableSchema,
    key: Key,
    rule: AnyRule | undefined,
    lock?: OwnLock,
  ): Promise<boolean> {
    return !!rule && this.#checkOf(table, key, rule, lock)();
  }

  #checkOf(table: TableSchema, key: Key, rule: AnyRule, lock?: OwnLock): () => Promise<boolean> {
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
