import type { PublishedTable } from '../../generator/emit/publication/publication.ts';
import type { Query } from './query.ts';

/** A table as a publication has it now. */
export interface ListedTable extends PublishedTable {
  /** Its oid, which a rename keeps. */
  id: string;
  /** The numbers of `columns`, which a rename keeps too. */
  numbers: number[];
  /** False if every new column would be published too. */
  hasList: boolean;
  /** A row filter, which was added by hand. */
  filter: string | null;
  /** What Postgres calls this entry in an error, in the server's language. */
  description: string | null;
}

export interface Listing {
  exists: boolean;
  /** Whether every new table would be published too. */
  isWide: boolean;
  tables: ListedTable[];
}

export async function readListing(query: Query, publication: string): Promise<Listing> {
  const [found] = await query<{ isWide: boolean }>(PUBLICATION, [publication]);
  if (!found) return { exists: false, isWide: false, tables: [] };
  return { exists: true, ...found, tables: await query<ListedTable>(TABLES, [publication]) };
}

/** The columns of a table that still exist, under their current names. */
export async function readRemains(
  query: Query,
  { id, numbers }: ListedTable,
): Promise<PublishedTable | undefined> {
  return (await query<PublishedTable>(REMAINS, [id, `{${numbers}}`]))[0];
}

/** Postgres refuses updates of a published table unless its columns cover its replica identity. */
export function hasKey({ key, columns }: PublishedTable): boolean {
  return key.length > 0 && key.every((name) => columns.includes(name));
}

const PUBLICATION = `
  SELECT puballtables OR oid IN (SELECT pnpubid FROM pg_publication_namespace) AS "isWide"
  FROM pg_publication WHERE pubname = $1`;

/** The columns of the replica identity. FULL gives way to the primary key once there is a column list. */
const KEY = `to_json(ARRAY(
    SELECT attname FROM pg_index JOIN pg_attribute ON attrelid = indrelid
    WHERE indrelid = class.oid AND attnum = ANY (indkey[0:indnkeyatts - 1]) AND indimmediate
      AND CASE relreplident WHEN 'i' THEN indisreplident ELSE indisprimary END
  )) AS key`;

const TABLES = `
  SELECT class.oid::text AS id, nspname AS "serverSchema", relname AS "serverName", ${KEY},
    listed.columns, listed.numbers, prattrs IS NOT NULL AS "hasList", rowfilter AS filter,
    pg_describe_object('pg_publication_rel'::regclass, entry.oid, 0) AS description
  FROM pg_publication_tables AS published
  JOIN pg_publication AS pub USING (pubname)
  JOIN pg_namespace ON nspname = schemaname
  JOIN pg_class AS class ON relnamespace = pg_namespace.oid AND relname = tablename
  LEFT JOIN pg_publication_rel AS entry ON prpubid = pub.oid AND prrelid = class.oid, LATERAL (
    SELECT coalesce(json_agg(attname ORDER BY attnum), '[]') AS columns,
      coalesce(json_agg(attnum), '[]') AS numbers
    FROM pg_attribute WHERE attrelid = class.oid AND attname = ANY (attnames)
  ) AS listed
  WHERE pubname = $1 ORDER BY nspname, relname`;

const REMAINS = `
  SELECT nspname AS "serverSchema", relname AS "serverName", ${KEY}, to_json(ARRAY(
    SELECT attname FROM pg_attribute
    WHERE attrelid = class.oid AND attnum = ANY ($2::text::int2[]) AND NOT attisdropped
  )) AS columns
  FROM pg_class AS class JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE class.oid = $1::text::oid`;
