import type { Diagnostic } from '../../model/diagnostic.ts';
import { Api } from './app/api.ts';
import type { Confirm, DevEvent, DevURLs } from './base/events.ts';
import { lastLines, Problem } from './base/problem.ts';
import type { Workspace } from './base/workspace.ts';
import { Cache } from './cache/cache.ts';
import { Gate } from './cache/gate.ts';
import { closeDatabase, type Database, openDatabase } from './database.ts';
import type { Stack } from './deploy.ts';
import { callerCheck } from './http/callers.ts';
import { startOwnPostgres } from './postgres/ownPostgres.ts';
import type { PostgresPrograms } from './postgres/programs.ts';
import { onPort } from './processes/ports.ts';
import { startStudio, type Studio } from './studio/startStudio.ts';

export interface StackOptions {
  /** The app's own Postgres. */
  database?: string | undefined;
  /** Whether the tables there may be changed. */
  push?: boolean | undefined;
  /** What comes before `/query` and `/mutate` in the app's own endpoints. */
  api?: string | undefined;
  /** The files that call `createZeroServer`. */
  server?: string[] | undefined;
  runActions?: boolean | undefined;
  reset?: boolean | undefined;
  seed?: string | undefined;
  beforeTables?: string | undefined;
  afterTables?: string | undefined;
  /** The folder of migrations, or false for none. */
  migrations?: string | false | undefined;
  port?: number | undefined;
  /** Sites beside localhost whose pages may connect. */
  origin?: string[] | undefined;
}

export interface Lifetime {
  /** What was added last is stopped first. */
  onStop(stop: () => unknown): void;
  end(exitCode: number, error?: unknown): void;
}

/** Starts Postgres and takes the ports. Nothing is served until the first deployment. */
export async function startStack(
  options: StackOptions,
  programs: PostgresPrograms[],
  workspace: Workspace,
  lifetime: Lifetime,
): Promise<{ stack: Stack; urls: DevURLs }> {
  const { onStop, end } = lifetime;
  const { root, emit } = workspace;
  const refuses = callerCheck(options.origin ?? [], (site) =>
    emit({ type: 'diagnostics', diagnostics: [refusedSite(site)] }),
  );
  const gate = new Gate(refuses);
  onStop(() => gate.close());
  const cacheURL = await onPort('zero-cache', options.port, (port) => gate.listen(port));

  const database = await startDatabase(options, programs, workspace, lifetime);
  const databaseURL = database.url;
  const studio = await onPort('the studio', options.port, (port) =>
    startStudio({ root, databaseURL, cacheURL, port }),
  );
  onStop(() => studio.close());

  const emitAndNote = (event: DevEvent): void => {
    emit(event);
    if (event.type !== 'operation') return;
    const { type: _, ...operation } = event;
    studio.noteOperation(operation);
  };
  const runsActions = Boolean(options.runActions);
  const api = options.api
    ? undefined
    : new Api({ ...workspace, emit: emitAndNote }, { databaseURL, runsActions, refuses });
  onStop(() => api?.close());
  const apiURL =
    options.api ?? (await onPort('the API', options.port, (port) => api!.listen(port)));

  const onLost = (error: unknown): void => end(1, error);
  const cache = new Cache(workspace, gate, {
    upstream: databaseURL,
    appId: database.appId,
    apiURL,
    onLost,
  });
  // A database that `dev` does not own may differ next time, so its replica is not kept.
  if (options.reset || !database.isOwn) await cache.discard();
  onStop(() => (database.isOwn ? cache.stop() : cache.discard()));
  return {
    stack: {
      workspace: { ...workspace, confirm: shownIn(studio, workspace.confirm) },
      database,
      api,
      cache,
      gate,
      studio,
      files: options,
    },
    urls: { databaseURL, cacheURL, apiURL, studioURL: studio.url },
  };
}

/** Someone who looks at the studio may not see that the terminal waits for them. */
function shownIn(studio: Studio, confirm: Confirm | undefined): Confirm | undefined {
  if (!confirm) return undefined;
  return (question, signal) => {
    studio.setQuestion(question);
    return confirm(question, signal).finally(() => studio.setQuestion(null));
  };
}

async function startDatabase(
  options: StackOptions,
  programs: PostgresPrograms[],
  workspace: Workspace,
  { onStop, end }: Lifetime,
): Promise<Database> {
  let url = options.database;
  const isOwn = url === undefined;
  if (url === undefined) {
    workspace.emit({ type: 'step', message: 'Starting Postgres' });
    const postgres = await startOwnPostgres(workspace, programs, options);
    onStop(postgres.stop);
    void postgres.ended.then(() => end(1, postgresEnded(postgres.log())));
    url = postgres.url;
  }
  const database = await openDatabase(url, isOwn, isOwn || Boolean(options.push));
  onStop(() => closeDatabase(database));
  return database;
}

function postgresEnded(log: string): Problem {
  return new Problem({
    code: 'postgres-failed',
    message: `Postgres has stopped:\n${lastLines(log, 5)}`,
    fix: 'Start `zerogen dev` again. The data is kept.',
  });
}

function refusedSite(site: string): Diagnostic {
  return {
    severity: 'warning',
    code: 'foreign-origin',
    message: `A request from ${JSON.stringify(site.slice(0, 200))} was refused, as that is not localhost.`,
    fix: 'If that is your app, name it with `--origin <url>`.',
  };
}
