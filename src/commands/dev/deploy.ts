import path from 'node:path';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { projectEnv } from '../../support/env.ts';
import { ReadLog } from '../../support/log.ts';
import type { Api } from './app/api.ts';
import { bundleApp } from './app/bundles.ts';
import { hashOf } from './base/hash.ts';
import type { Generation, Workspace } from './base/workspace.ts';
import type { Cache } from './cache/cache.ts';
import { caughtUp } from './cache/caughtUp.ts';
import type { Gate } from './cache/gate.ts';
import { checkFit, type Database } from './database.ts';
import { findKit } from './requirements.ts';
import { seedOnce } from './seed/seed.ts';
import type { Studio } from './studio/startStudio.ts';
import { onlyAdds } from './tables/changes/editor.ts';
import { startKit } from './tables/kit/kitProcess.ts';
import { push, type PushRequest } from './tables/push.ts';
import type { SourceFlags } from './tables/sources.ts';
import { targetOf } from './tables/target.ts';

/** The servers to which a version of the app is deployed. */
export interface Stack {
  workspace: Workspace;
  database: Database;
  /** Undefined when the app runs its own API. */
  api: Api | undefined;
  cache: Cache;
  gate: Gate;
  studio: Studio;
  files: SourceFlags & { server?: string[] | undefined; seed?: string | undefined };
}

export interface Attempt {
  /** The hash of the last deploy, if it succeeded. */
  last: string | undefined;
  /** Collects the files whose change calls for another deploy. */
  inputs: Set<string>;
  /** Collects the folders in which a new file calls for another deploy. */
  folders: Set<string>;
  /** Gets what the user should know, though it does not stop this version. */
  warnings: Diagnostic[];
  /** Aborted by a newer save. */
  outdated: AbortSignal;
  /** Resolves once the generator has seen every save. */
  settle(): Promise<void>;
}

/**
 * Brings a generation to Postgres, the API and zero-cache, in that order. Its code is loaded before
 * the tables change, so a failure of either leaves the last version running. Gives a hash of it all.
 */
export async function deploy(
  stack: Stack,
  generation: Generation,
  attempt: Attempt,
): Promise<string> {
  const { workspace, database, api, cache, gate, studio } = stack;
  const { project } = generation;
  const { inputs, outdated } = attempt;
  inputs.add(path.join(workspace.root, '.env'));
  const folder = path.join(workspace.folder, 'app');
  const bundling = bundleApp(generation, {
    folder,
    seed: stack.files.seed,
    inputs,
    server: { named: stack.files.server, isNeeded: Boolean(api), warnings: attempt.warnings },
  });
  // The bundles may hold a save that this generation lacks, such as a column that is not published.
  const bundles = await bundling.finally(async () => {
    await attempt.settle();
    outdated.throwIfAborted();
  });
  const { app, runtime, tables, seed } = bundles;
  const log = Object.assign(new ReadLog(), { files: inputs, folders: attempt.folders });
  const target = targetOf(generation, tables, stack.files, log);
  const { publication, sources } = target;
  if (database.pushes) attempt.warnings.push(...log.diagnostics);
  const deployed = hashOf([target.fingerprint, bundles, project, projectEnv(workspace.root)]);
  if (deployed === attempt.last) {
    attempt.warnings.push(...database.warnings);
    return deployed;
  }
  const kitFolder = database.pushes && tables && findKit(workspace.root, tables.folders);

  const loading = api?.load({ app: app!.file, serverFiles: app!.serverFiles, runtime });
  loading?.catch(() => {});
  let isServed = false;
  const serve = async (): Promise<void> => {
    const version = await loading;
    if (version) api!.use(version);
    isServed = true;
  };
  const exclusively: PushRequest['exclusively'] = async (migrate) => {
    await loading;
    const work = async (): ReturnType<typeof migrate> => {
      const obstacle = await migrate();
      if (!obstacle) await serve();
      return obstacle;
    };
    return api ? api.exclusively(work) : work();
  };

  // A page that has reloaded with the new schema waits here, where zero-cache would turn it away.
  await gate.hold.during(async () => {
    try {
      const request: PushRequest = {
        ...database,
        ...target,
        startKit: kitFolder
          ? () => startKit(workspace, database.url, tables, kitFolder)
          : undefined,
        isFirst: !cache.wasRunning,
        outdated,
        exclusively,
      };
      const { statements, warnings } = database.pushes
        ? await push(workspace, request)
        : { statements: [], warnings: [] };
      database.warnings = warnings;
      attempt.warnings.push(...warnings);
      if (statements?.length) workspace.emit({ type: 'migrated', statements });
      if (statements?.some((it) => !onlyAdds(it))) await cache.discard();
      if (!database.isOwn) await checkFit(database, generation);
      await serve();
      if (database.pushes && seed) await seedOnce(workspace, { ...database, ...seed });
      const mayLag = statements !== undefined && cache.isRunning;
      if (mayLag && !(await caughtUp(workspace, cache.replica, project.tables))) {
        await cache.discard();
      }
      await cache.serve(publication.name);
    } catch (error) {
      if (!isServed) await (await loading?.catch(() => undefined))?.child.stop();
      else if (cache.wasRunning) await cache.serve(publication.name);
      throw error;
    } finally {
      if (isServed) gate.reconnectClients();
      if (isServed && app) {
        const sql = {
          migrations: sources.folders[0]?.out,
          beforeTables: sources.beforeTables?.text,
          afterTables: sources.afterTables?.text,
        };
        studio.setApp({
          project,
          bundle: app.file,
          nativeCalls: app.nativeCalls,
          drizzle: tables,
          sql,
        });
      }
      if (cache.wasRunning) api?.prepare(runtime);
    }
  });
  return deployed;
}
