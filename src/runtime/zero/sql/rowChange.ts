// The whole row before and after a write, which hooks and a grant's `check` get.
import type { TableSchema } from '@rocicorp/zero';
import { quoteName } from '../../drizzle/sqlText.ts';
import type { ConditionSql, Source } from './conditionSql.ts';

type Row = Record<string, unknown>;

/** The values are as a read gives them. An insert has no `old`, and a delete no `row`. */
export interface RowChange {
  operation: 'insert' | 'update' | 'delete';
  row: Row | undefined;
  old: Row | undefined;
}

/** The field of a write's answer that holds its `RowChange`, as JSON text. */
export const CHANGE = 'zerogen_change';

/** For the answer of a write that was sent `withRows`. */
export function changeOf(written: Row): RowChange {
  const { operation, row, old } = JSON.parse(written[CHANGE] as string);
  return { operation, row: row ?? undefined, old: old ?? undefined };
}

/** A JSON object with each synced column of the source's row. */
export function rowJsonSql(sql: ConditionSql, table: TableSchema, source: Source): string {
  const fields = Object.keys(table.columns).map(
    (name) => `${sql.selected(source, name)} AS ${quoteName(name)}`,
  );
  return `(SELECT row_to_json(found.*) FROM (SELECT ${fields.join(', ')}) found)`;
}

export function returningChange(
  operation: RowChange['operation'],
  { row = 'NULL', old = 'NULL' }: { row?: string; old?: string },
): string {
  const change = `json_build_object('operation', '${operation}', 'row', ${row}, 'old', ${old})`;
  return ` RETURNING ${change}::text AS ${CHANGE}`;
}

export function returnsChange(write: string): boolean {
  return write.endsWith(` AS ${CHANGE}`);
}

/** Makes a write return these fields, beside any that it returns already. */
export function returning(write: string, fields: string): string {
  return `${write}${returnsChange(write) ? ',' : ' RETURNING'} ${fields}`;
}
