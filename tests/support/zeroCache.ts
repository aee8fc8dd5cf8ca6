import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { freePort, startServer, type Server } from './server.ts';

export interface ZeroCacheOptions {
  upstream: string;
  /** The project whose Zero is to run. The default is this checkout. */
  project?: string;
  port?: number;
  queryURL?: string;
  mutateURL?: string;
  publications?: string[];
  /** Further settings, such as `ZERO_QUERY_FORWARD_COOKIES`. */
  env?: Record<string, string>;
}

export interface ZeroCache extends Server {
  url: string;
}

export async function startZeroCache(options: ZeroCacheOptions): Promise<ZeroCache> {
  const [port, streamerPort] = await Promise.all([options.port ?? freePort(), freePort()]);
  const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-zero-cache-'));
  const env = {
    NODE_ENV: 'development',
    PROJECT: options.project ?? import.meta.dirname,
    ZERO_ENABLE_TELEMETRY: 'false',
    ZERO_ENABLE_STARTUP_MESSAGE: '0',
    ZERO_NUM_SYNC_WORKERS: '1',
    ZERO_PORT: String(port),
    ZERO_CHANGE_STREAMER_PORT: String(streamerPort),
    ZERO_CHANGE_STREAMER_ADDRESS: `127.0.0.1:${streamerPort}`,
    // It would idle for ten seconds, until its next report of the replication lag.
    ZERO_REPLICATION_LAG_MAX_READINESS_DELAY_MS: '1',
    ZERO_REPLICA_FILE: path.join(folder, 'replica.db'),
    ZERO_UPSTREAM_DB: options.upstream,
    ZERO_QUERY_URL: options.queryURL,
    ZERO_MUTATE_URL: options.mutateURL,
    ZERO_APP_PUBLICATIONS: options.publications?.join(','),
    ...options.env,
  };
  const args = [path.join(import.meta.dirname, 'zeroCacheMain.ts')];
  const server = await startServer(
    { command: process.execPath, args, folder, stopSignal: 'SIGKILL' },
    { ready: `listening at http://127.0.0.1:${port}`, env },
  );
  return { ...server, url: `http://127.0.0.1:${port}` };
}
