import { applyCasing, type Casing } from './casing.ts';
import { insertDefaultOf } from './columns.ts';
import { type ColumnObject, COLUMNS, isPostgresTable } from './objects.ts';
import { quoteName, toText } from './sqlText.ts';
import { driverValue, isSql, printTemplate } from './values.ts';

/** The key under which the generated `queries` carry a `FilledTable` for each table that has one. */
export const FILLED_TABLES = 'zerogen.filledTables';

interface FilledTable {
  table: unknown;
  /** The database name of each column with `$defaultFn` or `$onUpdate`, by its key in Drizzle. */
  columns: Record<string, string>;
  casing?: Casing;
}

/** SQL, or a value in the text form that Postgres reads. */
export type Filling = { sql: string } | { text: string | null };

/** What Drizzle puts in a column that a write leaves out. */
export interface Fill {
  /** Its name in the database. */
  column: string;
  insert: (() => Filling) | undefined;
  update: (() => Filling) | undefined;
}

/** By the table's name on the client. */
export type Fills = ReadonlyMap<string, Fill[]>;

export function fillsOf(tables: object, queries: object | undefined): Fills {
  const carried: Record<string, FilledTable> =
    Reflect.get(queries ?? {}, Symbol.for(FILLED_TABLES)) ?? {};
  const fills = new Map(Object.entries(carried).map(([name, it]) => [name, tableFills(name, it)]));
  const lacking = Object.entries(tables)
    .filter(([name, table]) => table.filledByServer && !fills.has(name))
    .map(([name]) => name);
  if (lacking.length > 0) {
    console.warn(
      `zerogen: $defaultFn and $onUpdate are not run for ${lacking.join(', ')}. ` +
        'Pass `queries` from generated/syncedQueries.ts to the server, as it is.',
    );
  }
  return fills;
}

function tableFills(name: string, { table, columns, casing }: FilledTable): Fill[] {
  return Object.entries(columns).map(([key, serverName]) => {
    const column = isPostgresTable(table) ? table[COLUMNS][key] : undefined;
    if (!column) {
      throw new Error(
        `The Drizzle schema has no column ${name}.${key}, which syncedQueries.ts names. Generate it again.`,
      );
    }
    const filling = (make: (() => unknown) | undefined): Fill['insert'] =>
      make && (() => toFilling(column, make(), casing));
    return {
      column: serverName,
      insert: filling(insertDefaultOf(column)),
      update: filling(column.onUpdateFn),
    };
  });
}

function toFilling(column: ColumnObject, made: unknown, casing: Casing | undefined): Filling {
  if (made instanceof Promise) {
    throw new TypeError(`The function that fills "${column.name}" must not be async.`);
  }
  const value = driverValue(column, made ?? null) ?? null;
  if (!isSql(value)) return { text: value === null ? null : toText(value) };
  const getColumnCasing = ({ name, keyAsName }: ColumnObject): string =>
    keyAsName ? applyCasing(name, casing) : name;
  const printing = { escapeName: quoteName, escapeString, casing: { getColumnCasing } };
  return { sql: printTemplate(value, printing) };
}

/** Zero's adapter for Drizzle would take a `$1` for a parameter, even between quotes. */
function escapeString(text: string): string {
  const escape = (sign: string): string => `\\x${sign.charCodeAt(0).toString(16)}`;
  return `E'${text.replace(/['\\$]/g, escape)}'`;
}
