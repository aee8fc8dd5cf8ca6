import type { Untyped } from '../../../runtime/zero/untyped.ts';
import type { Snapshot } from './kit/entities.ts';
import type { Existing } from './kit/startingPoint.ts';

/** Runs one statement. */
export type Query = <Row = Untyped>(text: string, values?: string[]) => Promise<Row[]>;

/** What `dev` last did to a database. It is stored there, in the transaction that did it. */
export interface PushRecord {
  /** Of all that decides the tables and the publication. */
  fingerprint?: string;
  snapshot?: Snapshot;
  beforeTables?: string | undefined;
  /** Set from the first push into an empty database, until a seed has run. */
  awaitsSeed?: boolean;
}

/** A condition on `pg_namespace n`, which leaves out Postgres's, Zero's and our own. */
export const APP_SCHEMAS = `n.nspname !~ '^(pg_|information_schema$|_zerogen$|(zero|zerogen_dev)(_\\d+(/.*)?)?$)'`;

export async function readRecord(query: Query): Promise<PushRecord> {
  const [{ found }] = await query("SELECT to_regclass('_zerogen.dev') IS NOT NULL AS found");
  const [row] = found ? await query('SELECT record FROM _zerogen.dev') : [];
  return row ? JSON.parse(row.record) : {};
}

export async function writeRecord(query: Query, record: PushRecord): Promise<void> {
  await query('CREATE SCHEMA IF NOT EXISTS _zerogen');
  await query(
    'CREATE TABLE IF NOT EXISTS _zerogen.dev (id int PRIMARY KEY DEFAULT 1, record text NOT NULL)',
  );
  await query(
    'INSERT INTO _zerogen.dev (record) VALUES ($1) ON CONFLICT (id) DO UPDATE SET record = $1',
    [JSON.stringify(record)],
  );
}

export async function readExisting(query: Query): Promise<Existing> {
  const rows = await query(`
    WITH relations AS (
      SELECT c.oid, nspname, relname, relkind
      FROM pg_class c JOIN pg_namespace n ON n.oid = relnamespace WHERE ${APP_SCHEMAS}
    ), parts (kind, owner, name) AS (
      SELECT 'columns', attrelid, attname FROM pg_attribute WHERE attnum > 0 AND NOT attisdropped
      UNION ALL SELECT 'indexes', indrelid, relname FROM pg_index JOIN pg_class ON oid = indexrelid
      UNION ALL SELECT 'constraints', conrelid, conname FROM pg_constraint
      UNION ALL SELECT 'pks', conrelid, '' FROM pg_constraint WHERE contype = 'p'
      UNION ALL SELECT 'policies', polrelid, polname FROM pg_policy
    )
    SELECT kind, nspname AS schema, relname AS table, name, NULL AS labels
      FROM parts JOIN relations ON oid = owner
    UNION ALL SELECT
      CASE WHEN relkind IN ('v', 'm') THEN 'views' WHEN relkind = 'S' THEN 'sequences' ELSE 'tables' END,
      nspname, '', relname, NULL FROM relations WHERE relkind IN ('r', 'p', 'v', 'm', 'S')
    UNION ALL SELECT 'schemas', 'public', '', nspname, NULL FROM pg_namespace
    UNION ALL SELECT 'roles', 'public', '', rolname, NULL FROM pg_roles
    UNION ALL SELECT 'enums', nspname, '', typname, json_agg(enumlabel ORDER BY enumsortorder)::text
      FROM pg_enum JOIN pg_type t ON t.oid = enumtypid JOIN pg_namespace n ON n.oid = typnamespace
      GROUP BY nspname, typname`);
  return rows.map((row) => ({ ...row, labels: JSON.parse(row.labels) }));
}
