import { DEADLOCK, type Query, reasonOf, type SqlError } from '../migrations/query.ts';
import type { Pending } from './pending.ts';
import { Refusal } from './result.ts';
import { APPLICATION_NAME } from './session.ts';

export const LOCK_TIMEOUT = '55P03';

/** A place in a migration. */
export interface Position {
  pending: Pending;
  /** Undefined at its end. */
  statement: string | undefined;
  index: number;
}

const KEPT = {
  nothing: 'Nothing was changed.',
  labels: 'Nothing was changed, except that new enum values were added.',
  statements:
    'What Postgres needed committed before it stays, and the next `zerogen migrate` goes on from there.',
};

function whatFailed(error: SqlError, position: Position | undefined): string {
  if (position?.statement !== undefined) {
    return `Statement ${position.index + 1} of this migration failed`;
  }
  if (position) return 'This migration could not be recorded';
  if (error.statement === 'COMMIT') return 'The migrations could not be committed';
  return 'The publication could not be applied';
}

/** `position` is undefined if the failure is not in a migration. */
export async function describeFailure(
  query: Query,
  error: SqlError,
  position: Position | undefined,
  kept: keyof typeof KEPT,
): Promise<Refusal> {
  const reason = reasonOf({ ...error, message: error.message, statement: position?.statement });
  const subject = whatFailed(error, position);
  const isLost = !isSqlState(error.code) || error.code.startsWith('57P');
  return new Refusal({
    code: position || error.statement === 'COMMIT' ? 'migration-failed' : 'publication-failed',
    ...(position && { place: { file: position.pending.file } }),
    message: `${subject}: ${reason}`,
    fix: isLost
      ? 'The connection was lost. Run `zerogen migrate` again, which does only what is left.'
      : `${KEPT[kept]} ${await fixFor(query, error, position)}`,
  });
}

function isSqlState(code: string | undefined): boolean {
  return /^(?!E)[\dA-Z]{5}$/.test(code ?? '');
}

async function fixFor(query: Query, { code }: SqlError, position?: Position): Promise<string> {
  if (code === LOCK_TIMEOUT || code === DEADLOCK) {
    const [oldest] = await query(OLDEST_TRANSACTION).catch(() => []);
    const holder = oldest
      ? ` The oldest is that of process ${oldest.pid}, open for ${oldest.seconds} s.`
      : '';
    return `Another transaction holds a lock.${holder} Run this again when it has ended, or wait longer with \`lock_timeout=30s\` in the URL.`;
  }
  if (code === '42501') {
    return 'Connect as the role that owns the tables. It also needs CREATE on the database.';
  }
  if (!position) {
    return 'If the schema has changes that no migration makes, run `drizzle-kit generate` and commit the result.';
  }
  if (code === '23502') {
    return 'Fill that column in the rows that exist, with an UPDATE before it becomes NOT NULL.';
  }
  if (code === '42P07' && position.index === 0) {
    return 'If `drizzle-kit push` made these tables, keep using that, and apply the publication with psql.';
  }
  return 'Correct the migration, or the rows that it does not fit.';
}

const OLDEST_TRANSACTION = `
  SELECT pid, extract(epoch FROM now() - xact_start)::int AS seconds FROM pg_stat_activity
  WHERE datname = current_database() AND backend_type = 'client backend'
    AND application_name <> '${APPLICATION_NAME}' AND xact_start IS NOT NULL
  ORDER BY xact_start LIMIT 1`;
