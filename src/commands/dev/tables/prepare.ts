// What comes before a push's transaction, and is kept even if that fails.
import type { Sql } from 'postgres';
import { applyMigration, RESET_SESSION } from '../../migrations/applyMigration.ts';
import { statementsOf } from '../../migrations/statements.ts';
import { Problem } from '../base/problem.ts';
import { isSqlError, type Query } from '../../migrations/query.ts';
import { inTransaction } from './catalog/query.ts';
import { countRows, type PushRecord, writeRecord } from './catalog/record.ts';
import type { KitSchema } from './kit/kit.entry.ts';
import { createSchema } from './kit/readWanted.ts';
import { type Pending, withApplied } from './migrations/pending.ts';
import type { SqlFile } from './sources.ts';

export async function runBeforeTables(sql: Sql, { file, text }: SqlFile): Promise<void> {
  try {
    await sql.unsafe(text).simple();
  } catch (error) {
    // The file's own BEGIN would leave the connection in a failed transaction.
    await sql.unsafe('ROLLBACK');
    throw new Problem({
      code: 'before-tables-failed',
      place: { file },
      message: `Postgres refused this SQL: ${(error as Error).message}.`,
      fix: 'Correct it. It runs again whenever it changes, so write `IF NOT EXISTS`.',
    });
  }
  await sql.unsafe(RESET_SESSION);
}

export async function saveProgress(
  query: Query,
  record: PushRecord,
  isUnused: boolean,
): Promise<void> {
  if (isUnused) record.rowCounts = await countRows(query);
  await writeRecord(query, { ...record, fingerprint: undefined });
}

/**
 * Each migration has a transaction of its own, so that the next can use a label that it adds to an
 * enum. Stops at one that fails, which the push then reports. Updates `record`, and gives the statements.
 */
export async function migrateNewDatabase(
  sql: Sql,
  pending: Pending[],
  record: PushRecord,
  missingStubs: () => Promise<KitSchema | undefined>,
): Promise<string[]> {
  const statements: string[] = [];
  const apply = (it: Pending, stubs?: KitSchema): Promise<boolean> =>
    inTransaction(sql, async (query) => {
      if (stubs) await createSchema(query, stubs);
      await applyMigration(query, it.history, it.migration);
      const next = {
        ...withApplied(record, [it]),
        stubs: [...(record.stubs ?? []), ...(stubs?.stubs ?? [])],
      };
      await saveProgress(query, next, Boolean(record.awaitsSeed));
      return next;
    }).then(
      (next) => Boolean(Object.assign(record, next)),
      (error: unknown) => (isSqlError(error) ? false : Promise.reject(error)),
    );
  for (const it of pending) {
    if (!(await apply(it))) {
      const stubs = await missingStubs();
      if (!stubs?.stubs.length || !(await apply(it, stubs))) break;
    }
    statements.push(...statementsOf(it.migration));
  }
  return statements;
}
