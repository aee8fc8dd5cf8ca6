// The table in which Drizzle notes each migration that it has applied.
import path from 'node:path';
import type { KitSettings } from '../../model/kitSettings.ts';
import { qualify, quoteName } from '../../runtime/drizzle/sqlText.ts';
import type { Migration } from '../../runtime/migrations/readMigrations.ts';
import type { Query } from './query.ts';

export type History = KitSettings['history'];

export interface HistoryRow {
  hash: string;
  time: number;
  /** Null in a row from before 1.0. */
  name: string | null;
}

/** In the order in which they were applied. */
export async function readHistory(query: Query, { schema, table }: History): Promise<HistoryRow[]> {
  const name = qualify(schema, table);
  const [{ found }] = await query('SELECT to_regclass($1) IS NOT NULL AS found', [name]);
  if (!found) return [];
  return query<HistoryRow>(
    `SELECT hash, created_at::float8 AS time, to_jsonb(it) ->> 'name' AS name FROM ${name} AS it
     ORDER BY to_jsonb(it) -> 'id'`,
  );
}

export function isRecordOf(row: HistoryRow, migration: Migration): boolean {
  if (!isNamed(migration)) return row.time === migration.time;
  // The time of a row from before 1.0 has milliseconds.
  return row.name === null
    ? row.time - (row.time % 1000) === migration.time
    : row.name === migration.name;
}

/** Whether Drizzle would apply it now. 1.0 goes by name. 0.x passes over one that is older than the last. */
export function isPending(migration: Migration, rows: HistoryRow[]): boolean {
  return rows.every((row) =>
    isNamed(migration) ? !isRecordOf(row, migration) : row.time < migration.time,
  );
}

export async function recordMigration(
  query: Query,
  { schema, table }: History,
  migration: Migration,
): Promise<void> {
  const name = qualify(schema, table);
  const named = isNamed(migration) ? ', name text, applied_at timestamptz DEFAULT now()' : '';
  await query(`CREATE SCHEMA IF NOT EXISTS ${quoteName(schema)}`);
  await query(
    `CREATE TABLE IF NOT EXISTS ${name} (id serial PRIMARY KEY, hash text NOT NULL, created_at bigint${named})`,
  );
  const values = { hash: migration.hash, created_at: `${migration.time}`, name: migration.name };
  const columns = await query<{ attname: keyof typeof values }>(
    `SELECT attname FROM pg_attribute
     WHERE attrelid = to_regclass($1) AND attname IN ('hash', 'created_at', 'name')`,
    [name],
  );
  await query(
    `INSERT INTO ${name} (${columns.map((it) => it.attname)}) VALUES (${columns.map((_, at) => `$${at + 1}`)})`,
    columns.map((it) => values[it.attname]),
  );
}

/** Whether it is in the format of 1.0, where each has a folder. */
export function isNamed({ file }: Migration): boolean {
  return path.basename(file) === 'migration.sql';
}
