import { pathToFileURL } from 'node:url';
import type postgres from 'postgres';
import { serverOf } from '../../../../runtime/server/createZeroServer.ts';
import { openPool } from '../../../../runtime/server/database/pool.ts';
import type { ZeroServerOptions } from '../../../../runtime/server/options.ts';
import { createRuntime } from '../../../../runtime/server/runtime.ts';
import type { TestAppOptions } from '../../../../runtime/testing/createTestApp.ts';
import { Recorder } from '../../../../runtime/testing/recorder.ts';
import type { Backend } from '../../../../runtime/testing/user.ts';
import type { Setting, User } from '../protocol/jobs.ts';

/** What `dev` bundles of the app. */
export interface Bundle {
  serverOptions: Omit<ZeroServerOptions, 'database'>;
  users?: Record<string, User>;
  testOptions?: TestAppOptions;
  seed?: object;
}

export interface App extends Backend, Setting {
  recorder: Recorder;
  /** Connections beside the server's, which see only what is committed. */
  outside: postgres.Sql;
}

export function loadBundle({ bundle }: Setting): Promise<Bundle> {
  return import(pathToFileURL(bundle).href);
}

/** The app's server on the database of `dev`, with stand-ins for its actions. */
export async function loadApp(setting: Setting): Promise<App> {
  const recorder = new Recorder();
  const runtime = createRuntime({
    ...(await loadBundle(setting)).serverOptions,
    database: setting.databaseURL,
    explainDenials: true,
    createServerActions: () => recorder.createActions(undefined),
    actions: recorder.createActionOptions(undefined),
    onOperation: (event) => recorder.noteOperation(event),
  });
  const server = serverOf(runtime);
  const outside = connectTo(setting);
  return { ...setting, runtime, server, groupedQueries: undefined, recorder, outside };
}

export function connectTo({ databaseURL }: Setting): postgres.Sql {
  return openPool(databaseURL, { max: 1, connection: { application_name: 'zerogen studio' } });
}
