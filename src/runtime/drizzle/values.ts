import { bracketsOf } from './columns.ts';
import { type ColumnObject, kindOf } from './objects.ts';

/** How an `sql` template is to print its parts. */
export interface Printing {
  escapeName(name: string): string;
  escapeString(text: string): string;
  /** Drizzle 1.0 stopped asking for this, and holds the final name. */
  casing: { getColumnCasing(column: ColumnObject): string };
  /** `indexes` leaves a column's table out. */
  invokeSource?: 'indexes';
}

export function isSql(value: unknown): boolean {
  return kindOf(value) === 'SQL';
}

/** Lets an `sql` template print itself, with its values in place. */
export function printTemplate(sql: unknown, printing: Printing): string {
  const template = sql as { toQuery(config: object): { sql: string } };
  return template.toQuery({ ...printing, inlineParams: true }).sql;
}

/** What Drizzle hands its driver for a value of this column. It may be an `sql` template. */
export function driverValue(column: ColumnObject, value: unknown): unknown {
  if (value === null || isSql(value)) return value;
  // 1.0 leaves JSON to its drivers.
  const isRawJson = column.mapToDriverValue.isNoop && /^jsonb?$/.test(column.getSQLType());
  return isRawJson ? toJson(value, bracketsOf(column)) : column.mapToDriverValue(value);
}

function toJson(value: unknown, depth: number): unknown {
  if (depth === 0 || !Array.isArray(value)) return value === null ? null : JSON.stringify(value);
  return value.map((item) => toJson(item, depth - 1));
}
