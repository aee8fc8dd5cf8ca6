import type { Migration } from '../../runtime/migrations/readMigrations.ts';
import { type History, recordMigration } from './history.ts';
import type { Query } from './query.ts';
import { statementsOf } from './statements.ts';

/** A dump's SQL empties the search path, and the connection is used again. */
export const RESET_SESSION = 'RESET search_path; RESET ROLE';

/** Runs a migration and notes it as Drizzle does. The caller holds the transaction. */
export async function applyMigration(
  query: Query,
  history: History,
  migration: Migration,
  run: (statement: string) => Promise<unknown> = query,
): Promise<void> {
  for (const statement of statementsOf(migration)) await run(statement);
  await finishMigration(query, history, migration);
}

export async function finishMigration(
  query: Query,
  history: History,
  migration: Migration,
): Promise<void> {
  await query(RESET_SESSION);
  await recordMigration(query, history, migration);
}
