// How far zero-cache has come with copying new columns, from its own tables in the schema `shard`.
import { qualify } from '../../drizzle/sqlText.ts';

/** Whether this role may read all of those tables, for the shard `$1`. */
export const CAN_SEE = `
  SELECT count(*) = 4 AS "canSee" FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE (nspname = $1::text AND relname IN ('replicas', 'publishedSchema')
      OR nspname = $1::text || '/cdc' AND relname IN ('replicationState', 'backfilling'))
    AND has_schema_privilege(relnamespace, 'USAGE') AND has_table_privilege(pg_class.oid, 'SELECT')`;

/** Gives a row for each replication slot that zero-cache is reading. */
export function activeSlotsSql(shard: string): string {
  return `SELECT FROM pg_replication_slots
       WHERE active AND slot_name IN (SELECT slot FROM ${qualify(shard, 'replicas')})`;
}

/** `version` changes whenever zero-cache is told of a change, as that rewrites `publishedSchema`. */
export function schemaVersionSql(shard: string): string {
  return `SELECT xmin::text AS version, (pg_current_wal_insert_lsn() - '0/0')::text AS position
       FROM ${qualify(shard, 'publishedSchema')}`;
}

/** The last change that zero-cache has seen, and whether it is still copying a column. */
export function progressSql(shard: string): string {
  const changes = `${shard}/cdc`;
  return `SELECT (SELECT "lastWatermark" FROM ${qualify(changes, 'replicationState')}) AS watermark,
           EXISTS (SELECT FROM ${qualify(changes, 'backfilling')}) AS "isCopying"`;
}

/** A watermark is a digit for its length, the position in base 36, and maybe more after a dot. */
export function positionOf(watermark: string): bigint {
  const [digits = ''] = watermark.slice(1).split('.');
  return [...digits].reduce((sum, digit) => sum * 36n + BigInt(Number.parseInt(digit, 36)), 0n);
}
