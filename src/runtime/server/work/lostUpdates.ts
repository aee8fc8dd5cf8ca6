import { isDeepStrictEqual } from 'node:util';
import type { AnyQuery, TableSchema } from '@rocicorp/zero';
import type { Operation } from '../../core/base/crud.ts';
import { onlyColumns } from '../../core/base/keys.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import { astOf } from '../../zero/ast.ts';
import type { ZeroSql } from '../../zero/sql.ts';
import { isOwnVersion, lockAndRead, type RowVersion } from '../../zero/sql/lockRowSql.ts';
import type { Transaction } from '../database/transaction.ts';
import type { Locks } from './locks.ts';
import { ReadRows, type ReadRecord } from './readRows.ts';

export interface RowWrite {
  table: TableSchema;
  operation: Operation;
  row: Row;
}

/** What the attempts of one call have learned from the rows that changed under them. */
interface Conflicts {
  /** The last attempt's writes, up to the one whose row had changed. */
  writes: RowWrite[];
  /** Tables whose rows are locked as they are read, since which one is written keeps changing. */
  contested: Map<TableSchema, RowWrite>;
}

const conflictsByCall = new WeakMap<object, Conflicts>();

const MAX_REMEMBERED_WRITES = 100;

/**
 * Starts a mutation over when it writes a row that has changed since it read it. A first attempt
 * reads without locks. The next locks before it reads, so it cannot lose the same row again.
 */
export class LostUpdates {
  readonly #sql: ZeroSql;
  readonly #transaction: Transaction;
  readonly #locks: Locks;
  readonly #call: object;
  readonly #reads: ReadRows;
  /** Nobody else can change these any more. */
  readonly #locked = new Set<string>();
  readonly #writes: RowWrite[] = [];
  /** A step of several statements holds back later ones, which the app may not have awaited. */
  #lastStep: Promise<unknown> | undefined;
  #hasRelocked = false;

  constructor(sql: ZeroSql, transaction: Transaction, locks: Locks, call: object) {
    this.#sql = sql;
    this.#transaction = transaction;
    this.#locks = locks;
    this.#call = call;
    this.#reads = new ReadRows(sql.knownTypes!);
  }

  read(query: AnyQuery, isRemembered: boolean): Promise<unknown> {
    const conflicts = isRemembered ? conflictsByCall.get(this.#call) : undefined;
    return this.#inOrder(conflicts !== undefined, async () => {
      const result = await (conflicts ? this.#readLocked(query, conflicts) : this.#run(query));
      if (isRemembered) this.#reads.add(query, result);
      return result;
    });
  }

