import type { Options } from '../../config/options.ts';
import type { Project } from '../../../model/project.ts';
import type { Table } from '../../../model/table.ts';
import { storedTrees, withLinkTables } from '../../../model/trees.ts';
import { quoteText } from '../../../runtime/drizzle/sqlText.ts';
import { treesSql } from '../../../runtime/trees/treesSql.ts';
import { ANNOUNCE } from '../../../runtime/zero/cache/announce.ts';
import { compareText } from '../../../support/text.ts';
import { doBlock, sqlTable } from './publicationSql.ts';

/** A table with the columns that it is published with, all by their names in Postgres. */
export interface PublishedTable {
  serverSchema: string;
  serverName: string;
  key: string[];
  columns: string[];
}

export const COMMENT = 'Managed by zerogen';

export function emitPublication(
  project: Project,
  { publicationName }: Pick<Options, 'publicationName'>,
): string {
  const trees = `${treesSql(storedTrees(project.tables))}\n\n`;
  return `${INTRODUCTION}\n${publishTables(publishedTablesOf(project.tables), publicationName, trees)}`;
}

/**
 * One statement, so that it is atomic under any migration tool. It decides in the database what to
 * change, since only the database knows its indexes and what is published already.
 */
export function publishTables(
  tables: PublishedTable[],
  publicationName: string,
  first = '',
): string {
  const body = `DECLARE
  pub_name CONSTANT name := ${quoteText(publicationName)};
${VARIABLES}
BEGIN
${first}  SELECT * INTO pub FROM pg_publication WHERE pubname = pub_name;

  FOR synced IN
    SELECT rel::regclass, key::name[], columns::name[] FROM (
      ${tableRows(tables).join('\n      ')}
    ) AS tables (rel, key, columns)
  LOOP
${SET_REPLICA_IDENTITY}

${COMPARE_TABLE}
  END LOOP;

${UPDATE_PUBLICATION}

${ANNOUNCE}
END`;
  return doBlock(body);
}

export function publishedTablesOf(tables: readonly Table[]): PublishedTable[] {
  // Two client tables may show the same Postgres table, which a publication lists only once.
  const merged = new Map<string, PublishedTable>();
  for (const table of withLinkTables(tables)) {
    const { serverSchema, serverName } = table;
    const { key = serverKey(table), columns = [] } = merged.get(sqlTable(table)) ?? {};
    const all = new Set([...columns, ...table.columns.map((column) => column.serverName)]);
    merged.set(sqlTable(table), { serverSchema, serverName, key, columns: [...all] });
  }
  return [...merged.values()];
}

function tableRows(tables: PublishedTable[]): string[] {
  if (tables.length === 0) return ['SELECT NULL, NULL, NULL WHERE false'];
  const rows = tables.map(
    (it) => `  (${quoteText(sqlTable(it))}, ${nameArray(it.key)}, ${nameArray(it.columns)})`,
  );
  return ['VALUES', ...rows.sort(compareText).join(',\n').split('\n')];
}

/** The Postgres names of the columns that clients identify a row by. */
export function serverKey({ columns, primaryKey }: Table): string[] {
  return columns.filter(({ key }) => primaryKey.includes(key)).map(({ serverName }) => serverName);
}

function nameArray(names: readonly string[]): string {
  return `ARRAY[${[...new Set(names)].map(quoteText).join(', ')}]`;
}

const INTRODUCTION = `-- Publishes the synced tables and columns, and no others. \`zerogen migrate\` applies it. Name the
-- publication in zero-cache's ZERO_APP_PUBLICATIONS. It changes only what differs.`;

const VARIABLES = `  pub pg_publication;
  synced record;
  part record;
  best record;
  listed record;
  rels oid[] := '{}';
  entries text[] := '{}';
  differs boolean := false;
  names text;`;

