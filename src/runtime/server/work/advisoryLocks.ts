import type { TableSchema } from '@rocicorp/zero';
import { keyOf, ownValue } from '../../core/base/keys.ts';
import type { Catalog } from '../../zero/sql/conditionSql.ts';
import { qualifyTable } from '../../zero/sql/names.ts';
import type { Call } from '../database/attempt.ts';
import type { Transaction } from '../database/transaction.ts';
import { rowIdentity } from './readRows.ts';

/** After so many restarts a call waits where it is, since its keys may differ in each attempt. */
const MAX_RESTARTS = 5;

/** For each call, the locks that its next attempt takes before anything else. */
const wantedByCall = new WeakMap<Call, { ids: string[]; restarts: number }>();

/**
 * Implements `lockRow` with advisory locks, which need no row and end with the transaction. To
 * avoid deadlocks, it never waits while the transaction holds another lock. The mutation restarts
 * instead, and waits for the advisory lock first.
 */
export class AdvisoryLocks {
  readonly #transaction: Transaction;
  readonly #catalog: Catalog;
  readonly #call: Call;
  readonly #held = new Set<string>();
  /** Those that this attempt has asked for. */
  readonly #asked = new Set<string>();
  #isolation = '';

  constructor(transaction: Transaction, catalog: Catalog, call: Call) {
    this.#transaction = transaction;
    this.#catalog = catalog;
    this.#call = call;
  }

  /** To be called before an attempt takes any other lock. */
  async takeWanted(): Promise<void> {
    for (const id of wantedByCall.get(this.#call)?.ids ?? []) await this.#take(id, true);
  }

  async lock(name: string, given: unknown): Promise<void> {
    const table = ownValue(this.#catalog.schema.tables, name) as TableSchema | undefined;
    if (!table) throw new TypeError(`lockRow: the schema has no table "${name}".`);
    const key = keyOf(table, given);
    if (!key) {
      const parts = table.primaryKey.map((it) => `${it}: ${table.columns[it]!.type}`);
      throw new TypeError(`lockRow needs the primary key of "${name}": { ${parts.join(', ')} }.`);
    }
    // A citext key names one row in either case.
    const id = rowIdentity(this.#catalog, table, key).toLowerCase();
    this.#asked.add(id);
    const restarts = wantedByCall.get(this.#call)?.restarts ?? 0;
    const holdsNothing = this.#held.size === 0 && !this.#transaction.deadlockBreaker.mayHoldLocks;
    // A rollback to a savepoint would release this lock, so the transaction must not be replayed.
    this.#transaction.deadlockBreaker.markUnreplayable();
    if (!this.#held.has(id) && !(await this.#take(id, holdsNothing || restarts >= MAX_RESTARTS))) {
      wantedByCall.set(this.#call, { ids: [...this.#asked].sort(), restarts: restarts + 1 });
      this.#needTableFirst(table);
      this.#requestRetry();
    }
    if (this.#needTableFirst(table)) this.#requestRetry();
  }

  async #take(id: string, waits: boolean): Promise<boolean> {
    const key = 'hashtextextended($1::text, 2)';
    const taken = waits
      ? `pg_advisory_xact_lock(${key})::text = ''`
      : `pg_try_advisory_xact_lock(${key})`;
    const [answer] = await this.#transaction
      .as('read')
      .query(`SELECT ${taken} AS taken, current_setting('transaction_isolation') AS isolation`, [
        id,
      ]);
    this.#isolation = answer!.isolation as string;
    if (answer!.taken) this.#held.add(id);
    return answer!.taken as boolean;
  }

  /**
   * Above "read committed", the snapshot is taken at the first query, and so before the lock was
   * granted. Tells whether the transaction must restart, to lock the table before that query.
   */
  #needTableFirst(table: TableSchema): boolean {
    if (this.#isolation.startsWith('read ')) return false;
    this.#call.lockFirst ??= { tables: new Set(), isolation: this.#isolation };
    const first = this.#call.lockFirst;
    const name = qualifyTable(table);
    if (first.tables.has(name)) return false;
    first.tables.add(name);
    return true;
  }

  #requestRetry(): never {
    const why = new TypeError('lockRow has to wait for its turn, so the mutation runs again.');
    throw this.#transaction.requestRetry(why, Infinity);
  }
}
