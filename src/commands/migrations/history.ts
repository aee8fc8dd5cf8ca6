// The table in which Drizzle notes each migration that it has applied.
import path from 'node:path';
import type { KitSettings } from '../../model/kitSettings.ts';
import { qualify, quoteName } from '../../runtime/drizzle/sqlText.ts';
import type { Migration } from '../../runtime/migrations/readMigrations.ts';
import type { Untyped } from '../../runtime/zero/untyped.ts';

/** Runs one statement. */
export type Query = <Row = Untyped>(text: string, values?: string[]) => Promise<Row[]>;

export type History = KitSettings['history'];

/**
 * Those that Drizzle would apply now. 1.0 goes by name. 0.x goes by time, and passes over one that
 * is older than the last, as after a merge. `withOlder` gives those too.
 */
export async function pendingMigrations(
  query: Query,
  { schema, table }: History,
  migrations: Migration[],
  withOlder = false,
): Promise<Migration[]> {
  const name = qualify(schema, table);
  const [{ found }] = await query('SELECT to_regclass($1) IS NOT NULL AS found', [name]);
  if (!found) return migrations;
  const rows = await query<{ hash: string; time: number; name: string | null }>(
    `SELECT hash, created_at::float8 AS time, to_jsonb(it) ->> 'name' AS name FROM ${name} AS it`,
  );
  return migrations.filter((it) =>
    rows.every((row) => {
      if (!isNamed(it)) return withOlder ? row.time !== it.time : row.time < it.time;
      // A row from before 1.0 has no name, and its time has milliseconds.
      return row.name === null ? row.time - (row.time % 1000) !== it.time : row.name !== it.name;
    }),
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
