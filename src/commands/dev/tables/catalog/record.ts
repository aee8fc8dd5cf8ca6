import type { Diagnostic } from '../../../../model/diagnostic.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import { nonEmptyTables } from './losses.ts';
import type { Query } from '../../../migrations/query.ts';

/** What `dev` last did to a database. It is stored there, in the transaction that did it. */
export interface PushRecord {
  /** A hash of everything that decides the tables and the publication. */
  fingerprint?: string | undefined;
  /**
   * The parts that came from the schema, by key. Postgres may reword a definition and a migration
   * may refine it, so each has the schema's definition, and then the database's if that differs.
   */
  parts?: Record<string, [wanted: string, found?: string]>;
  /** drizzle-kit's snapshot of the schema, which records without `parts` have. */
  snapshot?: Untyped;
  /** The keys of the stubs: tables and enums that were made here, and that others own in production. */
  stubs?: string[];
  beforeTables?: string | undefined;
  afterTables?: string | undefined;
  /** The hashes of the statements of each migration that ran, by its name and time. */
  migrations?: Record<string, string[]>;
  /** Warnings about migrations, which apply until the next push. */
  warnings?: Diagnostic[];
  /** Set from the first push into an empty database, until a seed has run. */
  awaitsSeed?: boolean;
  /** Until then: how many rows the migrations and SQL files have put into each table. */
  rowCounts?: Record<string, number>;
}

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

export async function countRows(query: Query): Promise<Record<string, number>> {
  const counts: Record<string, number> = {};
  for (const { sql } of await nonEmptyTables(query)) {
    counts[sql] = Number((await query(`SELECT count(*) AS n FROM ${sql}`))[0].n);
  }
  return counts;
}

/** Whether a seed or a user has added rows. */
export async function hasOwnRows(query: Query, { rowCounts = {} }: PushRecord): Promise<boolean> {
  const filled = await nonEmptyTables(query);
  if (filled.some(({ sql }) => !Object.hasOwn(rowCounts, sql))) return true;
  return Object.entries(await countRows(query)).some(([sql, count]) => count !== rowCounts[sql]);
}
