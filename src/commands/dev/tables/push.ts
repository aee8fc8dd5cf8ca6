import type { Sql } from 'postgres';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import { zeroSchemaOf } from '../../../runtime/zero/cache/shardSql.ts';
import { projectPath } from '../../../support/paths.ts';
import { awaitsTrust, readShards, trustAnnouncements } from '../../migrations/shards.ts';
import type { Workspace } from '../base/workspace.ts';
import { queryOn } from '../../migrations/query.ts';
import { readParts } from './catalog/readParts.ts';
import { hasOwnRows, type PushRecord, readRecord } from './catalog/record.ts';
import type { Change } from './edit.ts';
import { ownedBy } from './fitSchema.ts';
import { entitiesOf } from './kit/entities.ts';
import type { KitSchema } from './kit/kit.entry.ts';
import type { Kit } from './kit/kitProcess.ts';
import { findPending, idOf } from './migrations/pending.ts';
import { skippedWarning, staleWarning } from './migrations/report.ts';
import { migrationStrategy } from './migrations/strategy.ts';
import { migrateNewDatabase, runBeforeTables, saveProgress } from './prepare.ts';
import { Answers, type Obstacle } from './questions.ts';
import { possibleRenames } from './renames.ts';
import { othersIn, stubsIn, withoutUnneeded } from './stubs.ts';
import { transact } from './transaction.ts';
import { isAsRecorded } from './verify.ts';

export interface PushRequest extends Pick<Change, 'sources' | 'synced' | 'publication'> {
  sql: Sql;
  isOwn: boolean;
  /** The app ID of `dev`'s zero-cache. */
  appId?: string;
  /** Undefined without a Drizzle schema. */
  startKit: (() => Kit) | undefined;
  /** Equal fingerprints mean that there is nothing to push. */
  fingerprint: string;
  /** On the first push of a `dev`, a migration that failed before is tried again. */
  isFirst: boolean;
  /** Aborted when a newer save makes a question pointless. */
  outdated: AbortSignal;
  /** Runs each try, which gives undefined once it has changed the tables. */
  exclusively(attempt: () => Promise<Obstacle | undefined>): Promise<Obstacle | undefined>;
}

export interface Pushed {
  /** Undefined if there was no need to look. */
  statements: string[] | undefined;
  warnings: Diagnostic[];
}

/** Gives the database the migrations, the rest of the schema and the publication, in that order. */
export async function push(workspace: Workspace, request: PushRequest): Promise<Pushed> {
  const query = queryOn(request.sql);
  const last = await readRecord(query);
  const { warnings = [] } = last;
  const isDone =
    last.fingerprint === request.fingerprint && !(request.isFirst && warnings.length > 0);
  if (isDone && (await isAsRecorded(query, last, request.synced))) {
    return { statements: undefined, warnings };
  }
  workspace.emit({ type: 'step', message: 'Pushing the schema' });
  const { appId } = request;
  const own = appId && zeroSchemaOf({ appId, shard: '0' });
  const shard = (await readShards(query)).find(({ schema }) => schema === own);
  if (shard && awaitsTrust(shard)) await trustAnnouncements(query, shard);
  const kit = request.startKit?.();
  try {
    const { change, statements } = await prepare(kit, workspace, request, last);
    const { owned, answers } = change;
    const wanted = new Set(entitiesOf(change.schema?.snapshot).keys());
    for (;;) {
      const obstacle = await request.exclusively(async () => {
        const result = await transact(request.sql, change);
        if (!Array.isArray(result)) return result;
        statements.push(...result);
        return undefined;
      });
      if (!obstacle) return { statements, warnings: (await readRecord(query)).warnings ?? [] };
      await answers.settle(
        obstacle,
        possibleRenames(owned, wanted, obstacle.losses, answers.renames),
      );
    }
  } finally {
    await kit?.stop();
  }
}

/** Runs what needs no question, and gives its statements and what is left to do. */
async function prepare(
  kit: Kit | undefined,
  { root, confirm }: Workspace,
  request: PushRequest,
  last: PushRecord,
): Promise<{ change: Change; statements: string[] }> {
  const { sql, isOwn, sources, fingerprint, outdated } = request;
  const { beforeTables, folders, filters } = sources;
  const query = queryOn(sql);
  const owned = ownedBy(last);
  const isUnused = last.awaitsSeed !== false && !(await hasOwnRows(query, last));
  const record = {
    ...last,
    awaitsSeed: last.awaitsSeed ?? isUnused,
    stubs: stubsIn(last, owned, filters),
    beforeTables: beforeTables?.text,
  };
  if (beforeTables && beforeTables.text !== last.beforeTables) {
    await runBeforeTables(sql, beforeTables);
  }
  // A push that fails may still leave a table or an enum's label, so the next one has to look.
  await saveProgress(query, record, isUnused);

  const describe = async (only?: 'stubs'): Promise<KitSchema | undefined> => {
    const existing = await readParts(query);
    const others = only ? [...existing.keys()] : othersIn(existing, record.stubs, owned, filters);
    return kit?.describe({ filters, others: isOwn ? others : undefined }, only);
  };
  let pending = await findPending(query, folders, record, isOwn);
  const way = await migrationStrategy(query, request, pending, owned);
  let statements: string[] = [];
  if (way === 'new') {
    statements = await migrateNewDatabase(sql, pending, record, () => describe('stubs'));
    pending = await findPending(query, folders, record, isOwn);
  }
  const schema = await describe();
  const stubs = schema?.stubs ?? [];

  const ids = new Set(folders.flatMap(({ migrations }) => migrations.map(idOf)));
  const ran = Object.entries(record.migrations ?? {});
  const kept = ran.filter(([id]) => ids.has(id) || folders.length === 0);
  const folder = projectPath(root, folders[0]?.out ?? root);
  const warnings = [
    ...(way === 'skip' ? [skippedWarning(folder)] : []),
    ...(kept.length < ran.length ? [staleWarning(folder)] : []),
  ];
  const change: Change = {
    ...request,
    root,
    schema,
    record: { ...record, fingerprint, warnings, stubs, migrations: Object.fromEntries(kept) },
    owned: withoutUnneeded(owned, record.stubs, stubs),
    pending: way === 'skip' ? [] : pending,
    skipped: way === 'skip' ? pending : [],
    rebuilds: way === 'rebuild',
    isUnused,
    isNew: isUnused && !last.parts && !last.snapshot,
    answers: new Answers(confirm && ((question) => confirm(question, outdated))),
  };
  return { change, statements };
}
