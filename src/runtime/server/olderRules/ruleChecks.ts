import type { TableSchema } from '@rocicorp/zero';
import type { Operation, Rules } from '../../core/base/crud.ts';
import { type Key, keyOf } from '../../core/base/keys.ts';
import type { AnyRule } from '../../core/base/types.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import { denial, RowAccess } from '../checks/rowAccess.ts';
import { type OwnLock, rowID } from '../work/locks.ts';
import type { Returning } from '../work/unitOfWork.ts';

/** Adds the checks of single rows that `ctx.can` and `mutations(table, rule)` make. */
export class RuleChecks extends RowAccess {
  /** Rows that were found missing, and that the mutation is yet to create. */
  readonly #newRows = new Map<string, Rules>();

  async require(
    table: TableSchema,
    key: Key,
    rule: AnyRule | undefined,
    lock?: OwnLock,
  ): Promise<void> {
    if (!(await this.passes(table, key, rule, lock))) throw denial(table);
  }

  /** A write between two checks by one rule, which is compiled only once. */
  async between<T>(table: TableSchema, key: Key, rule: AnyRule, write: () => T): Promise<T> {
    await this.work.writesEnded;
    if (this.wasTaken(table, key)) throw denial(table);
    const passes = this.checkOf(table, key, rule);
    if (!(await passes())) throw denial(table);
    const result = await write();
    await this.work.writesEnded;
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

  override async write(
    table: TableSchema,
    operation: Operation,
    row: Row,
    returning?: Returning,
  ): Promise<Row | undefined> {
    const key = keyOf(table, row);
    const id = key ? rowID(table, key) : '';
    const rules = this.#newRows.get(id);
    if (operation === 'insert' || (operation === 'upsert' && rules)) {
      const written = await this.insert(table, row, returning);
      if (written) this.#newRows.delete(id);
      if (written || operation === 'insert') return written;
    }
    const write = (): Promise<Row | undefined> => this.work.write(table, operation, row, returning);
    if (!key || !rules) return write();
    return this.work.require(this.#overwrite(table, key, rules, operation, write));
  }

  /** A write that meets a row where there was none: another transaction may have just made it. */
  async #overwrite(
    table: TableSchema,
    key: Key,
    rules: Rules,
    operation: Operation,
    write: () => Promise<Row | undefined>,
  ): Promise<Row | undefined> {
    if (operation !== 'upsert' && !(await this.find(table, key, () => true))) return undefined;
    const rule = operation === 'delete' ? rules.delete : rules.before;
    if (!(await this.find(table, key, rule))) throw denial(table);
    // The next attempt finds the row, and checks it as an update.
    if (operation === 'upsert') this.requestRetry(table);
    const written = await write();
    if (operation === 'update' && !(await this.find(table, key, rules.after))) throw denial(table);
    return written;
  }
}
