import { applyCasing, type Casing } from './casing.ts';
import { insertDefaultOf } from './columns.ts';
import { type ColumnObject, COLUMNS, isPostgresTable } from './objects.ts';
import { quoteName, toText } from './sqlText.ts';
import { driverValue, isSql, printTemplate } from './values.ts';

/** The key under which the generated `queries` carry a `TableWithDefaults` for each table that has one. */
export const ORM_DEFAULTS_KEY = 'zerogen.filledTables';

interface TableWithDefaults {
  table: unknown;
  /** The database name of each column with `$defaultFn` or `$onUpdate`, by its key in Drizzle. */
  columns: Record<string, string>;
  casing?: Casing;
}

/** SQL, or a value in the text form that Postgres reads. */
export type DefaultValue = { sql: string } | { text: string | null };

/** What Drizzle puts in a column that a write leaves out. */
export interface OrmDefault {
  /** Its name in the database. */
  column: string;
  insert: (() => DefaultValue) | undefined;
  update: (() => DefaultValue) | undefined;
}

/** By the table's name on the client. */
export type OrmDefaults = ReadonlyMap<string, OrmDefault[]>;

export function ormDefaultsOf(tables: object, queries: object | undefined): OrmDefaults {
  const carried: Record<string, TableWithDefaults> =
    Reflect.get(queries ?? {}, Symbol.for(ORM_DEFAULTS_KEY)) ?? {};
  const ormDefaults = new Map(
    Object.entries(carried).map(([name, it]) => [name, tableDefaults(name, it)]),
  );
  const lacking = Object.entries(tables)
    .filter(([name, table]) => table.filledByServer && !ormDefaults.has(name))
    .map(([name]) => name);
  if (lacking.length > 0) {
    console.warn(
      `zerogen: $defaultFn and $onUpdate are not run for ${lacking.join(', ')}. ` +
        'Pass `queries` from generated/syncedQueries.ts to the server, as it is.',
    );
  }
  return ormDefaults;
}

function tableDefaults(name: string, { table, columns, casing }: TableWithDefaults): OrmDefault[] {
  return Object.entries(columns).map(([key, serverName]) => {
    const column = isPostgresTable(table) ? table[COLUMNS][key] : undefined;
    if (!column) {
      throw new Error(
        `The Drizzle schema has no column ${name}.${key}, which syncedQueries.ts names. Generate it again.`,
      );
    }
    const toGetter = (make: (() => unknown) | undefined): OrmDefault['insert'] =>
      make && (() => toDefaultValue(column, make(), casing));
    return {
      column: serverName,
      insert: toGetter(insertDefaultOf(column)),
      update: toGetter(column.onUpdateFn),
    };
  });
}

function toDefaultValue(
  column: ColumnObject,
  made: unknown,
  casing: Casing | undefined,
): DefaultValue {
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
