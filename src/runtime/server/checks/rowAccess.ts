import type { TableSchema } from '@rocicorp/zero';
import { executePostgresQuery, type Queryable } from '@rocicorp/zero/server';
import { PermissionError } from '../../core/base/errors.ts';
import { type Key, keyOf } from '../../core/base/keys.ts';
import type { Operation, Rules } from '../../core/mutations/mutations.ts';
import { ruleQuery } from '../../core/rules/permissionQuery.ts';
import { enterScope } from '../../core/base/scope.ts';
import { plainWrite, type Row } from '../../core/mutations/transaction.ts';
import type { AnyRule } from '../../core/base/types.ts';
import { astOf } from '../../core/queries/zql.ts';
import { writeRow } from '../database/statements.ts';
import { markInternal } from '../errors/clientErrors.ts';
import { type SupportLock, withRowLocks } from '../../zero/lockingSql.ts';
import type { ServerScope } from '../runtime.ts';
import { SERIALIZATION_FAILURE, type Work } from '../work.ts';

/** The checks and the writes of one mutation. */
export class RowAccess {
  readonly #scope: ServerScope;
  readonly #work: Work;
  readonly #supportLock: SupportLock;
  /** Rows whose insert did nothing, because their key was taken. */
  readonly #ignoredInserts = new Set<string>();
  /** Rows that were found missing, and that the mutation is yet to create. */
  readonly #newRows = new Map<string, Rules>();
  #writes: Promise<unknown> = Promise.resolve();

  constructor(scope: ServerScope, work: Work, supportLock: SupportLock) {
    this.#scope = scope;
    this.#work = work;
    this.#supportLock = supportLock;
  }

  /** Whether the row passes. If so, it and the rows that let it pass are locked until commit. */
  async passes(table: TableSchema, key: Key, rule: AnyRule | undefined): Promise<boolean> {
    // A write that was not awaited must not land behind its check.
    await this.#writes;
    return !this.#ignoredInserts.has(rowID(table, key)) && this.#find(table, key, rule);
  }

  async require(table: TableSchema, key: Key, rule: AnyRule | undefined): Promise<void> {
    if (!(await this.passes(table, key, rule))) throw denial(table);
  }

  /** Runs `create`, which is to make a row that does not exist and so cannot be locked. */
  async creating<T>(table: TableSchema, key: Key, rules: Rules, create: () => T): Promise<T> {
    this.#newRows.set(rowID(table, key), rules);
    const result = await create();
    await this.require(table, key, rules.insert);
    this.#newRows.delete(rowID(table, key));
    return result;
  }

  write(table: TableSchema, operation: Operation, row: Row): Promise<void> {
    const write = this.#write(table, operation, row).catch(markInternal);
    this.#writes = Promise.allSettled([this.#writes, write]);
    return write;
  }

  async #write(table: TableSchema, operation: Operation, row: Row): Promise<void> {
    const key = keyOf(table, row);
    const id = key ? rowID(table, key) : '';
    const rules = this.#newRows.get(id);
    if (operation === 'insert' || (operation === 'upsert' && rules)) {
      if (await this.#insert(table, row)) {
        this.#ignoredInserts.delete(id);
        this.#newRows.delete(id);
        return;
      }
      this.#ignoredInserts.add(id);
      if (operation === 'insert') return;
    }
    if (key && rules) return this.#work.require(this.#overwrite(table, key, rules, operation, row));
    return plainWrite(this.#work.tx, table, operation, row);
  }

  /** A write that meets a row where there was none: another transaction may have just made it. */
  async #overwrite(
    table: TableSchema,
    key: Key,
    rules: Rules,
    operation: Operation,
    row: Row,
  ): Promise<void> {
    if (operation !== 'upsert' && !(await this.#find(table, key, () => true))) return;
    const rule = operation === 'delete' ? rules.delete : rules.before;
    if (!(await this.#find(table, key, rule))) throw denial(table);
    if (operation === 'upsert') {
      // The next attempt finds the row, and checks it as an update.
      throw Object.assign(new Error('The row was created meanwhile.'), {
        code: SERIALIZATION_FAILURE,
      });
    }
    await plainWrite(this.#work.tx, table, operation, row);
    if (operation === 'update' && !(await this.#find(table, key, rules.after))) throw denial(table);
  }

  async #find(table: TableSchema, key: Key, rule: AnyRule | undefined): Promise<boolean> {
    if (!rule) return false;
    const scope = this.#scope;
    const query = enterScope(scope, () => ruleQuery(scope, table.name, key, rule));
    const format = { singular: true, relationships: {} };
    return this.#givesRow(
      (sql) => withRowLocks(sql, this.#supportLock),
      (sink) =>
        executePostgresQuery(sink, astOf(query), format, scope.schema, this.#work.columnTypes),
    );
  }

  /** Zero's insert does not tell whether it wrote a row; this does. */
  #insert(table: TableSchema, row: Row): Promise<boolean> {
    return this.#givesRow(
      (text) => `${text} RETURNING 1`,
      (sink) => writeRow(this.#scope.runtime, sink, table, 'insert', row),
    );
  }

  /** Lets Zero compile a statement, and runs it with a change. */
  async #givesRow(
    change: (sql: string) => string,
    compile: (sink: Queryable) => Promise<unknown>,
  ): Promise<boolean> {
    let givesRow = false;
    await compile({
      query: async (sql, values) => {
        givesRow = [...(await this.#work.tx.dbTransaction.query(change(sql), values))].length > 0;
        return [];
      },
    }).catch(markInternal);
    return givesRow;
  }
}

/** The same error whether the row is missing, taken or someone else's. */
export function denial(table: TableSchema): PermissionError {
  return new PermissionError(undefined, { table: table.name });
}

function rowID(table: TableSchema, key: Key): string {
  return JSON.stringify([table.name, key]);
}
