import path from 'node:path';
import { watchForStuckReplication } from '../../../runtime/zero/cache/log.ts';
import { entryFile } from '../processes/entryFile.ts';
import { freePort, LOOPBACK } from '../processes/ports.ts';
import { type Server, startServer } from '../processes/server.ts';

export interface ZeroCacheOptions {
  upstream: string;
  /** The project whose Zero is to run. */
  project: string;
  /** Holds the replica. zero-cache runs there, where it finds no `.env` of the app's. */
  folder: string;
  /** Whether `folder` is removed at the end. */
  isThrowaway?: boolean;
  port?: number | undefined;
  queryURL?: string | undefined;
  mutateURL?: string | undefined;
  publications?: string[] | undefined;
  /** Further settings, such as `ZERO_QUERY_FORWARD_COOKIES`. */
  env?: NodeJS.ProcessEnv | undefined;
  signal?: AbortSignal;
  /** Called if zero-cache keeps running, but an error has stopped its replication. */
  onStuck?(error: string): void;
}

export interface ZeroCache extends Server {
  port: number;
  url: string;
}

/** Starts the project's zero-cache, on loopback and without telemetry. Rejects with a `StartError`. */
export async function startZeroCache(options: ZeroCacheOptions): Promise<ZeroCache> {
  const { folder, signal, onStuck } = options;
  const [port, streamerPort] = await Promise.all([options.port ?? freePort(), freePort()]);
  const env = {
    NODE_ENV: 'development',
    PROJECT: options.project,
    ZERO_ENABLE_TELEMETRY: 'false',
    ZERO_ENABLE_STARTUP_MESSAGE: '0',
    ZERO_NUM_SYNC_WORKERS: '1',
    ZERO_PORT: String(port),
    ZERO_CHANGE_STREAMER_PORT: String(streamerPort),
    ZERO_CHANGE_STREAMER_ADDRESS: `${LOOPBACK}:${streamerPort}`,
    ZERO_REPLICA_FILE: path.join(folder, 'replica.db'),
    ZERO_UPSTREAM_DB: options.upstream,
    ZERO_QUERY_URL: options.queryURL,
    ZERO_MUTATE_URL: options.mutateURL,
    ZERO_APP_PUBLICATIONS: options.publications?.join(','),
    ...options.env,
  };
  const args = [entryFile('zeroCache', import.meta.url)];
  const remove = options.isThrowaway ? [folder] : [];
  const server = await startServer(
    { command: process.execPath, args, folder, remove, stopSignal: 'SIGKILL' },
    { ready: 'Serving.\n', env, signal, onOutput: onStuck && watchForStuckReplication(onStuck) },
  );
  return { ...server, port, url: `http://${LOOPBACK}:${port}` };
}
