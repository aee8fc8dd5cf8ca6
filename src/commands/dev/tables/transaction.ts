import type { Sql } from 'postgres';
import { type Diagnostic, errorsIn } from '../../../model/diagnostic.ts';
import type { Table } from '../../../model/table.ts';
import { readCatalog } from '../../doctor/catalog.ts';
import { checkTable } from '../../doctor/checkTables.ts';
import { Problem } from '../base/problem.ts';
import { filledTables, type Harm, harmsBetween, lossesOf, summaryOf } from './catalog/losses.ts';
import type { Parts } from './catalog/parts.ts';
import { inTransaction, isSqlError, queryOn, reasonOf, type SqlError } from './catalog/query.ts';
import { readParts } from './catalog/readParts.ts';
import { countRows, type PushRecord, writeRecord } from './catalog/record.ts';
import { Editor, NEW_LABEL_USED, ROWS_DO_NOT_FIT, RowsDoNotFit } from './changes/editor.ts';
import { fitSchema, isOthers, leftOutProblem, verify } from './fitSchema.ts';
import type { KitSchema } from './kit/kit.entry.ts';
import { catchUp, type Progress, runScript } from './migrations/catchUp.ts';
import { migratedEntities, type Pending, withApplied } from './migrations/pending.ts';
import { rebuild } from './migrations/rebuild.ts';
import { reportOn } from './migrations/report.ts';
import type { Answers, Objection } from './questions.ts';
import { renamed, renameStatements } from './renames.ts';
import type { Sources } from './sources.ts';

/** All that one transaction is to bring about. */
export interface Change {
  root: string;
  sources: Sources;
  schema: KitSchema | undefined;
  synced: Table[];
  publication: { name: string; sql: string };
  /** Is written with what the change adds to it. */
  record: PushRecord;
  owned: Set<string>;
  pending: Pending[];
  /** Migrations that this database is not to get. */
  skipped: Pending[];
  /** Whether the tables were pushed without any migration, and are to get the pending ones. */
  rebuilds: boolean;
  /** Whether all rows are from migrations and SQL files. */
  isUnused: boolean;
  answers: Answers;
}

/** What earlier tries have shown. */
interface Lessons {
  /** Tables whose rows do not fit, with Postgres's reason. */
  emptied: Map<string, string>;
  tolerated: string;
  hasLabels: boolean;
}

class Undo extends Error {}

/** Tables that the schema's own change makes or empties may be all that a migration lacks. */
const LACKS_A_TABLE = /^(?:42P01|3F000)$/;

/**
 * Changes the tables and the publication in one transaction, so zero-cache sees all of it or none.
 * It is undone if it loses anything but what the user has accepted. Gives the statements.
 */
export async function transact(sql: Sql, change: Change): Promise<string[] | Objection> {
  const lessons: Lessons = { emptied: new Map(), tolerated: '[]', hasLabels: false };
  const { emptied } = lessons;
  const committed: string[] = [];
  for (;;) {
    let harms: Harm[] = [];
    let editor: Editor | undefined;
    try {
      return await inTransaction(sql, async (query) => {
        editor = new Editor(query, change.publication.name);
        harms = await edit(editor, change, lessons);
        const isHarmless = harms.length === 0 || (change.isUnused && emptied.size === 0);
        if (!isHarmless && summaryOf(harms) !== lessons.tolerated) throw new Undo();
        return [...committed, ...editor.statements];
      });
    } catch (error) {
      if (error instanceof Undo) {
        const losses = await lossesOf(harms, queryOn(sql));
        const { schema, sources, answers } = change;
        const foreign = losses.find(
          (it) =>
            emptied.size > 0 &&
            isOthers({ ...it, kind: 'table', name: '' }, { ...sources, schema: schema! }),
        );
        if (foreign) throw leftOutProblem(`delete ${foreign.text}`);
        const isAccepted = losses.every((loss) =>
          answers.accepted.some((it) => it.text === loss.text),
        );
        if (!isAccepted) return { losses, reasons: [...emptied.values()] };
        lessons.tolerated = summaryOf(harms);
      } else if (error instanceof RowsDoNotFit) {
        if (emptied.has(error.table)) throw refusal(error.cause as SqlError);
        emptied.set(error.table, error.message);
      } else if (isSqlError(error) && error.code === NEW_LABEL_USED && !lessons.hasLabels) {
        lessons.hasLabels = true;
        // An enum that the transaction itself made is gone by now.
        for (const it of editor!.addedLabels) {
          await sql.unsafe(it).then(
            () => committed.push(it),
            () => {},
          );
        }
      } else {
        throw isSqlError(error) ? refusal(error) : error;
      }
    }
  }
}

async function edit(editor: Editor, change: Change, lessons: Lessons): Promise<Harm[]> {
  const { query } = editor;
  const { sources, schema, pending, answers } = change;
  const checked = (progress: Progress): Progress => {
    if (progress.error?.code === NEW_LABEL_USED && !lessons.hasLabels) throw progress.error;
    return progress;
  };
  const rebuilt =
    change.rebuilds && checked(await rebuild(editor, pending, change.owned, lessons.hasLabels));
  const before = await filledTables(query);
  for (const rename of answers.renames) {
    for (const it of renameStatements(rename, await readParts(query))) await editor.run(it);
  }
  let progress = rebuilt || checked(await catchUp(editor, pending));

  let wanted: Parts = new Map();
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
    for (const table of lessons.emptied.keys()) await query(`TRUNCATE ${table} CASCADE`);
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
  const parts = await verify(query, wanted);
  await checkSynced(editor, change);
  await editor.publish(change.publication.sql);

  const record = withApplied(change.record, progress.applied);
  await writeRecord(query, {
    ...record,
    ...(schema && { parts, snapshot: undefined }),
    afterTables: sources.afterTables?.text,
    warnings: [...(record.warnings ?? []), ...warnings],
    ...(change.isUnused && { rowCounts: await countRows(query) }),
  });
  return harmsBetween(before, await filledTables(query));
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

/** Doctor's check, since a hand-written Zero schema, a stub or a filtered table may differ from what was made. */
async function checkSynced({ query }: Editor, { synced, schema }: Change): Promise<void> {
  const catalog = await readCatalog(query, {
    appId: 'zero',
    shard: '0',
    database: undefined,
    publications: [],
  });
  const errors = errorsIn(synced.flatMap((table) => checkTable(table, catalog)));
  const withSource = (it: Diagnostic): Diagnostic =>
    it.code === 'missing-table' ? { ...it, fix: schema ? NOT_MADE : NO_SOURCE } : it;
  if (errors.length > 0) throw new Problem(...errors.map(withSource));
}

const NOT_MADE =
  'Export it from the Drizzle schema, or create it in a migration, or in a file that `--before-tables <file>` names.';
const NO_SOURCE =
  'Export the Drizzle tables from a file other than the config, or name your migrations with `--migrations <folder>`, or SQL with `--before-tables <file>`.';

function refusal(error: SqlError): Problem {
  const isMissing = /^(?:42704|42883|42P01|3F000)$/.test(error.code);
  return new Problem({
    code: 'push-failed',
    message: `Postgres refused the schema: ${reasonOf(error)}`,
    fix: isMissing
      ? 'If that comes from an extension or your host, create it in a migration, or in a file that `--before-tables <file>` names.'
      : 'Correct the schema, or make this change by hand, or start afresh with `zerogen dev --reset`.',
  });
}
