import os from 'node:os';
import path from 'node:path';
import fs from 'node:fs';
import { pathToFileURL } from 'node:url';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { freePort, startServer } from '../../support/server.ts';
import { pathFor, QUIET, sh } from '../../support/shell.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { install } from './install.ts';
import { commandsOf, writeNotes } from './notesApp.ts';

export type NotesStack = Awaited<ReturnType<typeof startNotesStack>>;

/** The database and zero-cache, set up by the page's section on Better Auth. */
export async function startNotesStack() {
  const root = await install('frameworks');
  const postgres = await startPostgres();
  const database = await postgres.createDatabase();
  const port = String(await freePort());
  const origin = `http://127.0.0.1:${port}`;

  const [setUp, settings] = commandsOf('Better Auth');
  await sh(`set -e\n${setUp}`, writeNotes(root), { DATABASE_URL: database, PATH: pathFor(root) });
  const lines = settings.replaceAll(':3000', `:${port}`).trim().split('\n');
  const cache = await startZeroCache({
    upstream: database,
    env: Object.fromEntries(lines.map((line) => line.split('='))),
  });

  const env = {
    ...QUIET,
    BETTER_AUTH_SECRET: 'c0b1f4e7a93d52688e1d7b3f90a6c4d2',
    BETTER_AUTH_TELEMETRY: '0',
    BETTER_AUTH_URL: origin,
    DATABASE_URL: database,
    HOME: os.homedir(),
    NEXT_TELEMETRY_DISABLED: '1',
    NODE_OPTIONS: `--import=${pathToFileURL(path.join(import.meta.dirname, 'loopbackOnly.js'))}`,
    PATH: pathFor(root),
    PORT: port,
    ZERO_CACHE_URL: cache.url,
  };
  return {
    root,
    port,
    origin,
    sql: (text: string, values?: unknown[]) => runSql(database, text, values),
    run: (command: string, cwd: string) => sh(command, cwd, env),
    /** Runs a command line until it is stopped, with all that it starts. */
    start(command: string, cwd: string) {
      // The supervisor leads a process group of its own, which is what `kill 0` ends.
      const script = `trap 'rmdir "$OLDPWD"; kill -KILL 0' TERM; cd "$0"; ${command} & wait`;
      const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-host-'));
      return startServer(
        { command: 'sh', args: ['-c', script, cwd], folder, stopSignal: 'SIGTERM' },
        { ready: origin, env },
      );
    },
    async stop() {
      await cache.stop();
      await postgres.stop();
    },
  };
}
