import { createHash } from 'node:crypto';
import { sqlTable } from '../../generator/emit/publication/publicationSql.ts';
import type { StoredTable } from '../../generator/read/drizzle/tables/storedTables.ts';
import type { SortColumn } from '../../model/queryShape.ts';
import type { Table } from '../../model/table.ts';
import { quoteName } from '../../runtime/drizzle/sqlText.ts';
import { access, quote } from '../../support/code.ts';
import { absolutePath } from '../../support/paths.ts';
import { isFile, readSourceText } from '../../support/sourceText.ts';

/** Postgres cuts a longer name, and drizzle-kit then never finds the index. */
const MAX_NAME_BYTES = 63;

/** The parameter of a table's third argument, up to the next declaration. */
const COLUMNS_PARAMETER = /^(?:(?!\n(?:export|const)\b)[^])*?\},\s*\(?([\w$]+)\)?\s*=>/;

/** A line for the third argument of the Drizzle table, whose parameter has this name. */
export function drizzleIndex(
  table: Table,
  columns: SortColumn[],
  stored: StoredTable,
  parameter: string,
): string {
  const parts = columns.map(({ key, direction }) => {
    const drizzleKey = stored.columns.find((it) => it.key === key)?.drizzle.key ?? key;
    return access(parameter, drizzleKey) + (direction === 'desc' ? '.desc()' : '');
  });
  return `index(${quote(indexName(table, columns))}).on(${parts.join(', ')}),`;
}

export function sqlIndex(table: Table, columns: SortColumn[]): string {
  const parts = columns.map(
    ({ key, direction }) =>
      quoteName(serverNameOf(table, key)) + (direction === 'desc' ? ' DESC' : ''),
  );
  const name = quoteName(indexName(table, columns));
  return `CREATE INDEX ${name} ON ${sqlTable(table)} (${parts.join(', ')});`;
}

/** What the table's source calls its columns in the third argument, if it has one. */
export function columnsParameter(root: string, { place }: StoredTable): string | undefined {
  const file = absolutePath(root, place.file);
  if (!place.line || !isFile(file)) return undefined;
  const lines = readSourceText(file).split('\n');
  return COLUMNS_PARAMETER.exec(lines.slice(place.line - 1).join('\n'))?.[1];
}

function indexName(table: Table, columns: SortColumn[]): string {
  const named = columns.filter(({ key }, at) => at === 0 || !table.primaryKey.includes(key));
  const words = named.map(
    ({ key, direction }) => serverNameOf(table, key) + (direction === 'desc' ? '_desc' : ''),
  );
  const name = [table.serverName, ...words, 'idx'].join('_');
  const isTaken = table.indexes?.some((it) => it.name === name);
  if (!isTaken && Buffer.byteLength(name) <= MAX_NAME_BYTES) return name;
  const hash = createHash('sha256')
    .update(name + JSON.stringify(columns))
    .digest('hex')
    .slice(0, 6);
  // The names of synced tables and columns are ASCII.
  return `${name.slice(0, Math.min(name.length - 4, MAX_NAME_BYTES - 11))}_${hash}_idx`;
}

function serverNameOf({ columns }: Table, key: string): string {
  return columns.find((it) => it.key === key)!.serverName;
}
