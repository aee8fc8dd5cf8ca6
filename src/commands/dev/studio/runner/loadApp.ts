import type postgres from 'postgres';
import { serverOf } from '../../../../runtime/server/createZeroServer.ts';
import { openPool } from '../../../../runtime/server/database/pool.ts';
import { createRuntime } from '../../../../runtime/server/runtime.ts';
import { Recorder } from '../../../../runtime/testing/recorder.ts';
import type { Backend } from '../../../../runtime/testing/user.ts';
import { chooseDatabase } from '../../server/chooseDatabase.ts';
import { type LoadedApp, loadServer } from '../../server/loadServer.ts';
import type { Setting } from '../protocol/jobs.ts';

export interface App extends Backend, Setting {
  recorder: Recorder;
  /** Connections beside the server's, which see only what is committed. */
  outside: postgres.Sql;
  /** More of those, so that a slow view never holds up a mutation. */
  readers: postgres.Sql;
}

const READERS = 3;

let loading: Promise<LoadedApp> | undefined;

export function loadBundle({ bundle, databaseURL }: Setting): Promise<LoadedApp> {
  return (loading ??= loadServer(bundle, databaseURL));
}

/** The app's server on the database of `dev`, with stubs for its actions. */
export async function loadApp(setting: Setting): Promise<App> {
  const recorder = new Recorder();
  const { options, useServer } = await loadBundle(setting);
  const { database } = await chooseDatabase(options.database, setting.databaseURL);
  const runtime = createRuntime({
    ...options,
    database,
    explainDenials: true,
    createServerActions: () => recorder.createActions(undefined),
    actions: recorder.createActionOptions(undefined),
    onOperation: (event) => recorder.noteOperation(event),
  });
  const server = serverOf(runtime);
  useServer(server);
  const pools = { outside: connectTo(setting), readers: connectTo(setting, READERS) };
  return { ...setting, runtime, server, groupedQueries: undefined, recorder, ...pools };
}

export function connectTo({ databaseURL }: Setting, max = 1): postgres.Sql {
  return openPool(databaseURL, { max, connection: { application_name: 'zerogen studio' } });
}
