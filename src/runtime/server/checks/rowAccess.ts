import type { TableSchema } from '@rocicorp/zero';
import { PermissionError } from '../../core/base/errors.ts';
import { type Key, keyOf } from '../../core/base/keys.ts';
import { enterScope, type Scope } from '../../core/base/scope.ts';
import type { AnyRule } from '../../core/base/types.ts';
import type { Operation, Rules } from '../../core/mutations/mutations.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import { ruleQuery } from '../../core/rules/permissionQuery.ts';
import { supportTables } from '../../zero/ast.ts';
import { markInternal } from '../errors/clientErrors.ts';
import { rowID } from '../work/locks.ts';
import type { Work } from '../work/work.ts';

/** Each attempt may lose the race for another row. */
const MOST_RACES = 4;

/** The checks and the writes of one mutation. */
export class RowAccess {
  readonly #scope: Scope;
  readonly #work: Work;
  readonly #mutation: string;
  /** Rows whose insert did nothing, because their key was taken. */
  readonly #ignoredInserts = new Set<string>();
  readonly #inserted = new Set<string>();
  /** Rows that were found missing, and that the mutation is yet to create. */
  readonly #newRows = new Map<string, Rules>();

  constructor(scope: Scope, work: Work, mutation: string) {
    this.#scope = scope;
    this.#work = work;
    this.#mutation = mutation;
  }

  /** Whether the row passes. If so, it and the rows that let it pass are locked until commit. */
  async passes(table: TableSchema, key: Key, rule: AnyRule | undefined): Promise<boolean> {
    // A write that was not awaited must not land behind its check.
    await this.#work.writesEnded;
    return !this.wasTaken(table, key) && this.#find(table, key, rule);
  }

  async require(table: TableSchema, key: Key, rule: AnyRule | undefined): Promise<void> {
    if (!(await this.passes(table, key, rule))) throw denial(table);
  }

  /** A write between two checks by one rule, which is compiled only once. */
  async between<T>(table: TableSchema, key: Key, rule: AnyRule, write: () => T): Promise<T> {
    await this.#work.writesEnded;
    if (this.wasTaken(table, key)) throw denial(table);
    const passes = await this.#checkOf(table, key, rule);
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
    if (this.#inserted.has(rowID(table, key))) return;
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

  async write(table: TableSchema, operation: Operation, row: Row): Promise<void> {
    const key = keyOf(table, row);
    const id = key ? rowID(table, key) : '';
    const rules = this.#newRows.get(id);
    if (operation === 'insert' || (operation === 'upsert' && rules)) {
      if (await this.#work.insert(table, row)) {
        this.#ignoredInserts.delete(id);
        this.#newRows.delete(id);
        this.#inserted.add(id);
        return this.#work.locks.noteCreated(id);
      }
      this.#ignoredInserts.add(id);
      if (operation === 'insert') return;
    }
    if (key && rules) return this.#work.require(this.#overwrite(table, key, rules, operation, row));
    this.#work.locks.take(table, id);
    return this.#work.write(table, operation, row);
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
    // The next attempt finds the row, and checks it as an update.
    if (operation === 'upsert') this.#startOver(table);
    await this.#work.write(table, operation, row);
    if (operation === 'update' && !(await this.#find(table, key, rules.after))) throw denial(table);
  }

  #startOver(table: TableSchema): never {
    throw this.#work.transaction.startOver(denial(table), MOST_RACES);
  }

  async #find(table: TableSchema, key: Key, rule: AnyRule | undefined): Promise<boolean> {
    return !!rule && (await this.#checkOf(table, key, rule))();
  }

  async #checkOf(table: TableSchema, key: Key, rule: AnyRule): Promise<() => Promise<boolean>> {
    const scope = this.#scope;
    const { locks, sql, transaction } = this.#work;
    const query = enterScope(scope, () => ruleQuery(scope, table.name, key, rule));
    locks.take(table, rowID(table, key));
    const tables = supportTables(query).map((name) => scope.schema.tables[name]!);
    const supportLock = locks.supportLock(this.#mutation, tables);
    const check = await sql.lockingCheck(query, supportLock).catch(markInternal);
    return () => check(transaction.as('check')).catch(markInternal);
  }
}

/** The same error whether the row is missing, taken or someone else's. */
export function denial(table: TableSchema): PermissionError {
  return new PermissionError(undefined, { table: table.name });
}
