import type { Migration } from '../../../../runtime/migrations/readMigrations.ts';
import type { MigrationFolder } from '../../../migrations/folders.ts';
import { type History, isPending, isRecordOf, readHistory } from '../../../migrations/history.ts';
import { statementsOf } from '../../../migrations/statements.ts';
import { hashOf } from '../../base/hash.ts';
import type { Query } from '../../../migrations/query.ts';
import type { PushRecord } from '../catalog/record.ts';
import { type Entities, entitiesOf } from '../kit/entities.ts';
import { snapshotOf } from './snapshots.ts';

export interface Pending {
  history: History;
  migration: Migration;
  /** Set for one that was edited after it ran: the statements that are new, and how many went. */
  edit?: { added: string[]; removed: number };
}

/**
 * What has not run yet. `drizzle-kit generate --custom` writes an empty file, which a running `dev`
 * applies at once, so what is added to a migration later counts too.
 */
export async function findPending(
  query: Query,
  folders: MigrationFolder[],
  record: PushRecord,
  isOwn: boolean,
): Promise<Pending[]> {
  const all: Pending[] = [];
  for (const { history, migrations } of folders) {
    const rows = await readHistory(query, history);
    // Our own database also gets one that Drizzle would pass over, as after a merge.
    const unrecorded = migrations.filter((it) =>
      isOwn ? !rows.some((row) => isRecordOf(row, it)) : isPending(it, rows),
    );
    for (const migration of migrations) {
      const ran = record.migrations?.[idOf(migration)];
      if (unrecorded.includes(migration)) all.push({ history, migration });
      else if (ran) {
        const statements = statementsOf(migration);
        const hashes = statements.map(digestOf);
        const added = statements.filter((_, at) => !ran.includes(hashes[at]!));
        const removed = ran.filter((it) => !hashes.includes(it)).length;
        if (added.length + removed > 0) all.push({ history, migration, edit: { added, removed } });
      }
    }
  }
  return all;
}

export function withApplied(record: PushRecord, applied: Pending[]): PushRecord {
  const entries = applied.map(({ migration }) => [
    idOf(migration),
    statementsOf(migration).map(digestOf),
  ]);
  return { ...record, migrations: { ...record.migrations, ...Object.fromEntries(entries) } };
}

/** What the schema had when the last applied migration of each folder was written. */
export function migratedEntities(folders: MigrationFolder[], left: Pending[]): Entities {
  const isApplied = (it: Migration): boolean =>
    !left.some(({ migration, edit }) => migration === it && !edit);
  return new Map(
    folders.flatMap(({ migrations }) => {
      const last = migrations.findLast((it) => isApplied(it) && snapshotOf(it));
      return [...entitiesOf(last && snapshotOf(last))];
    }),
  );
}

export function idOf({ name, time }: Migration): string {
  return `${name} ${time}`;
}

function digestOf(statement: string): string {
  return hashOf(statement.replace(/\s+/g, ' ')).slice(0, 12);
}
