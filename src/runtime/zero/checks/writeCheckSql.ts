// A check inside the statement of a write. Postgres shows its subqueries the tables as they were
// before that statement, so nothing that a trigger or a cascade does can be evidence for it.
import type { Condition, TableSchema } from '@rocicorp/zero';
import { withAncestorsByParent } from '../conditions/treeLinks.ts';
import type { Catalog, Source } from '../sql/conditionSql.ts';
import { CHANGE, returning, returnsChange } from '../sql/rowChange.ts';
import { basisSql } from './checkSql.ts';
import { LockingSql, type SubqueryLocking } from './lockingSql.ts';

/** What is asked about the row as it is written. */
export interface WriteQuestion {
  table: TableSchema;
  /** `seesRow` shows the condition's subqueries the written row, in place of the old one. */
  conditions: { condition: Condition; seesRow?: boolean }[];
  /** The columns whose values are given back as `basis`, as a check gives them. */
  basis: string[];
  subqueryLocking: SubqueryLocking;
}

/** The write with its check. Its one row has a boolean for each condition, under its number. */
export function withWriteCheck(
  catalog: Catalog,
  { table, conditions, basis, subqueryLocking }: WriteQuestion,
  write: string,
  values: unknown[],
): string {
  const namesOf = (columns: readonly string[]): string[] =>
    columns.map((name) => catalog.columns[table.name]![name]!.sql);
  const basisField = `${basisSql(namesOf(basis))} AS basis`;
  if (conditions.length === 0) return returning(write, basisField);

  const sql = new BeforeWriteSql(catalog, subqueryLocking);
  // The write's parameters keep their numbers.
  sql.values.push(...(values as string[]));
  const written = sql.source(table.name);
  const [all, key] = [namesOf(Object.keys(table.columns)), namesOf(table.primaryKey)];
  const withRow = (stored: Source): string =>
    `(SELECT ${all} FROM ${stored.from} WHERE (${key}) <> (SELECT ${key} FROM ${WRITTEN}) ` +
    `UNION ALL SELECT ${all} FROM ${WRITTEN}) AS ${stored.alias}`;
  const answers = conditions.map(({ condition, seesRow }, at) => {
    sql.replaced = seesRow ? { table: table.name, from: withRow } : undefined;
    return `${sql.condition(withAncestorsByParent(condition, catalog.schema), written)} AS "${at}"`;
  });
  values.push(...sql.values.slice(values.length));
  const fields = [basisField, ...answers, ...(returnsChange(write) ? [CHANGE] : [])];
  return (
    `WITH ${WRITTEN} AS (${returning(write, all.join())}) ` +
    `SELECT ${fields.join(', ')} FROM ${WRITTEN} AS ${written.alias}`
  );
}

const WRITTEN = 'zerogen_written';

/**
 * Takes the queues of the rows that it finds, but leaves their locks to the check that follows.
 * A lock would pass over a row that this statement has changed, such as a trigger's counter.
 */
class BeforeWriteSql extends LockingSql {
  replaced: { table: string; from(stored: Source): string } | undefined;

  override source(table: string): Source {
    const stored = super.source(table);
    return this.replaced?.table === table
      ? { ...stored, from: this.replaced.from(stored) }
      : stored;
  }

  /** With no clause at all, Postgres would drop what an `EXISTS` selects. */
  protected override lockingClause(): string {
    return 'OFFSET 0';
  }
}
