import type { Sql } from 'postgres';
import { type Diagnostic, errorsIn } from '../../model/diagnostic.ts';
import { openPool } from '../../runtime/server/database/pool.ts';
import { slotsSql } from '../../runtime/zero/cache/shardSql.ts';
import { checkDatabase } from '../doctor/checkDatabase.ts';
import { readDatabase } from '../doctor/connection.ts';
import { GUEST_APP_ID, OWN_APP_ID } from './base/appIds.ts';
import { Problem } from './base/problem.ts';
import type { Generation } from './base/workspace.ts';

/** The Postgres that `dev` works on. */
export interface Database {
  url: string;
  sql: Sql;
  /** Whether `dev` started it. */
  isOwn: boolean;
  /** Whether its tables may be changed. */
  pushes: boolean;
  /** zero-cache's app ID. */
  appId: string;
  /** The warnings of the last push. */
  warnings: Diagnostic[];
}

export async function openDatabase(
  url: string,
  isOwn: boolean,
  pushes: boolean,
): Promise<Database> {
  // The driver's own errors may quote the password.
  const reached = isOwn || (await readDatabase(url, (query) => query('SELECT 1')));
  if (reached !== true && 'failure' in reached) throw new Problem(reached.failure);
  const connection = { application_name: 'zerogen dev' };
  const sql = openPool(url, { max: 1, onnotice: () => {}, connection });
  return { url, sql, isOwn, pushes, appId: isOwn ? OWN_APP_ID : GUEST_APP_ID, warnings: [] };
}

/** A slot that nobody reads makes Postgres keep its log for ever. */
export async function closeDatabase({ sql, isOwn, appId }: Database): Promise<void> {
  const slots = slotsSql({ appId, shard: '0' });
  const dropSlots = async (): Promise<void> => {
    // Postgres takes a moment to see that zero-cache is gone.
    for (let tries = 0; tries < 40; tries++) {
      if ((await sql.unsafe(`SELECT 1 ${slots} AND active`)).length === 0) break;
      await sql.unsafe('SELECT pg_sleep(0.05)');
    }
    await sql.unsafe(`SELECT pg_drop_replication_slot(slot_name) ${slots} AND NOT active`);
  };
  if (!isOwn) await dropSlots().catch(() => {});
  await sql.end({ timeout: 1 });
}

/** Throws unless the app's own database fits the project. */
export async function checkFit(
  database: Database,
  { project, options }: Generation,
): Promise<void> {
  const { url, appId, pushes } = database;
  const settings = { database: url, appId, shard: '0', publications: [options.publicationName] };
  const errors = errorsIn((await checkDatabase(project, options, settings)).diagnostics);
  if (errors.length === 0) return;
  const isAboutTables = errors.some(({ code }) => !/^(?:wal-|postgres-|database-)/.test(code));
  throw new Problem(...errors, ...(isAboutTables && !pushes ? [NOT_PUSHED] : []));
}

export const NOT_PUSHED: Omit<Diagnostic, 'severity'> = {
  code: 'not-pushed',
  message: 'The database of `--database` does not fit the schema, and was not changed.',
  fix: 'Run `zerogen migrate` there, or add `--push` to let `dev` change its tables.',
};
