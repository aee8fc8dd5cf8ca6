import { count } from '../../../../support/text.ts';
import type { Query } from '../../../migrations/query.ts';
import { APP_SCHEMAS } from './query.ts';

/** A table that has rows. Its id and its columns' numbers outlast a rename. */
interface NonEmptyTable {
  id: string;
  /** As SQL takes it. */
  sql: string;
  schema: string;
  name: string;
  columns: { number: number; sql: string; name: string; type: string }[];
}

/** What a migration did to a table, or to one column of it. */
export interface DestructiveChange {
  table: NonEmptyTable;
  column?: NonEmptyTable['columns'][number];
  newType?: string | undefined;
}

export interface Loss {
  schema: string;
  table: string;
  column: string | undefined;
  /** Such as "3 values of todos.title". */
  text: string;
}

export async function nonEmptyTables(query: Query): Promise<NonEmptyTable[]> {
  const tables = await query(`
    SELECT c.oid::text AS id, c.oid::regclass::text AS sql, nspname AS schema, relname AS name, (
      SELECT coalesce(json_agg(json_build_object('number', attnum, 'sql', quote_ident(attname),
        'name', attname, 'type', format_type(atttypid, atttypmod)) ORDER BY attnum), '[]')::text
      FROM pg_attribute WHERE attrelid = c.oid AND attnum > 0 AND NOT attisdropped AND attgenerated = ''
    ) AS columns
    FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace
    WHERE relkind = 'r' AND ${APP_SCHEMAS} AND has_schema_privilege(n.oid, 'USAGE')
      AND has_table_privilege(c.oid, 'SELECT')
    ORDER BY 2`);
  const filled: NonEmptyTable[] = [];
  for (const table of tables) {
    const rows = await query(`SELECT 1 FROM ${table.sql} LIMIT 1`);
    if (rows.length > 0) filled.push({ ...table, columns: JSON.parse(table.columns) });
  }
  return filled;
}

/** Compares the tables before and after, so it works for any statement of any drizzle-kit. */
export function destructiveChanges(
  before: NonEmptyTable[],
  after: NonEmptyTable[],
): DestructiveChange[] {
  return before.flatMap((table): DestructiveChange[] => {
    const now = after.find(({ id }) => id === table.id);
    if (!now) return [{ table }];
    return table.columns.flatMap((column) => {
      const newType = now.columns.find(({ number }) => number === column.number)?.type;
      return newType === column.type ? [] : { table, column, newType };
    });
  });
}

/** A key that is equal for equal changes, even if a table's id differs. */
export function summaryOf(destructive: DestructiveChange[]): string {
  return JSON.stringify(
    destructive.map(({ table, column, newType }) => [table.sql, column?.sql, newType]),
  );
}

/**
 * Counts the lost values, in the tables as they were. Dropping nulls or widening a type loses
 * nothing.
 */
export async function lossesOf(destructive: DestructiveChange[], query: Query): Promise<Loss[]> {
  const losses: Loss[] = [];
  for (const { table, column, newType } of destructive) {
    const countWhere = async (test: string): Promise<number> =>
      Number((await query(`SELECT count(*) AS n FROM ${table.sql} WHERE ${test}`))[0].n);
    const all = (): Promise<number> => countWhere(column ? `${column.sql} IS NOT NULL` : 'true');
    const changed = (via: string): Promise<number> =>
      countWhere(`${column!.sql}::${via}::${column!.type}::text <> ${column!.sql}::text`);
    // A new enum does not exist yet. It took each value by its text, or the migration had failed.
    const amount = await (newType
      ? changed(newType)
          .catch(() => changed(`text::${newType}::text`))
          .catch((error) => (error.code === '42704' ? 0 : all()))
      : all());
    if (amount === 0) continue;
    const text = column
      ? `${count(amount, 'value')} of ${table.sql}.${column.sql}`
      : `${count(amount, 'row')} of ${table.sql}`;
    losses.push({
      schema: table.schema,
      table: table.name,
      column: column?.name,
      text: newType ? `part of ${text}, as ${newType}` : text,
    });
  }
  return losses;
}
