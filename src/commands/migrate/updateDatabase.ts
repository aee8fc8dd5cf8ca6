import type { Diagnostic } from '../../model/diagnostic.ts';
import type { Project } from '../../model/project.ts';
import { projectPath } from '../../support/paths.ts';
import { count } from '../../support/text.ts';
import { warning } from '../doctor/finding.ts';
import type { MigrationFolder } from '../migrations/folders.ts';
import { readListing } from '../migrations/listing.ts';
import { type Publication, Publisher } from '../migrations/publisher.ts';
import { awaitsTrust, readShards, type Shard, trustAnnouncements } from '../migrations/shards.ts';
import { apply } from './apply.ts';
import { isHidden, onlyIn } from './columnNames.ts';
import { Copying } from './copying.ts';
import { createForSwitch, Exposure, watchOthers } from './otherPublications.ts';
import { compareHistory } from './pending.ts';
import { readReplaced, saveReplaced, stateOf } from './releases.ts';
import { type Changes, Refusal } from './result.ts';
import type { Session } from './session.ts';

/** What a commit wants the database to be. */
export interface Target {
  root: string;
  project: Project;
  folders: MigrationFolder[];
  publication: Publication;
  /** The schema in which the app's zero-cache keeps its tables. */
  shard: string;
  isDryRun: boolean;
}

/** Is filled as the work goes on, so that it also tells what a failed run has left. */
export interface Outcome extends Changes {
  diagnostics: Diagnostic[];
  /** Whether a zero-cache has run on this database. */
  hasShard: boolean;
}

export async function updateDatabase(
  session: Session,
  target: Target,
  outcome: Outcome,
): Promise<void> {
  const { query } = session;
  const { project, folders, publication } = target;
  const { pending, newer, warnings } = await compareHistory(query, target.root, folders);
  if (newer > 0 && folders.every(({ migrations }) => migrations.length === 0)) {
    throw missingFolder(projectPath(target.root, folders[0]!.out));
  }
  const { tables: before } = await readListing(query, publication.name);
  const shards = await readShards(query);
  const shard = shards.find(({ schema }) => schema === target.shard);
  outcome.hasShard = shard !== undefined;
  outcome.diagnostics.push(...warnings);

  const replaced = await readReplaced(query, publication.name);
  const [present, wanted] = [stateOf(folders, before), stateOf(folders, publication.tables)];
  const isRollback =
    pending.length === 0 && (newer > 0 || (present !== wanted && replaced.includes(wanted)));
  if (isRollback) outcome.diagnostics.push(rollbackWarning(newer));

  if (target.isDryRun) {
    const visible = before.map((table) => ({
      ...table,
      columns: table.columns.filter((column) => !isHidden(project, { ...table, column })),
    }));
    const after = isRollback ? visible : publication.tables;
    outcome.migrations = pending.map(({ file }) => file);
    [outcome.published, outcome.unpublished] = [onlyIn(after, before), onlyIn(before, after)];
    return;
  }

  const followers = shards.filter(
    (it) => it === shard || it.publications.includes(publication.name),
  );
  for (const it of followers.filter(awaitsTrust)) {
    if (!(await trustAnnouncements(query, it))) outcome.diagnostics.push(restartWarning(it));
  }
  const copying = await Copying.watch(query, target.shard);

  if (isRollback) {
    await session.transaction(() =>
      new Publisher(query, publication).keepOnly((column) => !isHidden(project, column)),
    );
  } else {
    const others = shard?.publications.filter((name) => name !== publication.name) ?? [];
    const checkOthers = await watchOthers(query, project, publication.name, others);
    await apply(session, {
      pending,
      publication,
      onApplied: ({ file }) => outcome.migrations.push(file),
      async beforeCommit(isLast) {
        await checkOthers();
        await copying?.beforeCommit();
        if (!isLast || pending.length > 0 || present === wanted || before.length === 0) return;
        await saveReplaced(query, publication.name, [...replaced, present]);
      },
    }).catch(async (error: unknown) => {
      if (error instanceof Exposure) {
        await session.transaction(() => createForSwitch(query, publication, others));
      }
      throw error;
    });
  }
  outcome.diagnostics.push(...((await copying?.wait(session.onWait)) ?? []));
  const { tables: after } = await readListing(query, publication.name);
  [outcome.published, outcome.unpublished] = [onlyIn(after, before), onlyIn(before, after)];
}

function missingFolder(file: string): Refusal {
  return new Refusal({
    code: 'migrations-unreadable',
    place: { file },
    message: 'There are no migrations here, though the database has had some. Nothing was changed.',
    fix: "Copy drizzle-kit's config and its `out` folder to where `zerogen migrate` runs.",
  });
}

function rollbackWarning(newer: number): Diagnostic {
  const sign =
    newer > 0
      ? `has ${count(newer, 'migration')} that this commit lacks`
      : "had this commit's publication before a later one replaced it";
  return warning(
    'database-is-newer',
    `The database ${sign}. That is taken for a rollback, so nothing is undone, and no column is published again.`,
    'To change the database to fit this commit, add a migration. An empty one will do: `drizzle-kit generate --custom`.',
  );
}

function restartWarning({ schema }: Shard): Diagnostic {
  return warning(
    'no-event-triggers',
    `The zero-cache of \`${schema}\` has no event triggers, and this role may not make it reconnect. It will halt once after this change, and copy the database again.`,
    'Run `zerogen migrate` as the role that zero-cache has.',
  );
}
