import type { Condition, TableSchema } from '@rocicorp/zero';
import type { Queryable } from '@rocicorp/zero/server';
import { treeOfLinks } from '../../trees/trees.ts';
import { compareColumn } from '../conditions/nodes.ts';
import type { Catalog } from '../sql/conditionSql.ts';
import { LockingSql, type SubqueryLocking } from './lockingSql.ts';
import type { RowLock } from './lockQueues.ts';

type Row = Record<string, unknown>;

/** What is asked about one row. */
export interface Question {
  table: TableSchema;
  /** Each of them names the row. */
  conditions: Condition[];
  /** The columns to give back. */
  columns: readonly string[];
  /** The lock on the row itself, and whether to wait in its queue. */
  lock: RowLock;
  queues: boolean;
  subqueryLocking: SubqueryLocking;
}

/** A row that met a condition. It and the rows that the condition relied on are now locked. */
export interface Found {
  row: Row;
  /** The columns of its table on which the answers depend, and the row's values in them as text. */
  basis: { columns: string[]; text: string };
}

export interface Check {
  /** The locks that it takes in subqueries, by table. */
  locked: ReadonlyMap<string, RowLock>;
  run(on: Queryable): Promise<(Found | undefined)[]>;
}

/** One locking statement for all the conditions, which can be run any number of times. */
export function compileCheck(catalog: Catalog, question: Question): Check {
  const { table, conditions, columns, lock } = question;
  const sql = new LockingSql(catalog, question.subqueryLocking);
  // The parts are side by side, so they can share one alias.
  const source = sql.source(table.name);
  const wheres = conditions.map((condition) => sql.condition(condition, source));
  const basis = sql.columnsRead(table.name).filter((name) => !table.primaryKey.includes(name));
  const fields = [
    basisSql(basis.map((name) => sql.column(source, name))),
    ...columns.map((name) => sql.selected(source, name)),
  ];
  const json = `to_json(ROW(${fields.join(', ')}))::text`;
  const selected = question.queues ? `${sql.queue(source, lock)} || ${json}` : json;
  const parts = wheres.map(
    (where, at) =>
      `(SELECT ${selected} FROM ${source.from} WHERE ${where} LIMIT 1 FOR ${lock}) AS "${at}"`,
  );
  const statement = `SELECT ${parts.join(', ')}`;

  function toFound(answer: unknown): Found | undefined {
    if (typeof answer !== 'string') return undefined;
    const [text, ...values] = Object.values(JSON.parse(answer));
    const row = Object.fromEntries(columns.map((name, at) => [name, values[at]]));
    return { row, basis: { columns: basis, text: text as string } };
  }
  const usesLinks = [...sql.locked.keys()].some((it) => treeOfLinks(catalog.schema.tables[it]));
  return {
    locked: sql.locked,
    async run(on) {
      let [answers] = await on.query(statement, sql.values);
      // A statement that waited for a move finds the old links gone, and cannot see the new ones.
      if (usesLinks && Object.values(answers!).includes(null)) {
        [answers] = await on.query(statement, sql.values);
      }
      return conditions.map((_, at) => toFound(answers![at]));
    },
  };
}

export function basisSql(columns: string[]): string {
  return `ROW(${columns.join(', ')})::text`;
}

export function isRow(key: Row): Condition {
  const conditions = Object.entries(key).map(([name, value]) => compareColumn(name, '=', value));
  return { type: 'and', conditions };
}

export function isAnotherRow(key: Row): Condition {
  const conditions = Object.entries(key).map(([name, value]) => compareColumn(name, '!=', value));
  return { type: 'or', conditions };
}
