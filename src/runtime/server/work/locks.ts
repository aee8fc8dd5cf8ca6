import type { TableSchema } from '@rocicorp/zero';
import type { Key } from '../../core/base/keys.ts';
import type { SupportLock } from '../../zero/lockingSql.ts';
import type { Transaction } from '../database/transaction.ts';
import type { FaultKind } from '../errors/faults.ts';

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
  /** The mutations that took shared locks, and on which tables. */
  readonly #sharers = new Set<string>();
  readonly #sharedTables = new Set<TableSchema>();
  readonly #ownRows = new Set<string>();
  #isUpgrading = false;

  constructor(transaction: Transaction, contention: Contention, _catalog?: unknown) {
    this.#transaction = transaction;
    this.#contention = contention;
    transaction.onRawStatement = (text) => {
      if (!/\b(?:update|delete)\b/i.test(text)) return;
      const isNamed = ({ name, serverName = name }: TableSchema): boolean =>
        text.includes(serverName.replace(/.*\./, ''));
      if ([...this.#sharedTables].some(isNamed)) this.#upgrade();
    };
  }

  /** The lock for the rows of `tables` that a check of this mutation is about to rely on. */
  supportLock(mutation: string, tables: TableSchema[]): SupportLock {
    // One that shares rows already would deadlock by locking them harder.
    if (this.#contention.queued.has(mutation) && !this.#sharers.has(mutation)) {
      return 'NO KEY UPDATE';
    }
    if (tables.length > 0) this.#sharers.add(mutation);
    for (const table of tables) this.#sharedTables.add(table);
    return 'SHARE';
  }

  /** To be called before a row is checked or changed. */
  take(table: TableSchema, row: string): void {
    const isNew = !this.#ownRows.has(row);
    this.#ownRows.add(row);
    if (isNew && this.#sharedTables.has(table)) this.#upgrade();
  }

  /** Gives what to make of the condition of an update or a delete. No row has a queue yet. */
  beforeWrite(
    _table: TableSchema,
    _operation: string,
    _row: object,
  ): ((matchesKey: string) => string) | undefined {
    return undefined;
  }

  /** Nobody else can see a row that this transaction made. */
  noteCreated(row: string): void {
    this.#ownRows.add(row);
  }

  learnFrom(fault: FaultKind): void {
    if (fault !== 'deadlock' && !(fault === 'lock' && this.#isUpgrading)) return;
    for (const name of this.#sharers) this.#contention.queued.add(name);
  }

  #upgrade(): void {
    if (this.#isUpgrading) return;
    this.#isUpgrading = true;
    const { queued, upgrading } = this.#contention;
    for (const name of this.#sharers) {
      if (queued.has(name) || upgrading.get(name)?.state === 'open') {
        this.learnFrom('lock');
        throw this.#transaction.startOver(new TypeError('Two calls want the same row.'), Infinity);
      }
      upgrading.set(name, this.#transaction);
    }
    // Drivers send in order. Should this fail, so does the next statement.
    this.#transaction.waitForLocksAtMost(UPGRADE_WAIT_MS).catch(() => {});
  }
}
