import type { Schema, TableSchema } from '@rocicorp/zero';
import type { Queryable, ServerSchema } from '@rocicorp/zero/server';
import type { Fills } from '../drizzle/fills.ts';
import { quoteName } from '../drizzle/sqlText.ts';
import { CRUDMutatorFactory } from './serverApi.ts';
import type { Untyped } from './untyped.ts';

export interface ColumnTypes {
  /** As Zero's SQL takes them. */
  zero: ServerSchema;
  /** The full name of a column's type, by `castKey`. Only for tables with enums or fills. */
  casts: Map<string, string>;
}

/** `base` is the type inside an array or a domain, with the quotes that Zero leaves to us. */
const TYPE_NAMES = `SELECT wanted.name AS table, a.attname::text AS column,
    format('%I.%I', tn.nspname, t.typname) AS cast,
    replace(bn.nspname, '"', '""') || '"."' || replace(b.typname, '"', '""') AS base
  FROM jsonb_each_text($1::text::jsonb) wanted (name, quoted)
  JOIN pg_attribute a ON a.attrelid = to_regclass(quoted) AND a.attnum > 0 AND NOT a.attisdropped
  JOIN pg_type t ON t.oid = a.atttypid
  JOIN pg_namespace tn ON tn.oid = t.typnamespace
  JOIN pg_type u ON u.oid = coalesce(nullif(t.typbasetype, 0), t.oid)
  JOIN pg_type b ON b.oid = coalesce(nullif(u.typelem, 0), u.oid)
  JOIN pg_namespace bn ON bn.oid = b.typnamespace`;

export function serverNameOf(table: TableSchema): string {
  return table.serverName ?? table.name;
}

export function castKey(table: string, column: string): string {
  return `${table}\0${column}`;
}

export async function readColumnTypes(
  from: Queryable,
  schema: Schema,
  fills: Fills,
): Promise<ColumnTypes> {
  const zero = await zerosColumnTypes(from, schema);
  for (const column of Object.values(zero).flatMap((table) => Object.values(table))) {
    // Under its short name, which arrays have, Zero reads it as a time of day.
    if (column.type === 'timestamptz') column.type = 'timestamp with time zone';
  }

  const hasEnum = (table: TableSchema): boolean =>
    Object.values(zero[serverNameOf(table)]!).some(({ isEnum }) => isEnum);
  const tables = Object.values(schema.tables).filter((it) => fills.has(it.name) || hasEnum(it));
  const casts = new Map<string, string>();
  for (const { table, column, cast, base } of await typeNames(from, tables)) {
    casts.set(castKey(table, column), cast);
    const type = zero[table]![column];
    // Zero names an enum without its schema, where Postgres then finds none, or another.
    if (type?.isEnum) type.type = base;
  }
  for (const table of tables) warnOfMissing(table, fills, casts);
  return { zero, casts };
}

/** Before 1.11, Zero tells them only to the executor that it makes for a transaction. */
async function zerosColumnTypes(from: Queryable, schema: Schema): Promise<ServerSchema> {
  const factory = new CRUDMutatorFactory(schema);
  let found: ServerSchema | undefined;
  factory.createExecutor = (_, types) => {
    found = types;
    return async () => {};
  };
  await factory.createTransaction(from as Untyped, '', 0);
  if (!found) throw new TypeError('This version of Zero keeps its column types from zerogen.');
  return found;
}

async function typeNames(
  from: Queryable,
  tables: TableSchema[],
): Promise<Iterable<Record<'table' | 'column' | 'cast' | 'base', string>>> {
  if (tables.length === 0) return [];
  const quoted = tables.map(serverNameOf).map((name) => {
    const parts = name.includes('.') ? name.split('.') : ['public', name];
    return [name, parts.map(quoteName).join('.')];
  });
  return from.query(TYPE_NAMES, [JSON.stringify(Object.fromEntries(quoted))]) as Untyped;
}

/** Zero has checked the synced columns. A hidden one may await its migration. */
function warnOfMissing(table: TableSchema, fills: Fills, casts: ColumnTypes['casts']): void {
  for (const { column } of fills.get(table.name) ?? []) {
    if (casts.has(castKey(serverNameOf(table), column))) continue;
    console.warn(
      `zerogen: the database has no column ${serverNameOf(table)}.${column}, so its $defaultFn or ` +
        '$onUpdate is not run. Migrate and restart, or give createTestApp the `drizzle` schema.',
    );
  }
}
