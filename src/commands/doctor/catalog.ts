import { sqlTable } from '../../generator/emit/publication/publicationSql.ts';
import {
  publicationsSql,
  READABLE_SHARD_CONFIG,
  zeroSchemaOf,
} from '../../runtime/zero/cache/shardSql.ts';
import type { Place } from '../../model/diagnostic.ts';
import type { Column, Table } from '../../model/table.ts';
import type { RunQuery } from './connection.ts';
import type { ZeroSettings } from './environment.ts';

/** zero-cache needs column lists in publications, and so do the queries here. */
export const MINIMUM_VERSION = 15;

/** What the database says about itself, as plain data. */
export interface Catalog {
  version: number;
  walLevel: string;
  /** The database's name, quoted where it has to be. */
  sqlName: string;
  timeZone: string;
  /** Whether the time zone is UTC in both winter and summer. */
  isUtc: boolean;
  /** By quoted, qualified name. */
  tables: Map<string, DatabaseTable>;
  publications: Publication[];
  /** The publications that zero-cache last started with, if it has run on this database. */
  lastUsed: string[] | undefined;
}

export interface DatabaseTable {
  serverSchema: string;
  serverName: string;
  /** False for a view or a foreign or unlogged table, which Postgres does not replicate. */
  replicable: boolean;
  partition: boolean;
  /** For a partition that holds rows, the tables above it. */
  partOf: { serverSchema: string; serverName: string }[];
  identity: 'd' | 'i' | 'f' | 'n';
  /** Whether a trigger can change a row before it is inserted. */
  hasInsertTrigger: boolean;
  columns: DatabaseColumn[];
  /** Unique indexes over whole columns and all rows. */
  keys: { columns: string[]; primary: boolean; identity: boolean; immediate: boolean }[];
  /** Its valid indexes over whole columns and all rows, unique or not. */
  indexes: { columns: { name: string; direction: 'asc' | 'desc' }[]; unique: boolean }[];
}

export interface DatabaseColumn {
  name: string;
  sqlType: string;
  typeName: string;
  isArray: boolean;
  isEnum: boolean;
  notNull: boolean;
  hasDefault: boolean;
  defaultSql: string | null;
  /** The id of its collation, or 0. */
  collation: number;
  /** `s` is stored, `v` virtual, and empty an ordinary column. */
  generated: string;
}

export interface Publication {
  name: string;
  allOperations: boolean;
  tables: { serverSchema: string; serverName: string; columns: string[]; listed: boolean }[];
}

export async function readCatalog(query: RunQuery, settings: ZeroSettings): Promise<Catalog> {
  const [server] = await query<Omit<Catalog, 'tables' | 'publications' | 'lastUsed'>>(SERVER);
  if (server!.version < MINIMUM_VERSION) {
    return { ...server!, tables: new Map(), publications: [], lastUsed: undefined };
  }
  const tables = await query<DatabaseTable>(TABLES);
  return {
    ...server!,
    tables: new Map(tables.map((table) => [sqlTable(table), table])),
    publications: [...(await query<Publication>(PUBLICATIONS))],
    lastUsed: await readLastUsed(query, zeroSchemaOf(settings)),
  };
}

export interface SyncedColumn {
  table: Table;
  column: Column;
  actual: DatabaseColumn;
  place: Place | undefined;
}

/** The synced columns that the database has. */
export function syncedColumns(tables: Table[], catalog: Catalog): SyncedColumn[] {
  return tables.flatMap((table) =>
    table.columns.flatMap((column) => {
      const { columns = [] } = catalog.tables.get(sqlTable(table)) ?? {};
      const actual = columns.find(({ name }) => name === column.serverName);
      return actual ? { table, column, actual, place: column.place ?? table.place } : [];
    }),
  );
}

async function readLastUsed(query: RunQuery, schema: string): Promise<string[] | undefined> {
  const readable = await query(READABLE_SHARD_CONFIG, [schema]);
  if (readable.length === 0) return undefined;
  const [config] = await query<{ names: string[] }>(publicationsSql(schema));
  return config?.names.filter((name) => !name.startsWith('_'));
}

