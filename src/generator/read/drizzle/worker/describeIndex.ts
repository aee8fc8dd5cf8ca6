import { kindOf, type TableObject } from '../../../../runtime/drizzle/objects.ts';
import { columnKeys, type IndexConfig } from '../../../../runtime/drizzle/tables.ts';
import { isSql } from '../../../../runtime/drizzle/values.ts';
import type { DrizzleCheck, DrizzleIndex } from '../schema/description.ts';

type Part = DrizzleIndex['columns'][number];

/** Stands for a column in the text of an `sql` template. */
const COLUMN = '\uE000';
const PLAIN_COLUMN =
  /^\s*(?:\uE000|"([^"]+)"|([a-z_]\w*))(?:\s+(asc|desc))?(?:\s+nulls\s+(?:first|last))?\s*$/i;

export function describeIndex(table: TableObject, index: IndexConfig): DrizzleIndex {
  const { name, unique, method, where } = index;
  const columns = index.columns.map((part): Part => {
    if (isSql(part)) return describeExpression(table, part);
    return { key: columnKeys(table, [part])[0]!, direction: part.indexConfig?.order ?? 'asc' };
  });
  return {
    ...(name && { name }),
    columns,
    unique,
    ...(where !== undefined && { partial: true }),
    ...(method.toLowerCase() !== 'btree' && { method }),
  };
}

/** To Postgres, `desc(t.rank)` and sql`rank desc` are a column and no expression. */
function describeExpression(table: TableObject, sql: unknown): Part {
  const { text, columns } = templateOf(sql);
  const match = PLAIN_COLUMN.exec(text);
  if (!match) return { key: null, direction: 'asc' };
  const direction = match[3]?.toLowerCase() === 'desc' ? 'desc' : 'asc';
  const sqlName = match[1] ?? match[2]?.toLowerCase();
  return sqlName === undefined
    ? { key: columnKeys(table, columns)[0]!, direction }
    : { key: null, direction, sqlName };
}

export function describeCheck(table: TableObject, sql: unknown): DrizzleCheck {
  const { text, columns } = templateOf(sql);
  return { parts: text.split(COLUMN), columns: columnKeys(table, columns) };
}

/** The text of an `sql` template with `COLUMN` for each column, and those columns. */
function templateOf(sql: unknown): { text: string; columns: { name: string }[] } {
  const columns: { name: string }[] = [];
  const textOf = (chunk: unknown): string => {
    const { value, queryChunks, name, columnType } = Object(chunk);
    if (isSql(chunk)) return queryChunks.map(textOf).join('');
    if (Array.isArray(chunk)) return `(${chunk.map(textOf).join(', ')})`;
    if (kindOf(chunk) === 'StringChunk') return [value].flat().join('');
    if (columnType === undefined) {
      const parameter = kindOf(chunk) === 'Param' ? value : chunk;
      if (typeof parameter === 'string') return `'${parameter}'`;
      return typeof parameter === 'number' ? String(parameter) : '?';
    }
    columns.push({ name });
    return COLUMN;
  };
  return { text: textOf(sql), columns };
}
