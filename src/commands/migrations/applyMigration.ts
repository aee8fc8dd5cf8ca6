import type { Migration } from '../../runtime/migrations/readMigrations.ts';
import { type History, type Query, recordMigration } from './history.ts';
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
  await query(RESET_SESSION);
  await recordMigration(query, history, migration);
}
