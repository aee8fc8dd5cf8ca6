import type { TableSchema } from '@rocicorp/zero';
import type { Operation } from '../../core/base/crud.ts';
import { type Key, keyOf } from '../../core/base/keys.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import { compileCheck, isRow } from '../../zero/checks/checkSql.ts';
import type { SubqueryLocking } from '../../zero/checks/lockingSql.ts';
import { MAX_QUEUED_ROWS, queueSql, type RowLock } from '../../zero/checks/lockQueues.ts';
import type { Catalog } from '../../zero/sql/conditionSql.ts';
import { serverNameOf } from '../../zero/sql/names.ts';
import type { Transaction } from '../database/transaction.ts';
import type { FaultKind } from '../errors/databaseErrors.ts';

/** The lock on a row that is to be written. A delete, or a change of a key, takes the stronger. */
export type OwnLock = 'NO KEY UPDATE' | 'UPDATE';

/** Postgres would look for a deadlock only after a second. */
const UPGRADE_WAIT_MS = 100;

/** What a server has learned of mutations that write a row which their own rule relied on. */
export class Contention {
  /** These take locks that make their calls queue, since sharing the row ends in a deadlock. */
  readonly queued = new Set<string>();
  /** The latest transaction of each mutation that went from sharing a table's rows to writing one. */
  readonly upgrading = new Map<string, Transaction>();
}

export function rowID(table: TableSchema, key: Key): string {
  return JSON.stringify([table.name, key]);
}

/** The row locks of one transaction. */
export class Locks {
  readonly #transaction: Transaction;
  readonly #contention: Contention;
  readonly #catalog: Catalog;
  /** The mutations that took shared locks, and the strongest on each table. */
  readonly #sharers = new Set<string>();
  readonly #sharedTables = new Map<string, RowLock>();
  readonly #ownRows = new Map<string, OwnLock>();
  readonly #created = new Set<string>();
  #queuedRows = 0;
  #queuedChecks = 0;
  #isUpgrading = false;

  constructor(transaction: Transaction, contention: Contention, catalog: Catalog) {
    this.#transaction = transaction;
    this.#contention = contention;
    this.#catalog = catalog;
    transaction.onRawStatement = (text) => {
      if (!/\b(?:update|delete)\b/i.test(text)) return;
      const lock = /\bdelete\b/i.test(text) ? 'UPDATE' : 'NO KEY UPDATE';
      const isAffected = (name: string): boolean =>
        text.includes(serverNameOf(catalog.schema.tables[name]!).replace(/.*\./, '')) &&
        this.#meetsShared(name, lock);
      if ([...this.#sharedTables.keys()].some(isAffected)) this.#upgrade();
    };
  }

  /** How this mutation's next check locks the rows that its subqueries find. */
  subqueryLocking(mutation: string): SubqueryLocking {
    return {
      // If it already holds shared locks, upgrading them could deadlock.
      isExclusive: this.#contention.queued.has(mutation) && !this.#sharers.has(mutation),
      // Once a row was locked without queueing, a later queue could hold a writer that waits for
      // that row.
      queues: this.#queuedChecks < MAX_QUEUED_ROWS && this.#queuedRows <= MAX_QUEUED_ROWS,
    };
  }

  /** To be called before a check takes these locks in its subqueries. */
  noteSubqueryLocks(mutation: string, locked: ReadonlyMap<string, RowLock>): void {
    if (locked.size > 0) this.#queuedChecks++;
    for (const [table, lock] of locked) {
      if (lock === 'NO KEY UPDATE') continue;
      this.#sharers.add(mutation);
      if (this.#sharedTables.get(table) !== 'SHARE') this.#sharedTables.set(table, lock);
    }
  }

  /** To be called before a row is checked or changed. Tells whether to wait in the row's queue. */
  take(table: TableSchema, key: Key, lock: OwnLock): boolean {
    const id = rowID(table, key);
    const held = this.#ownRows.get(id);
    if (held === lock || held === 'UPDATE') return false;
    this.#ownRows.set(id, lock);
    if (!held && this.#meetsShared(table.name, lock)) this.#upgrade();
    return this.#queuedRows++ < MAX_QUEUED_ROWS;
  }

  /** Gives what adds the row's queue to the condition of an update or a delete. */
  beforeWrite(
    table: TableSchema,
    operation: Operation,
    row: Row,
  ): ((matchesKey: string) => string) | undefined {
    const key = keyOf(table, row);
    if (!key || operation === 'insert') return undefined;
    const types = this.#catalog.columns[table.name]!;
    const written = Object.keys(row).filter((name) => row[name] !== undefined && !(name in key));
    const changesKey = operation === 'delete' || written.some((name) => types[name]?.isKey);
    const lock = changesKey ? 'UPDATE' : 'NO KEY UPDATE';
    if (operation === 'upsert') {
      if (written.length > 0 && this.take(table, key, lock)) this.#lockFirst(table, key, lock);
      return undefined;
    }
    // It is not called for an update that needs no statement.
    return (matchesKey) => {
      if (!this.take(table, key, lock)) return matchesKey;
      const queue = queueSql(
        table,
        table.primaryKey.map((name) => types[name]!.sql),
        lock,
      );
      // Postgres may ask the parts of an AND in any order, and so of other rows too.
      return `${matchesKey} AND CASE WHEN ${matchesKey} THEN ${queue} = '' END`;
    };
  }

  /** Nobody else can see a row that this transaction made. */
  noteCreated(table: TableSchema, key: Key): void {
    this.#ownRows.set(rowID(table, key), 'UPDATE');
    this.#created.add(rowID(table, key));
  }

  hasCreated(table: TableSchema, key: Key): boolean {
    return this.#created.has(rowID(table, key));
  }

  learnFrom(fault: FaultKind): void {
    if (fault !== 'deadlock' && !(fault === 'lock' && this.#isUpgrading)) return;
    for (const name of this.#sharers) this.#contention.queued.add(name);
  }

  /** An upsert has no place for a queue before its lock. Drivers send in order. */
  #lockFirst(table: TableSchema, key: Key, lock: OwnLock): void {
    const subqueryLocking = { isExclusive: false, queues: false };
    const question = {
      table,
      conditions: [isRow(key)],
      columns: [],
      lock,
      queues: true,
      subqueryLocking,
    };
    // Should this fail, so does the upsert.
    compileCheck(this.#catalog, question)
      .run(this.#transaction.as('read'))
      .catch(() => {});
  }

  #meetsShared(table: string, lock: OwnLock): boolean {
    const shared = this.#sharedTables.get(table);
    return shared === 'SHARE' || (shared !== undefined && lock === 'UPDATE');
  }

  #upgrade(): void {
    if (this.#isUpgrading) return;
    this.#isUpgrading = true;
    const { queued, upgrading } = this.#contention;
    for (const name of this.#sharers) {
      if (queued.has(name) || upgrading.get(name)?.state === 'open') {
        this.learnFrom('lock');
        throw this.#transaction.requestRetry(
          new TypeError('Two calls want the same row.'),
          Infinity,
        );
      }
      upgrading.set(name, this.#transaction);
    }
    // Drivers send in order. Should this fail, so does the next statement.
    this.#transaction.waitForLocksAtMost(UPGRADE_WAIT_MS).catch(() => {});
  }
}
