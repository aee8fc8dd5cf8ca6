import type { Table } from '../../../model/table.ts';
import type { Publication } from '../../migrations/publisher.ts';
import { statementsOf } from '../../migrations/statements.ts';
import { Problem } from '../base/problem.ts';
import { nonEmptyTables, type DestructiveChange, destructiveChanges } from './catalog/losses.ts';
import type { Parts } from './catalog/parts.ts';
import { DEADLOCK, NEW_LABEL_USED, reasonOf } from '../../migrations/query.ts';
import { readParts } from './catalog/readParts.ts';
import { countRows, type PushRecord, writeRecord } from './catalog/record.ts';
import { type Editor, ROWS_DO_NOT_FIT } from './changes/editor.ts';
import { fitSchema } from './fitSchema.ts';
import type { KitSchema } from './kit/kit.entry.ts';
import { catchUp, type Progress, runScript } from './migrations/catchUp.ts';
import { migratedEntities, type Pending, withApplied } from './migrations/pending.ts';
import { rebuild } from './migrations/rebuild.ts';
import { reportOn } from './migrations/report.ts';
import type { Answers } from './questions.ts';
import { renamed, renameStatements } from './renames.ts';
import type { Sources } from './sources.ts';
import { verify } from './verify.ts';

/** All that one transaction is to bring about. */
export interface Change {
  root: string;
  sources: Sources;
  schema: KitSchema | undefined;
  synced: Table[];
  publication: Publication;
  /** The record to store, with what this change adds to it. */
  record: PushRecord;
  owned: Set<string>;
  pending: Pending[];
  /** Migrations that this database is not to get. */
  skipped: Pending[];
  /** Whether the tables were pushed without any migration, and are to get the pending ones. */
  rebuilds: boolean;
  /** Whether all rows are from migrations and SQL files. */
  isUnused: boolean;
  /** Whether no push has succeeded yet, so that nobody can have changed those rows either. */
  isNew: boolean;
  answers: Answers;
}

/** What earlier attempts at the same change found out. */
export interface RetryState {
  /** Tables whose rows do not fit, with Postgres's reason. */
  emptied: Map<string, string>;
  tolerated: string;
  hasLabels: boolean;
}

/**
 * The codes of a missing table or schema. Such a migration may succeed after the schema's own
 * change has made or emptied tables.
 */
const LACKS_A_TABLE = /^(?:42P01|3F000)$/;

/** One try at a change, within a transaction. Gives what it did to rows. */
export async function edit(
  editor: Editor,
  change: Change,
  retryState: RetryState,
): Promise<DestructiveChange[]> {
  const { query } = editor;
  const { sources, schema, pending, answers } = change;
  const checked = (progress: Progress): Progress => {
    const { error } = progress;
    if (error?.code === DEADLOCK || (error?.code === NEW_LABEL_USED && !retryState.hasLabels)) {
      throw error;
    }
    return progress;
  };
  await editor.publisher.withdraw(pending.flatMap(({ migration }) => statementsOf(migration)));
  const rebuilt =
    change.rebuilds && checked(await rebuild(editor, pending, change.owned, retryState.hasLabels));
  const before = await nonEmptyTables(query);
  for (const rename of answers.renames) {
    for (const it of renameStatements(rename, await readParts(query))) await editor.run(it);
  }
  let progress = rebuilt || checked(await catchUp(editor, pending));

  let wanted: Parts = new Map();
  let spared: Set<string> | undefined;
  if (schema) {
    const owned = new Set([...change.owned].map((key) => renamed(key, answers.renames)));
    const fit = ({ left }: Progress): Promise<Parts> => {
      const migrated = migratedEntities(sources.folders, [...left, ...change.skipped]);
      return fitSchema(editor, {
        ...sources,
        schema,
        owned,
        pushed: change.record.parts,
        migrated,
      });
    };
    for (const table of retryState.emptied.keys()) await query(`TRUNCATE ${table} CASCADE`);
    // Noted now, since a migration or a trigger may refill an emptied table and so hide the loss.
    if (retryState.emptied.size > 0) {
      spared = new Set((await nonEmptyTables(query)).map(({ id }) => id));
    }
    wanted = await fit(progress);
    const { code = '' } = progress.error ?? {};
    if (!rebuilt && (ROWS_DO_NOT_FIT.test(code) || LACKS_A_TABLE.test(code))) {
      const more = checked(await catchUp(editor, progress.left));
      progress = {
        ...more,
        applied: [...progress.applied, ...more.applied],
        stale: [...progress.stale, ...more.stale],
      };
      if (more.applied.length > 0) wanted = await fit(progress);
    }
  }
  const warnings = reportOn(change.root, progress, schema !== undefined);
  await runAfterTables(editor, change);
  // The publication's SQL makes tables too. If it fails, the catalog may tell the cause better.
  const refusal = await editor.attempt(() => editor.publisher.publish());
  const parts = await verify(query, wanted, change.synced);
  if (refusal) throw refusal;

  const record = withApplied(change.record, progress.applied);
  await writeRecord(query, {
    ...record,
    parts,
    snapshot: undefined,
    afterTables: sources.afterTables?.text,
    warnings: [...(record.warnings ?? []), ...warnings],
    ...(change.isUnused && { rowCounts: await countRows(query) }),
  });
  const after = await nonEmptyTables(query);
  return destructiveChanges(
    before,
    after.filter(({ id }) => spared?.has(id) ?? true),
  );
}

async function runAfterTables(
  editor: Editor,
  { sources: { afterTables }, record }: Change,
): Promise<void> {
  if (!afterTables || afterTables.text === record.afterTables) return;
  const error = await editor.attempt(() => runScript(editor, afterTables.text));
  if (!error) return;
  if (error.code === NEW_LABEL_USED) throw error;
  throw new Problem({
    code: 'after-tables-failed',
    place: { file: afterTables.file },
    message: `Postgres refused this SQL: ${reasonOf(error)}`,
    fix: 'Correct it. It runs again whenever it changes, so write `IF NOT EXISTS`.',
  });
}
