// A migration with a statement that Postgres refuses in a transaction is committed in parts. Until
// it is whole, a table beside Drizzle's history notes how far it got, so that a later run goes on there.
import { createHash } from 'node:crypto';
import { qualify, quoteName } from '../../runtime/drizzle/sqlText.ts';
import type { History } from '../migrations/history.ts';
import type { Query } from '../migrations/query.ts';

const TABLE = '__zerogen_progress';

export interface Progress {
  /** How many of the statements have run. */
  done: number;
  /** Whether the next one was begun outside a transaction, and so may have run too. */
  isBegun: boolean;
}

export interface ProgressRow {
  migration: string;
  done: string;
  begun: string;
}

export async function readProgress(query: Query, { schema }: History): Promise<ProgressRow[]> {
  const table = qualify(schema, TABLE);
  const [{ found }] = await query('SELECT to_regclass($1) IS NOT NULL AS found', [table]);
  return found ? query(`TABLE ${table}`) : [];
}

export function progressOf(
  rows: ProgressRow[],
  migration: string,
  statements: string[],
): Progress | undefined {
  const row = rows.find((it) => it.migration === migration);
  if (!row) return undefined;
  // The statement that failed may have been corrected since.
  const ran = row.done.split(' ').filter(Boolean);
  const changed = ran.findIndex((digest, at) => digest !== digestOf(statements[at] ?? ''));
  const done = changed < 0 ? ran.length : changed;
  return { done, isBegun: row.begun === digestOf(statements[done] ?? '') };
}

export async function saveProgress(
  query: Query,
  { schema }: History,
  migration: string,
  done: string[],
  begun?: string,
): Promise<void> {
  const table = qualify(schema, TABLE);
  await query(`CREATE SCHEMA IF NOT EXISTS ${quoteName(schema)}`);
  await query(
    `CREATE TABLE IF NOT EXISTS ${table} (migration text PRIMARY KEY, done text, begun text)`,
  );
  await query(
    `INSERT INTO ${table} VALUES ($1, $2, $3)
     ON CONFLICT (migration) DO UPDATE SET done = excluded.done, begun = excluded.begun`,
    [migration, done.map(digestOf).join(' '), begun === undefined ? '' : digestOf(begun)],
  );
}

export async function clearProgress(
  query: Query,
  { schema }: History,
  migration: string,
): Promise<void> {
  const table = qualify(schema, TABLE);
  await query(`DELETE FROM ${table} WHERE migration = $1`, [migration]);
  if ((await query(`SELECT FROM ${table}`)).length === 0) await query(`DROP TABLE ${table}`);
}

function digestOf(statement: string): string {
  return createHash('sha256').update(statement.replace(/\s+/g, ' ')).digest('hex').slice(0, 12);
}
