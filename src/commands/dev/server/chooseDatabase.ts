import { setTimeout as sleep } from 'node:timers/promises';
import { messageOf } from '../../../model/diagnostic.ts';
import { openPool } from '../../../runtime/server/database/pool.ts';
import type { ZeroServerOptions } from '../../../runtime/server/options.ts';
import type { Untyped } from '../../../runtime/zero/untyped.ts';

type Database = ZeroServerOptions['database'];

const WHICH_DATABASE = `SELECT extract(epoch FROM pg_postmaster_start_time())::text || ' ' || current_database() AS id`;
const PROBE_MS = 20_000;

/**
 * The app's own adapter if it leads to `dev`'s database, so that `wrappedTransaction` is what its
 * mutators expect. Otherwise `dev`'s URL, with the reason if there was an adapter.
 */
export async function chooseDatabase(
  given: Database,
  url: string,
): Promise<{ database: Database; problem?: string }> {
  if (!given || typeof given === 'string') return { database: url };
  const sql = openPool(url, { max: 1 });
  try {
    const probe = given.connection.transaction(async (tx: Untyped) => [
      ...(await tx.query(WHICH_DATABASE, [])),
    ]);
    const late = sleep(PROBE_MS, undefined, { ref: false }).then(() =>
      Promise.reject(new Error('It gave no answer.')),
    );
    const [[theirs], [ours]] = await Promise.all([
      Promise.race([probe, late]),
      sql.unsafe(WHICH_DATABASE),
    ]);
    if (theirs.id === ours!.id) return { database: given };
    return { database: url, problem: 'It leads to another database.' };
  } catch (error) {
    return { database: url, problem: messageOf((error as Error).cause ?? error) };
  } finally {
    await sql.end({ timeout: 1 });
  }
}
