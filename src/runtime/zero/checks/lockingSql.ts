import type { Condition } from '@rocicorp/zero';
import { leavesOf } from '../conditions/nodes.ts';
import { Simplifier } from '../conditions/simplify.ts';
import { columnsBehindLinks } from '../conditions/treeLinks.ts';
import { type Catalog, ConditionSql, type Source } from '../sql/conditionSql.ts';
import { queueSql, type RowLock, upToQueueLimit } from './lockQueues.ts';

/** How a check locks the rows that its subqueries find, such as a membership. */
export interface SubqueryLocking {
  /** Set for a mutation that is known to write such rows later. */
  isExclusive: boolean;
  /** Whether it waits behind those who already wait for such a row. */
  queues: boolean;
}

/**
 * Such a value is written into the statement, as nothing in it means anything to SQL or a driver.
 * Keys and user ids mostly are, and without parameters postgres.js saves a round trip.
 */
const PLAIN_TEXT = /^[\w.@|-]{1,64}$/;

/** Writes conditions whose subqueries lock each row that they find, with no gap in between. */
export class LockingSql extends ConditionSql {
  /** The strongest lock on the rows of each table that a subquery looks into. */
  readonly locked = new Map<string, RowLock>();
  readonly #subqueryLocking: SubqueryLocking;
  readonly #simplifier: Simplifier;
  readonly #columnsRead = new Map<Source, Set<string>>();
  #locks = 0;

  constructor(catalog: Catalog, subqueryLocking: SubqueryLocking) {
    super(catalog);
    this.#subqueryLocking = subqueryLocking;
    this.#simplifier = new Simplifier(catalog.schema);
  }

  override readonly parameter = (text: string): string =>
    PLAIN_TEXT.test(text) ? `'${text}'` : `$${this.values.push(text)}`;

  /** As `where`, but it throws unless each subquery of the condition got its lock. */
  condition(given: Condition, source: Source): string {
    const condition = this.#simplifier.query(given);
    const expected = this.#locks + countSubqueries(condition);
    const text = this.where(condition, source);
    if (this.#locks === expected) return text;
    throw new TypeError('A rule has a subquery that zerogen cannot lock.');
  }

  /** The columns of a table that the conditions have looked at so far, in any of its rows. */
  columnsRead(table: string): string[] {
    const { tables } = this.catalog.schema;
    const read = [...this.#columnsRead].flatMap(([source, columns]) =>
      source.table === table ? [...columns] : columnsBehindLinks(table, tables[source.table]!),
    );
    return [...new Set(read)];
  }

  queue(source: Source, lock: RowLock): string {
    const table = this.catalog.schema.tables[source.table]!;
    const key = table.primaryKey.map((name) => super.column(source, name));
    return queueSql(table, key, lock);
  }

  override column(source: Source, name: string): string {
    this.#columnsRead.set(source, (this.#columnsRead.get(source) ?? new Set<string>()).add(name));
    return super.column(source, name);
  }

  /** Postgres works out what is selected only for a row that passes, and before it locks that row. */
  protected override subquery(source: Source, where: string): string {
    const lock = this.#lockFor(source);
    if (this.locked.get(source.table) !== 'SHARE') this.locked.set(source.table, lock);
    this.#locks++;
    const queue = this.#subqueryLocking.queues ? upToQueueLimit(this.queue(source, lock)) : '';
    return `SELECT ${queue} FROM ${source.from} WHERE ${where} ${this.lockingClause(lock)}`;
  }

  protected lockingClause(lock: RowLock): string {
    return `FOR ${lock}`;
  }

  /** `KEY SHARE` leaves a row's other columns free to change, so it does only if none was read. */
  #lockFor(source: Source): RowLock {
    if (this.#subqueryLocking.isExclusive) return 'NO KEY UPDATE';
    const columns = [...this.#columnsRead.get(source)!];
    return columns.every((name) => this.typeOf(source, name).isKey) ? 'KEY SHARE' : 'SHARE';
  }
}

function countSubqueries(condition: Condition | undefined): number {
  return leavesOf(condition).reduce(
    (count, leaf) =>
      leaf.type === 'simple' ? count : count + 1 + countSubqueries(leaf.related.subquery.where),
    0,
  );
}
