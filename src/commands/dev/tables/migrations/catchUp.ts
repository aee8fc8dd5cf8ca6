// Runs SQL on a database that may be ahead of it, as `dev` pushes the schema before its migration is written.
import { applyMigration, RESET_SESSION } from '../../../migrations/applyMigration.ts';
import { splitStatements } from '../../../migrations/statements.ts';
import type { SqlError } from '../../../migrations/query.ts';
import type { Editor } from '../changes/editor.ts';
import type { Pending } from './pending.ts';

export interface Progress {
  applied: Pending[];
  /** The migrations that were not applied. The first of them is the one that failed. */
  left: Pending[];
  error?: SqlError | undefined;
  /** Edited ones whose earlier text may have left something behind. */
  stale: Pending[];
}

const DUPLICATE = /^42(?:701|710|723|P06|P07)$/;
const MISSING = /^(?:42(?:703|704|883|P01)|3F000)$/;
const REPLACEABLE = /^CREATE\s+(?=(?:FUNCTION|PROCEDURE|TRIGGER|VIEW|RULE)\s)/i;

/** Stops at the first migration that fails, of which nothing is left. */
export async function catchUp(editor: Editor, pending: Pending[]): Promise<Progress> {
  const stale: Pending[] = [];
  for (const [at, it] of pending.entries()) {
    let skipped = 0;
    const run = async (statement: string): Promise<void> => {
      const error = await editor.attempt(() => runOrReplace(editor, statement));
      if (error && !isDone(statement, error)) throw error;
      if (error) skipped++;
    };
    const error = await editor.attempt(async () => {
      if (!it.edit) return applyMigration(editor.query, it.history, it.migration, run);
      for (const statement of it.edit.added) await run(statement);
      await editor.query(RESET_SESSION);
    });
    if (error) return { applied: pending.slice(0, at), left: pending.slice(at), error, stale };
    const { added = [], removed = 0 } = it.edit ?? {};
    if (removed > 0 && (skipped > 0 || removed > added.length)) stale.push(it);
  }
  return { applied: pending, left: [], stale };
}

/** For a file that runs again whenever it changes. */
export async function runScript(editor: Editor, text: string): Promise<void> {
  for (const statement of splitStatements(text)) await runOrReplace(editor, statement);
  await editor.query(RESET_SESSION);
}

async function runOrReplace(editor: Editor, statement: string): Promise<void> {
  const error = await editor.attempt(() => editor.run(statement));
  if (!error) return;
  if (!DUPLICATE.test(error.code) || !REPLACEABLE.test(statement)) throw error;
  // A view that Postgres cannot replace is one that the schema has changed since.
  const replace = (): Promise<void> => editor.run(statement.replace(REPLACEABLE, '$&OR REPLACE '));
  const refusal = await editor.attempt(replace);
  if (refusal) throw refusal.code === '42P16' ? error : refusal;
}

/** Whether a statement failed only because what it makes is there, or what it removes is gone. */
function isDone(statement: string, { code }: SqlError): boolean {
  if (DUPLICATE.test(code)) return true;
  if (MISSING.test(code)) {
    return /^(?:DROP\s|ALTER\s[^]*\s(?:DROP|RENAME|SET\s+SCHEMA)\s)/i.test(statement);
  }
  return (
    (code === '42P16' && /\bADD\s[^]*\bPRIMARY\s+KEY\b/i.test(statement)) ||
    (code === '55000' &&
      /\b(?:ADD\s+GENERATED|DROP\s+(?:IDENTITY|EXPRESSION))\b/i.test(statement)) ||
    (code === '22023' && /\bRENAME\s+VALUE\b/i.test(statement))
  );
}
