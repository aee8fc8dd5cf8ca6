import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Untyped } from '../untyped.ts';

/** Runs a project's zero-cache and all of its workers in this process, from its package's files. */
export async function runZeroCache(
  project: string,
  { cachesQueries }: { cachesQueries: boolean },
): Promise<void> {
  // Otherwise each worker is a process group of its own, which loads all of Zero again.
  process.env.SINGLE_PROCESS = '1';
  const zero = createRequire(path.join(project, 'index.js')).resolve('@rocicorp/zero');
  const load = (file: string): Promise<Untyped> =>
    import(new URL(`../../${file}`, pathToFileURL(zero)).href);

  if (!cachesQueries) {
    // It keeps the API's answer to a query for five seconds, and would miss a policy saved in them.
    const { TimedCache } = await load('shared/src/cache.js');
    TimedCache.prototype.set = () => {};
  }
  const { runWorker } = await load('zero-cache/src/server/runner/run-worker.js');
  await runWorker(null, process.env);
}
