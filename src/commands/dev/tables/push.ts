import type { Sql } from 'postgres';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import { projectPath } from '../../../support/paths.ts';
import type { Workspace } from '../base/workspace.ts';
import { addressOf, tableKeyOf } from './catalog/parts.ts';
import { queryOn } from './catalog/query.ts';
import { readParts } from './catalog/readParts.ts';
import { hasOwnRows, type PushRecord, readRecord } from './catalog/record.ts';
import { ownedBy } from './fitSchema.ts';
import type { Scope } from './kit/chooseExports.ts';
import { entitiesOf } from './kit/entities.ts';
import { isLeftOut } from './kit/filters.ts';
import type { KitSchema } from './kit/kit.entry.ts';
import type { Kit } from './kit/kitProcess.ts';
import { findPending, idOf, type Pending } from './migrations/pending.ts';
import { canRebuild } from './migrations/rebuild.ts';
import { skippedWarning, staleWarning } from './migrations/report.ts';
import { migrateNewDatabase, runBeforeTables, saveProgress } from './prepare.ts';
import { Answers, type Objection } from './questions.ts';
import { possibleRenames } from './renames.ts';
import { type Change, transact } from './transaction.ts';

export interface PushRequest extends Pick<Change, 'sources' | 'synced' | 'publication'> {
  sql: Sql;
  isOwn: boolean;
  /** Undefined without a Drizzle schema. */
  startKit: (() => Kit) | undefined;
  /** Equal fingerprints mean that there is nothing to push. */
  fingerprint: string;
  /** On the first push of a `dev`, a migration that failed before is tried again. */
  isFirst: boolean;
  /** Aborted when a newer save makes a question pointless. */
  outdated: AbortSignal;
  /** Runs each try, which gives undefined once it has changed the tables. */
  exclusively(attempt: () => Promise<Objection | undefined>): Promise<Objection | undefined>;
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
  if (last.fingerprint === request.fingerprint && !(request.isFirst && warnings.length > 0)) {
    return { statements: undefined, warnings };
  }
  workspace.emit({ type: 'step', message: 'Pushing the schema' });
  const kit = request.startKit?.();
  try {
    const statements = await pushWith(kit, workspace, request, last);
    return { statements, warnings: (await readRecord(query)).warnings ?? [] };
  } finally {
    await kit?.stop();
  }
}

async function pushWith(
  kit: Kit | undefined,
  { root, confirm }: Workspace,
  request: PushRequest,
  last: PushRecord,
): Promise<string[]> {
  const { sql, isOwn, sources, fingerprint, outdated } = request;
  const { beforeTables, folders, filters } = sources;
  const query = queryOn(sql);
  const owned = ownedBy(last);
  const isUnused = last.awaitsSeed !== false && !(await hasOwnRows(query, last));
  const record: PushRecord = {
    ...last,
    awaitsSeed: last.awaitsSeed ?? isUnused,
    // A record without the list is from a `dev` that made every table, unless an SQL file did.
    stubs:
      last.stubs ??
      (last.beforeTables ? [] : [...owned].filter((it) => isLeftOut(addressOf(it), filters))),
    beforeTables: beforeTables?.text,
    warnings: [],
  };
  if (beforeTables && beforeTables.text !== last.beforeTables) {
    await runBeforeTables(sql, beforeTables);
  }
  // A push that fails may still leave a table or an enum's label, so the next one has to look.
  await saveProgress(query, record, isUnused);

  const isOurs = (key: string): boolean =>
    record.stubs!.includes(key) || (owned.has(key) && !isLeftOut(addressOf(key), filters));
  const scope = async (): Promise<Scope> => {
    const keys = isOwn ? [...(await readParts(query)).keys()] : undefined;
    return { filters, others: keys?.filter((it) => !isOurs(it)) };
  };
  const pendingNow = (): Promise<Pending[]> => findPending(query, folders, record, isOwn);
  const way = await wayToMigrate(request, await pendingNow(), owned);
  const missingStubs = async (): Promise<KitSchema | undefined> =>
    isOwn
      ? kit?.describe({ filters, others: [...(await readParts(query)).keys()] }, 'stubs')
      : undefined;
  const statements =
    way === 'new' ? await migrateNewDatabase(sql, await pendingNow(), record, missingStubs) : [];
  const pending = await pendingNow();
  const schema = await kit?.describe(await scope());

  // A stub that the schema no longer needs may hold what a host's triggers or a seed put there.
  const unneeded = record.stubs!.filter((it) => !schema?.stubs.includes(it));
  for (const key of owned) {
    if (unneeded.includes(key) || unneeded.includes(tableKeyOf(addressOf(key)))) owned.delete(key);
  }
  const ids = new Set(folders.flatMap(({ migrations }) => migrations.map(idOf)));
  const ran = Object.entries(record.migrations ?? {});
  const kept = ran.filter(([id]) => ids.has(id) || folders.length === 0);
  const folder = projectPath(root, folders[0]?.out ?? root);
  const warnings = [
    ...(way === 'skip' ? [skippedWarning(folder)] : []),
    ...(kept.length < ran.length ? [staleWarning(folder)] : []),
  ];

  const answers = new Answers(confirm && ((question) => confirm(question, outdated)));
  const change: Change = {
    ...request,
    root,
    schema,
    record: {
      ...record,
      fingerprint,
      warnings,
      stubs: schema?.stubs ?? [],
      migrations: Object.fromEntries(kept),
    },
    owned,
    pending: way === 'skip' ? [] : pending,
    skipped: way === 'skip' ? pending : [],
    rebuilds: way === 'rebuild',
    isUnused,
    answers,
  };
  const wanted = new Set(entitiesOf(schema?.snapshot).keys());
  for (;;) {
    const objection = await request.exclusively(async () => {
      const result = await transact(sql, change);
      return Array.isArray(result) ? void statements.push(...result) : result;
    });
    if (!objection) return statements;
    await answers.settle(
      objection,
      possibleRenames(owned, wanted, objection.losses, answers.renames),
    );
  }
}

/** How the database can take the pending migrations. */
async function wayToMigrate(
  { sql, isOwn, sources: { folders, filters }, synced, publication }: PushRequest,
  pending: Pending[],
  owned: Set<string>,
): Promise<'new' | 'catchUp' | 'rebuild' | 'skip'> {
  const unrecorded = pending.filter(({ edit }) => !edit);
  const all = folders.flatMap(({ migrations }) => migrations);
  if (all.length === 0 || unrecorded.length < all.length) return 'catchUp';

  const query = queryOn(sql);
  const existing = await readParts(query);
  const tables = [...existing.values()].filter((it) => it.kind === 'table' && owned.has(it.key));
  if (tables.length === 0) {
    const isThere = ({
      serverSchema: schema,
      serverName: table,
    }: (typeof synced)[number]): boolean =>
      existing.has(tableKeyOf({ schema, table })) && !isLeftOut({ schema, table }, filters);
    return isOwn || !synced.some(isThere) ? 'new' : 'skip';
  }
  const isTied = [...existing.values()].some(
    (it) => isLeftOut(it, filters) && it.needs.some((key) => owned.has(key)),
  );
  const can = (isOwn || !isTied) && (await canRebuild(query, tables, publication.name, !isOwn));
  return can ? 'rebuild' : 'skip';
}
