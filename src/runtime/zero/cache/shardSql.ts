// The tables and functions that zero-cache keeps in the app's database, in a schema such as `zero_0`.
import { quoteName } from '../../drizzle/sqlText.ts';

interface ShardID {
  appId: string;
  shard: string;
}

/** The Postgres schema in which zero-cache keeps its own tables. */
export function zeroSchemaOf({ appId, shard }: ShardID): string {
  return `${appId}_${shard}`;
}

/** A regular expression for the names of all the schemas of these zero-caches. */
export function schemasPattern(appIds: string[]): string {
  return `(${appIds.join('|')})(_\\d+(/.*)?)?`;
}

/** What zero-cache creates and reads when it is given no publication. */
export function defaultPublicationOf({ appId, shard }: ShardID): string {
  return `_${appId}_public_${shard}`;
}

/** The FROM and WHERE of a query for one zero-cache's replication slots. */
export function slotsSql(shard: ShardID): string {
  return `FROM pg_replication_slots WHERE database = current_database()
    AND starts_with(slot_name, '${zeroSchemaOf(shard)}')`;
}

/** The tables in which the server records each client's last mutation, and its result. */
export const MUTATION_TABLES = /^(clients|mutations)$/;

/** Lists the schema of each zero-cache, and what this role may do in it. */
export const SHARDS = `
  SELECT nspname AS schema,
    has_schema_privilege(space.oid, 'USAGE') AND has_table_privilege(config.oid, 'SELECT')
      AS "isReadable",
    EXISTS (
      SELECT FROM pg_event_trigger JOIN pg_proc ON pg_proc.oid = evtfoid
      WHERE pronamespace = space.oid AND evtenabled <> 'D'
    ) AS "hasTriggers",
    EXISTS (
      SELECT FROM pg_proc WHERE pronamespace = space.oid AND proname = 'update_schemas'
        AND pronargs = 0 AND pg_has_role(proowner, 'USAGE')
    ) AS "canAnnounce"
  FROM pg_class AS config JOIN pg_namespace AS space ON space.oid = relnamespace
  WHERE relname = 'shardConfig' AND nspname ~ '_[0-9]+$' ORDER BY nspname`;

/** Gives a row if this role may read the settings in the schema `$1`. */
export const READABLE_SHARD_CONFIG = `
  SELECT 1 FROM pg_class JOIN pg_namespace ON pg_namespace.oid = relnamespace
  WHERE nspname = $1 AND relname = 'shardConfig'
    AND has_schema_privilege(relnamespace, 'USAGE') AND has_table_privilege(pg_class.oid, 'SELECT')`;

export function shardConfigSql(schema: string): string {
  return `SELECT to_json(publications) AS publications, "ddlDetection"
           FROM ${quoteName(schema)}."shardConfig"`;
}

/** The publications that zero-cache last started with. */
export function publicationsSql(schema: string): string {
  return `SELECT to_json(publications) AS names FROM ${quoteName(schema)}."shardConfig"`;
}

/** The Postgres processes that stream changes to zero-cache. */
export function streamsSql(schema: string): string {
  return `SELECT active_pid AS pid FROM pg_replication_slots
    WHERE active AND slot_name IN (SELECT slot FROM ${quoteName(schema)}.replicas)`;
}

/**
 * Makes zero-cache rely on being told of changes. It is told the difference from `publishedSchema`,
 * which a new copy of the tables does not update, so that is done first.
 */
export function enableDdlDetectionSql(schema: string): string {
  return `UPDATE ${quoteName(schema)}."publishedSchema" SET current = coalesce((${initialSchemaSql(schema)}), current);
     UPDATE ${quoteName(schema)}."shardConfig" SET "ddlDetection" = true`;
}

/** Published tables, as zero-cache describes them. */
export interface Specs {
  tables: { schema: string; name: string; columns: Record<string, { typeOID: number }> }[];
}

/** Gives the `Specs` that zero-cache knows as `known`, and the present ones as `now`. */
export function specsSql(schema: string, ddlDetection: boolean): string {
  const name = quoteName(schema);
  const told = ddlDetection
    ? `SELECT current FROM ${name}."publishedSchema"`
    : initialSchemaSql(schema);
  return `SELECT (${told}) AS known, ${name}.schema_specs() AS now`;
}

/** The published tables as they were when zero-cache last copied them. */
function initialSchemaSql(schema: string): string {
  return `SELECT "initialSchema" FROM ${quoteName(schema)}.replicas AS it
    WHERE "initialSchema" IS NOT NULL ORDER BY to_jsonb(it) -> 'rank' DESC LIMIT 1`;
}