const SET_REPLICA_IDENTITY = `    SELECT string_agg(quote_ident(col), ', ') INTO names FROM unnest(synced.columns) AS col
    WHERE col NOT IN (SELECT attname FROM pg_attribute WHERE attrelid = synced.rel);
    IF names IS NOT NULL THEN
      RAISE 'Table % has no column %.', synced.rel, names USING HINT = 'Run the migrations first.';
    END IF;

    -- Postgres refuses UPDATE and DELETE unless the replica identity is among the listed columns.
    FOR part IN
      SELECT oid::regclass AS rel, relreplident AS identity FROM pg_class
      WHERE oid IN (SELECT synced.rel UNION SELECT relid FROM pg_partition_tree(synced.rel))
    LOOP
      SELECT relname, indisprimary,
        CASE part.identity WHEN 'd' THEN indisprimary WHEN 'i' THEN indisreplident ELSE false END
          AS in_use
      INTO best
      FROM pg_index JOIN pg_class ON pg_class.oid = indexrelid, LATERAL (
        SELECT array_agg(attname) AS columns, bool_and(attnotnull) AS not_null FROM pg_attribute
        WHERE attrelid = indrelid AND attnum = ANY (indkey[0:indnkeyatts - 1])
      ) AS indexed
      WHERE indrelid = part.rel AND indisunique AND indimmediate AND indisvalid AND indpred IS NULL
        AND indexprs IS NULL AND indexed.not_null AND indexed.columns <@ synced.columns
      ORDER BY in_use DESC, indisprimary DESC, indexed.columns <@ synced.key DESC, relname;

      IF NOT FOUND THEN
        RAISE 'Table % has no key among its synced columns.', part.rel
          USING HINT = 'Add a primary key or a unique index over NOT NULL columns, not deferrable.';
      END IF;
      CONTINUE WHEN best.in_use;
      IF part.identity = 'f' THEN
        RAISE WARNING 'Table % loses REPLICA IDENTITY FULL, which allows no column list.', part.rel;
      END IF;
      EXECUTE format('ALTER TABLE ONLY %s REPLICA IDENTITY %s', part.rel,
        CASE WHEN best.indisprimary THEN 'DEFAULT' ELSE format('USING INDEX %I', best.relname) END);
    END LOOP;`;

const COMPARE_TABLE = `    -- A row filter that was added by hand stays, since dropping it would publish more rows.
    SELECT ' WHERE (' || pg_get_expr(prqual, prrelid) || ')' AS row_filter,
      ARRAY(SELECT attname FROM pg_attribute WHERE attrelid = prrelid AND attnum = ANY (prattrs))
        AS columns
    INTO listed FROM pg_publication_rel WHERE prpubid = pub.oid AND prrelid = synced.rel;
    differs := differs OR NOT FOUND
      OR NOT (listed.columns @> synced.columns AND listed.columns <@ synced.columns);
    SELECT string_agg(quote_ident(col), ', ') INTO names FROM unnest(synced.columns) AS col;
    entries := entries || format('ONLY %s (%s)%s', synced.rel, names, listed.row_filter);
    rels := rels || synced.rel::oid;`;

const UPDATE_PUBLICATION = `  -- A publication FOR ALL TABLES cannot be altered into a list.
  IF pub.oid IS NULL OR pub.puballtables THEN
    IF pub.puballtables THEN
      EXECUTE format('DROP PUBLICATION %I', pub_name);
    END IF;
    EXECUTE format('CREATE PUBLICATION %I %s WITH (publish_via_partition_root)', pub_name,
      'FOR TABLE ' || nullif(array_to_string(entries, ', '), ''));
  ELSE
    IF NOT (pub.pubinsert AND pub.pubupdate AND pub.pubdelete AND pub.pubtruncate AND pub.pubviaroot)
    THEN
      EXECUTE format('ALTER PUBLICATION %I SET (publish = %L, publish_via_partition_root)',
        pub_name, 'insert, update, delete, truncate');
      differs := true;
    END IF;

    -- Whole schemas allow no column list. Their synced tables are named before the schemas go, so
    -- that they never leave the publication, which would make zero-cache copy them again.
    FOR part IN SELECT pnnspid FROM pg_publication_namespace WHERE pnpubid = pub.oid LOOP
      SELECT string_agg(format('ONLY %s', oid::regclass), ', ') INTO names FROM pg_class
      WHERE oid = ANY (rels) AND relnamespace = part.pnnspid
        AND oid NOT IN (SELECT prrelid FROM pg_publication_rel WHERE prpubid = pub.oid);
      IF names IS NOT NULL THEN
        EXECUTE format('ALTER PUBLICATION %I ADD TABLE %s', pub_name, names);
      END IF;
      EXECUTE format('ALTER PUBLICATION %I DROP TABLES IN SCHEMA %s', pub_name,
        part.pnnspid::regnamespace);
      differs := true;
    END LOOP;

    SELECT string_agg(format('ONLY %s', prrelid::regclass), ', ') INTO names
    FROM pg_publication_rel WHERE prpubid = pub.oid AND prrelid <> ALL (rels);
    IF names IS NOT NULL THEN
      EXECUTE format('ALTER PUBLICATION %I DROP TABLE %s', pub_name, names);
    ELSIF NOT differs THEN
      RETURN;
    END IF;

    -- SET TABLE leaves alone the tables whose columns are the same.
    IF entries <> '{}' THEN
      EXECUTE format('ALTER PUBLICATION %I SET TABLE %s', pub_name, array_to_string(entries, ', '));
    END IF;
  END IF;

  -- A comment makes zero-cache look again, also on hosts where the commands above fire no trigger.
  EXECUTE format('COMMENT ON PUBLICATION %I IS %L', pub_name,
    coalesce(obj_description(pub.oid, 'pg_publication'), '${COMMENT}'));`;