const SERVER = `SELECT current_setting('server_version_num')::int / 10000 AS version,
  current_setting('wal_level') AS "walLevel", quote_ident(current_database()) AS "sqlName",
  current_setting('TimeZone') AS "timeZone", extract(timezone FROM now()) = 0
    AND extract(timezone FROM now() + interval '6 months') = 0 AS "isUtc"`;

const TABLES = `
  SELECT nspname AS "serverSchema", relname AS "serverName", relreplident AS identity,
    relkind IN ('r', 'p') AND relpersistence = 'p' AS replicable, relispartition AS partition,
    EXISTS (SELECT FROM pg_trigger WHERE tgrelid = pg_class.oid AND tgtype & 7 = 7) AS "hasInsertTrigger",
    to_json(ARRAY(
      SELECT json_build_object('serverSchema', space.nspname, 'serverName', above.relname)
      FROM pg_partition_ancestors(pg_class.oid) JOIN pg_class AS above ON above.oid = relid
      JOIN pg_namespace AS space ON space.oid = above.relnamespace
      WHERE pg_class.relkind <> 'p' AND above.oid <> pg_class.oid
    )) AS "partOf",
    to_json(ARRAY(
      SELECT json_build_object('name', attname, 'sqlType', format_type(atttypid, atttypmod),
        'typeName', typname, 'isArray', typelem <> 0, 'isEnum', typtype = 'e', 'notNull', attnotnull,
        'hasDefault', atthasdef OR attidentity <> '', 'generated', attgenerated,
        'defaultSql', pg_get_expr(adbin, adrelid), 'collation', attcollation::int)
      FROM pg_attribute JOIN pg_type ON pg_type.oid = atttypid
      LEFT JOIN pg_attrdef ON adrelid = attrelid AND adnum = attnum
      WHERE attrelid = pg_class.oid AND attnum > 0 AND NOT attisdropped ORDER BY attnum
    )) AS columns,
    to_json(ARRAY(
      SELECT json_build_object('primary', indisprimary, 'identity', indisreplident,
        'immediate', indimmediate, 'columns', ARRAY(
          SELECT attname FROM pg_attribute
          WHERE attrelid = indrelid AND attnum = ANY (indkey[0:indnkeyatts - 1])
        ))
      FROM pg_index
      WHERE indrelid = pg_class.oid AND indisunique AND indpred IS NULL AND indexprs IS NULL
    )) AS keys,
    to_json(ARRAY(
      SELECT json_build_object('unique', indisunique, 'columns', ARRAY(
        SELECT json_build_object('name', attname,
          'direction', CASE indoption[place - 1] & 1 WHEN 1 THEN 'desc' ELSE 'asc' END)
        FROM unnest(indkey[0:indnkeyatts - 1]) WITH ORDINALITY AS part (number, place)
        JOIN pg_attribute ON attrelid = indrelid AND attnum = number ORDER BY place
      ))
      FROM pg_index
      WHERE indrelid = pg_class.oid AND indisvalid AND NOT indisexclusion AND indpred IS NULL
        AND indexprs IS NULL
    )) AS indexes
  FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE relkind IN ('r', 'p', 'v', 'm', 'f') AND nspname <> 'information_schema'
    AND nspname !~ '^pg_'
  ORDER BY nspname, relname`;

const PUBLICATIONS = `
  SELECT pubname AS name, pubinsert AND pubupdate AND pubdelete AND pubtruncate AS "allOperations",
    to_json(ARRAY(
      SELECT json_build_object('serverSchema', schemaname, 'serverName', tablename,
        'columns', coalesce(attnames, '{}'), 'listed', EXISTS (
          SELECT FROM pg_publication_rel JOIN pg_class ON pg_class.oid = prrelid
          JOIN pg_namespace ON pg_namespace.oid = relnamespace
          WHERE prpubid = pub.oid AND prattrs IS NOT NULL
            AND nspname = schemaname AND relname = tablename
        ))
      FROM pg_publication_tables AS published WHERE published.pubname = pub.pubname
    )) AS tables
  FROM pg_publication AS pub`;
