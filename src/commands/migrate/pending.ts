import type { Diagnostic } from '../../model/diagnostic.ts';
import type { Migration } from '../../runtime/migrations/readMigrations.ts';
import { projectPath } from '../../support/paths.ts';
import { warning } from '../doctor/finding.ts';
import type { MigrationFolder } from '../migrations/folders.ts';
import { type History, isPending, isRecordOf, readHistory } from '../migrations/history.ts';
import type { Query } from '../migrations/query.ts';
import { splitScript } from '../migrations/statements.ts';
import { type Progress, progressOf, readProgress } from './progress.ts';

export interface Pending {
  history: History;
  migration: Migration;
  /** From the project's root. */
  file: string;
  statements: string[];
  /** Set if a part of it is committed. */
  progress: Progress | undefined;
}

export interface HistoryState {
  pending: Pending[];
  /** How many migrations the database got, or began, after the last one that this commit knows. */
  newer: number;
  warnings: Diagnostic[];
}

/** Compares the folders with what Drizzle's tables have recorded. */
export async function compareHistory(
  query: Query,
  root: string,
  folders: MigrationFolder[],
): Promise<HistoryState> {
  const state: HistoryState = { pending: [], newer: 0, warnings: [] };
  const all = folders.flatMap(({ migrations }) => migrations);
  for (const { history, migrations } of folders) {
    const rows = await readHistory(query, history);
    const lastKnown = rows.findLastIndex((row) => all.some((it) => isRecordOf(row, it)));
    const begun = await readProgress(query, history);
    const unknown = begun.filter(({ migration }) => !all.some(({ name }) => name === migration));
    state.newer = Math.max(state.newer, rows.length - 1 - lastKnown, unknown.length);
    for (const migration of migrations) {
      const file = projectPath(root, migration.file);
      const row = rows.find((it) => isRecordOf(it, migration));
      if (isPending(migration, rows)) {
        const statements = splitScript(migration.statements.join('\n;'));
        const progress = progressOf(begun, migration.name, statements);
        state.pending.push({ history, migration, file, statements, progress });
      } else if (!row && rows.some(({ time }) => time < migration.time)) {
        // Those before the first row are a baseline, which was left out on purpose.
        state.warnings.push(passedOver(file));
      }
    }
  }
  return state;
}

function passedOver(file: string): Diagnostic {
  return warning(
    'migration-passed-over',
    'This migration was never applied here. Drizzle passes over one that is older than the last applied, as after a merge.',
    'Move its SQL to a new migration, from `drizzle-kit generate --custom`, and remove this one.',
    { file },
  );
}