  /** `send` gives a row if it wrote one. */
  write(
    write: RowWrite,
    send: (as: Operation) => Promise<Row | undefined>,
  ): Promise<Row | undefined> {
    const { table, operation, row } = write;
    const firstRead = this.#firstReadOf(write);
    return this.#inOrder(firstRead !== undefined, async () => {
      // A missing row cannot be locked, so only an insert can tell that it is still missing.
      const isNew = firstRead && 'missedBy' in firstRead && /insert|upsert/.test(operation);
      let written = isNew ? await send('insert') : undefined;
      if (!written) {
        if (firstRead) await this.#verify(write, firstRead);
        if (!isNew || operation === 'upsert') written = await send(operation);
      }
      if (written && this.#reads.hasRead(table)) this.#locked.add(this.#reads.idOf(table, row));
      if (written && operation !== 'insert') this.#remember(write);
      return written;
    });
  }

  /** Call it before a write's checks, so that a stale read causes a retry and not a denial. */
  async verify(write: RowWrite): Promise<void> {
    const firstRead = write.operation === 'insert' ? undefined : this.#firstReadOf(write);
    if (firstRead) await this.#inOrder(true, () => this.#verify(write, firstRead));
  }

  #firstReadOf({ table, operation, row }: RowWrite): ReadRecord | undefined {
    if (!this.#reads.hasRead(table)) return undefined;
    const id = this.#reads.idOf(table, row);
    const firstRead = this.#locked.has(id) ? undefined : this.#reads.firstReadOf(id);
    // The insert of a row that was there does nothing, unless the row is gone.
    return operation === 'insert' && firstRead && 'row' in firstRead ? undefined : firstRead;
  }

  async #verify(write: RowWrite, firstRead: ReadRecord): Promise<void> {
    // An earlier step may have settled it.
    if (!this.#firstReadOf(write)) return;
    const now = await this.#lock(write);
    if (!(await this.#hasChanged(write, firstRead, now))) return;

    const earlier = conflictsByCall.get(this.#call);
    const contested = earlier?.contested ?? new Map();
    if (earlier || !now) contested.set(write.table, write);
    conflictsByCall.set(this.#call, { writes: [...this.#writes, write], contested });
    const why = new TypeError('A row changed after it was read, so the mutation runs again.');
    throw this.#transaction.requestRetry(why, Infinity);
  }

  async #hasChanged(
    { table, row }: RowWrite,
    firstRead: ReadRecord,
    now: RowVersion | undefined,
  ): Promise<boolean> {
    if (!now) return 'row' in firstRead;
    // The mutation itself may have changed it, through a trigger, a cascade or its own SQL.
    const isOwn = (): Promise<boolean> => isOwnVersion(this.#transaction.as('read'), now);
    if ('row' in firstRead) {
      const old = firstRead.row;
      const changed = Object.keys(old).filter((it) => !isDeepStrictEqual(old[it], now.row[it]));
      if (changed.length === 0) return false;
      return changed.some((it) => row[it] !== undefined) || !(await isOwn());
    }
    const id = this.#reads.idOf(table, row);
    const again = this.#reads.rowsIn(
      astOf(firstRead.missedBy),
      await this.#run(firstRead.missedBy),
    );
    return [...again].some((it) => !it.isMissing && this.#reads.idOf(it.table, it.row) === id);
  }

  async #readLocked(query: AnyQuery, { writes, contested }: Conflicts): Promise<unknown> {
    // In the order of the writes, so that this adds no deadlock with a first attempt.
    if (!this.#hasRelocked) for (const write of writes) await this.#lock(write);
    this.#hasRelocked = true;
    for (;;) {
      const result = await this.#run(query);
      let isSettled = true;
      for (const { table, row, isMissing } of this.#reads.rowsIn(astOf(query), result)) {
        const lost = contested.get(table);
        const id = this.#reads.idOf(table, row);
        if (!lost || isMissing || this.#locked.has(id)) continue;
        const key = Object.fromEntries(table.primaryKey.map((name) => [name, row[name]]));
        await this.#lock({ ...lost, row: { ...lost.row, ...key } });
        // Even if there was nothing to lock, as under row-level security, or this would never end.
        this.#locked.add(id);
        isSettled = false;
      }
      if (isSettled) return result;
    }
  }

  async #lock({ table, operation, row }: RowWrite): Promise<RowVersion | undefined> {
    const as = operation === 'delete' ? operation : 'update';
    const where = this.#locks.beforeWrite(table, as, onlyColumns(table, row));
    const strength = as === 'delete' ? 'UPDATE' : 'NO KEY UPDATE';
    const lock = this.#sql.factsOf(table)?.mayLock === false ? undefined : strength;
    const on = this.#transaction.as('check');
    const now = await lockAndRead(on, this.#sql.knownTypes!, { table, row, where }, lock);
    if (now) this.#locked.add(this.#reads.idOf(table, row));
    return now;
  }

  #remember(write: RowWrite): void {
    if (this.#writes.length < MAX_REMEMBERED_WRITES) this.#writes.push(write);
  }

  #run(query: AnyQuery): Promise<unknown> {
    return this.#sql.read(this.#transaction.as('read'), query);
  }

  #inOrder<T>(holdsOthersBack: boolean, step: () => Promise<T>): Promise<T> {
    const result = this.#lastStep ? this.#lastStep.then(step) : step();
    if (holdsOthersBack) this.#lastStep = result.catch(() => {});
    return result;
  }
}
