import type { Schema, TableSchema } from '@rocicorp/zero';
import type { Queryable, ServerSchema } from '@rocicorp/zero/server';
import type { OrmDefaults } from '../drizzle/ormDefaults.ts';
import { quoteName } from '../drizzle/sqlText.ts';
import type { ColumnKind, ColumnType } from './conditions/columnType.ts';
import { CRUDMutatorFactory } from './serverApi.ts';
import type { Catalog } from './sql/conditionSql.ts';
import { serverNameOf } from './sql/names.ts';
import type { Untyped } from './untyped.ts';

export { serverNameOf };

export interface ColumnTypes extends Catalog {
  /** As Zero's SQL takes them. */
  zero: ServerSchema;
  /** The full name of each column's type, hidden or not, by `castKey`. */
  casts: Map<string, string>;
}

/** A column in the catalog. Its base is the type under its domain, and its item that of an array. */
interface CatalogColumn {
  table: string;
  column: string;
  cast: string;
  baseCast: string;
  /** With the quotes that Zero leaves to us. */
  itemCast: string;
  itemName: string;
  isArray: boolean;
  isNullable: boolean;
  /** The number of columns in its smallest unique index. */
  keySize: number | null;
  references: [table: string, column: string][];
  ignoresCase: boolean | null;
  modifier: number;
  members: string[] | null;
}

// As JSON text, which every driver hands on alike.
const COLUMNS = `WITH wanted AS MATERIALIZED (
    SELECT key AS name, to_regclass(value) AS oid FROM jsonb_each_text($1::text::jsonb))
  SELECT json_build_object(
    'table', wanted.name, 'column', a.attname, 'cast', format('%I.%I', tn.nspname, t.typname),
    'baseCast', format('%I.%I', bn.nspname, b.typname), 'itemName', i.typname,
    'itemCast', replace(i_n.nspname, '"', '""') || '"."' || replace(i.typname, '"', '""'),
    'isArray', i.oid <> b.oid, 'isNullable', NOT a.attnotnull,
    'ignoresCase', NOT c.collisdeterministic, 'modifier', greatest(a.atttypmod, t.typtypmod),
    'keySize', (SELECT min(x.indnkeyatts) FROM pg_index x WHERE x.indrelid = a.attrelid AND x.indisunique
      AND x.indisvalid AND x.indpred IS NULL AND x.indexprs IS NULL
      AND a.attnum = ANY ((x.indkey::int2[])[0:x.indnkeyatts - 1])),
    'references', array_to_json(ARRAY(SELECT json_build_array(target.name, ta.attname)
      FROM pg_constraint k JOIN wanted target ON target.oid = k.confrelid
      JOIN pg_attribute ta ON ta.attrelid = k.confrelid AND ta.attnum = k.confkey[1]
      WHERE k.conrelid = a.attrelid AND k.contype = 'f' AND k.convalidated
        AND k.conkey = ARRAY[a.attnum])),
    'members', CASE WHEN i.typtype = 'e' THEN array_to_json(ARRAY(
      SELECT enumlabel FROM pg_enum WHERE enumtypid = i.oid ORDER BY enumsortorder)) END
  )::text AS found
  FROM wanted
  JOIN pg_attribute a ON a.attrelid = wanted.oid AND a.attnum > 0 AND NOT a.attisdropped
  JOIN pg_type t ON t.oid = a.atttypid
  JOIN pg_namespace tn ON tn.oid = t.typnamespace
  JOIN pg_type b ON b.oid = coalesce(nullif(t.typbasetype, 0), t.oid)
  JOIN pg_namespace bn ON bn.oid = b.typnamespace
  JOIN pg_type i ON i.oid = coalesce(nullif(b.typelem, 0), b.oid)
  JOIN pg_namespace i_n ON i_n.oid = i.typnamespace
  LEFT JOIN pg_collation c ON c.oid = a.attcollation`;

const KINDS = new Map<string, ColumnKind>(
  Object.entries({
    text: 'text',
    varchar: 'text',
    bpchar: 'char',
    uuid: 'uuid',
    inet: 'inet',
    macaddr: 'macaddr',
    macaddr8: 'macaddr',
    int2: 'integer',
    int4: 'integer',
    int8: 'integer',
    numeric: 'numeric',
    float4: 'real',
    float8: 'double',
    timestamp: 'timestamp',
    timestamptz: 'timestamptz',
    date: 'date',
    time: 'time',
    timetz: 'timetz',
    bool: 'boolean',
    json: 'json',
    jsonb: 'json',
  } as const),
);

