import { createHash } from 'node:crypto';
import path from 'node:path';
import { emitPublication } from '../../generator/emit/publication/publication.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { absolutePath, projectPath } from '../../support/paths.ts';
import { isFile, readSourceText } from '../../support/sourceText.ts';
import type { Api } from './app/api.ts';
import { bundleApp } from './app/bundles.ts';
import { projectEnv } from './base/environment.ts';
import { Problem } from './base/problem.ts';
import type { Generation, Workspace } from './base/workspace.ts';
import type { Cache } from './cache/cache.ts';
import { caughtUp } from './cache/caughtUp.ts';
import type { Gate } from './cache/gate.ts';
import { checkFit, type Database } from './database.ts';
import { seedOnce } from './seed/seed.ts';
import type { Studio } from './studio/startStudio.ts';
import { push, type PushRequest } from './tables/push.ts';

/** The servers that a version of the app is brought to. */
export interface Stack {
  workspace: Workspace;
  database: Database;
  /** Undefined when the app has its own. */
  api: Api | undefined;
  cache: Cache;
  gate: Gate;
  studio: Studio;
  files: {
    server?: string[] | undefined;
    seed?: string | undefined;
    beforeTables?: string | undefined;
  };
}

export interface Attempt {
  /** What the last one gave, if it succeeded. */
  last: string | undefined;
  /** Gets each file whose change calls for another. */
  inputs: Set<string>;
  /** Gets what the user should know, though it does not stop this version. */
  warnings: Diagnostic[];
  /** Aborted by a newer save. */
  outdated: AbortSignal;
  /** Resolves once the generator has seen every save. */
  settle(): Promise<void>;
}

/** zero-cache follows these as it runs. After any other, a new one copies the rows afresh. */
const ONLY_ADDS =
  /^(?:CREATE |ALTER TYPE .* ADD VALUE|ALTER TABLE .*? (?:ADD (?:COLUMN|CONSTRAINT)|ALTER COLUMN .* (?:SET|DROP) DEFAULT))/;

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
  const { project, options, stored } = generation;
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
  const beforeTables = readBeforeTables(stack, inputs);
  const publication = { name: options.publicationName, sql: emitPublication(project, options) };
  const fingerprint = hashOf([
    path.basename(tables?.file ?? ''),
    stored,
    publication,
    beforeTables,
  ]);
  const deployed = hashOf([fingerprint, bundles, project, projectEnv(workspace.root)]);
  if (deployed === attempt.last) return deployed;
  if (database.pushes && !tables) throw new Problem(NO_TABLES);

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
    const work = async (): ReturnType<typeof migrate> => (await migrate()) ?? void (await serve());
    return api ? api.exclusively(work) : work();
  };

  // A page that has reloaded with the new schema waits here, where zero-cache would turn it away.
  await gate.hold.during(async () => {
    try {
      const request = {
        ...database,
        publication,
        fingerprint,
        beforeTables,
        outdated,
        exclusively,
      };
      const statements = database.pushes
        ? await push(workspace, { ...request, tables: tables! })
        : [];
      if (statements?.length) workspace.emit({ type: 'migrated', statements });
      if (statements?.some((it) => !ONLY_ADDS.test(it))) await cache.discard();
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
        studio.setApp({ project, bundle: app.file, nativeCalls: app.nativeCalls, drizzle: tables });
      }
      if (cache.wasRunning) api?.prepare(runtime);
    }
  });
  return deployed;
}

function readBeforeTables(
  { workspace, files }: Stack,
  inputs: Set<string>,
): PushRequest['beforeTables'] {
  if (files.beforeTables === undefined) return undefined;
  const absolute = absolutePath(workspace.root, files.beforeTables);
  const file = projectPath(workspace.root, absolute);
  inputs.add(absolute);
  if (isFile(absolute)) return { file, text: readSourceText(absolute) };
  const fix = 'Correct `--before-tables`, or leave it out.';
  throw new Problem({
    code: 'no-sql-file',
    place: { file },
    message: 'There is no such file.',
    fix,
  });
}

function hashOf(value: unknown): string {
  const plain = (_: string, it: unknown): unknown => (typeof it === 'bigint' ? `${it}` : it);
  return createHash('sha256').update(JSON.stringify(value, plain)).digest('hex');
}

const NO_TABLES = {
  code: 'no-schema-to-push',
  message: 'There is no file that exports the Drizzle tables, so `dev` cannot create them.',
  fix: 'Export them from a file other than the config, or use `--database <url>` without `--push`.',
};
