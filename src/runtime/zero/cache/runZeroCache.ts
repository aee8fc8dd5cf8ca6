import { createRequire } from 'node:module';
import net from 'node:net';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import type { Untyped } from '../untyped.ts';

interface RunOptions {
  cachesQueries: boolean;
  /** Is given each server of zero-cache's before it listens. */
  onServer(server: net.Server): unknown;
  /** Is called when clients can connect. */
  onReady(): void;
}

/** Runs a project's zero-cache and all of its workers in this process, from its package's files. */
export async function runZeroCache(project: string, options: RunOptions): Promise<void> {
  listenOnLoopback(options);
  // It would idle for ten seconds, until its next report of the replication lag.
  process.env.ZERO_REPLICATION_LAG_MAX_READINESS_DELAY_MS ??= '1';
  // Otherwise each worker is a process group of its own, which loads all of Zero again.
  process.env.SINGLE_PROCESS = '1';
  const zero = createRequire(path.join(project, 'index.js')).resolve('@rocicorp/zero');
  const load = (file: string): Promise<Untyped> =>
    import(new URL(`../../${file}`, pathToFileURL(zero)).href);

  if (!options.cachesQueries) {
    // It keeps the API's answer to a query for five seconds, and would miss a policy saved in them.
    const { TimedCache } = await load('shared/src/cache.js');
    TimedCache.prototype.set = () => {};
  }
  const { runWorker } = await load('zero-cache/src/server/runner/run-worker.js');
  await runWorker(null, process.env);
}

/** zero-cache listens on every interface, and has no option to change that. */
function listenOnLoopback({ onServer, onReady }: RunOptions): void {
  const { listen } = net.Server.prototype;
  const { ZERO_PORT } = process.env;
  net.Server.prototype.listen = function (this: net.Server, first: Untyped, ...rest: unknown[]) {
    const address = first?.port === undefined ? first : { ...first, host: '127.0.0.1' };
    onServer(this);
    if (String(first?.port) === ZERO_PORT) this.once('listening', onReady);
    return Reflect.apply(listen, this, [address, ...rest]);
  };
}