/** Postgres adds this to a type's length or precision. */
const MODIFIER_OFFSET = 4;

export function castKey(table: string, column: string): string {
  return `${table}\0${column}`;
}

export async function readColumnTypes(
  from: Queryable,
  schema: Schema,
  ormDefaults: OrmDefaults,
): Promise<ColumnTypes> {
  const zero = await zerosColumnTypes(from, schema);
  const tables = Object.values(schema.tables);
  const clientNames = new Map(
    tables.flatMap((table) =>
      Object.entries(table.columns).map(([key, { serverName = key }]) => [
        castKey(serverNameOf(table), serverName),
        castKey(table.name, key),
      ]),
    ),
  );
  const casts = new Map<string, string>();
  const types = new Map<string, ColumnType>();
  for (const found of await catalogColumns(from, tables)) {
    casts.set(castKey(found.table, found.column), found.cast);
    types.set(castKey(found.table, found.column), typeOf(found, clientNames));
    const type = zero[found.table]![found.column];
    // Zero names an enum without its schema, where Postgres then finds none, or another.
    if (type?.isEnum) type.type = found.itemCast;
  }
  const columns: Catalog['columns'] = {};
  for (const table of tables) {
    warnOfMissing(table, ormDefaults, casts);
    const entries = Object.entries(table.columns).map(([key, { serverName = key }]) => [
      key,
      types.get(castKey(serverNameOf(table), serverName)),
    ]);
    columns[table.name] = Object.fromEntries(entries);
  }
  for (const column of Object.values(zero).flatMap((table) => Object.values(table))) {
    // Under its short name, which arrays have, Zero takes it for a time of day.
    if (column.type === 'timestamptz') column.type = 'timestamp with time zone';
  }
  return { schema, columns, zero, casts };
}

function typeOf(found: CatalogColumn, clientNames: Map<string, string>): ColumnType {
  const { column, cast, baseCast, itemName, isNullable, ignoresCase, members } = found;
  const kind = members ? 'enum' : (!ignoresCase && KINDS.get(itemName)) || 'otherText';
  const type: ColumnType = {
    kind,
    sql: quoteName(column),
    cast: baseCast,
    isNullable,
    isKey: found.keySize !== null,
    isUnique: found.keySize === 1,
    references: found.references.flatMap((it) => clientNames.get(castKey(...it)) ?? []),
    modifier: found.modifier,
    domain: cast === baseCast ? undefined : cast,
    members: members ?? undefined,
    ...limitsOf(found),
  };
  if (!found.isArray) return type;
  return { ...type, kind: 'array', element: kind, elementCast: `"${found.itemCast}"` };
}

function limitsOf({ itemName, modifier }: CatalogColumn): Partial<ColumnType> {
  const packed = modifier - MODIFIER_OFFSET;
  if (packed < 0) return {};
  if (itemName === 'bpchar' || itemName === 'varchar') return { length: packed };
  // The scale is the lowest 11 bits, and may be negative.
  return itemName === 'numeric' ? { precision: packed >> 16, scale: (packed << 21) >> 21 } : {};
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

async function catalogColumns(from: Queryable, tables: TableSchema[]): Promise<CatalogColumn[]> {
  const quoted = tables.map(serverNameOf).map((name) => {
    const parts = name.includes('.') ? name.split('.') : ['public', name];
    return [name, parts.map(quoteName).join('.')];
  });
  const rows = await from.query(COLUMNS, [JSON.stringify(Object.fromEntries(quoted))]);
  return [...rows].map(({ found }) => JSON.parse(found as string));
}

/** Zero has checked the synced columns. A hidden one may await its migration. */
function warnOfMissing(
  table: TableSchema,
  ormDefaults: OrmDefaults,
  casts: ColumnTypes['casts'],
): void {
  for (const { column } of ormDefaults.get(table.name) ?? []) {
    if (casts.has(castKey(serverNameOf(table), column))) continue;
    console.warn(
      `zerogen: the database has no column ${serverNameOf(table)}.${column}, so its $defaultFn or ` +
        '$onUpdate is not run. Migrate and restart, or give createTestApp the `drizzle` schema.',
    );
  }
}
