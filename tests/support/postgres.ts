import { execFile, execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { promisify } from 'node:util';
import pg from 'pg';
import { findPostgres, OLDEST_POSTGRES } from '../../src/commands/dev/postgres/programs.ts';
import { ancestors } from '../../src/support/paths.ts';
import { freePort, startServer } from './server.ts';

export interface Postgres {
  url: string;
  /** Creates an empty database, and gives its URL. */
  createDatabase(): Promise<string>;
  stop(): Promise<void>;
}

export const PASSWORD = 'only-for-tests';

const SETTINGS = {
  listen_addresses: '127.0.0.1',
  unix_socket_directories: '',
  wal_level: 'logical',
  max_connections: '200',
  timezone: 'UTC',
  fsync: 'off',
};

/** Starts a throwaway Postgres that zero-cache can replicate from. */
export async function startPostgres(settings: Record<string, string> = {}): Promise<Postgres> {
  const [newest] = await findPostgres(import.meta.dirname);
  if (!newest) {
    throw new Error(
      `The tests need Postgres ${OLDEST_POSTGRES} or later. Install the package \`postgresql\` ` +
        'from your system or from conda-forge, and have its `initdb` on the PATH.',
    );
  }
  const user = unprivilegedUser();
  const { folder, programs } = await createCluster(newest.folder, user);

  const port = await freePort();
  const flags = Object.entries({ ...SETTINGS, ...settings, port }).map(([k, v]) => `--${k}=${v}`);
  const { stop } = await startServer(
    {
      command: path.join(programs, 'postgres'),
      args: ['-D', 'data', ...flags],
      folder,
      // A gentler signal waits for replication clients, and the data is thrown away anyway.
      stopSignal: 'SIGQUIT',
      user,
    },
    { ready: 'ready to accept connections', env: { LC_ALL: 'C' } },
  );

  const urlOf = (database: string) =>
    `postgres://postgres:${PASSWORD}@127.0.0.1:${port}/${database}`;
  let databases = 0;
  return {
    url: urlOf('postgres'),
    async createDatabase() {
      const name = `test_${++databases}`;
      await runSql(urlOf('postgres'), `CREATE DATABASE ${name}`);
      return urlOf(name);
    },
    stop,
  };
}

/** Runs statements on a connection of their own, and gives the rows of the last. */
export async function runSql(url: string, text: string, values?: unknown[]): Promise<any[]> {
  const client = new pg.Client(url);
  await client.connect();
  try {
    return [await client.query(text, values)].flat().at(-1)!.rows;
  } finally {
    await client.end();
  }
}

async function createCluster(programs: string, user?: { uid: number; gid: number }) {
  const temp = user && !isOpenToOthers(os.tmpdir()) ? '/tmp' : os.tmpdir();
  const folder = fs.mkdtempSync(path.join(temp, 'zerogen-postgres-'));
  try {
    // A checkout under /root, say, is closed to the user that Postgres runs as.
    if (user && !isOpenToOthers(programs)) {
      const copy = path.join(folder, 'install');
      fs.cpSync(path.dirname(programs), copy, { recursive: true, verbatimSymlinks: true });
      programs = path.join(copy, 'bin');
    }
    fs.writeFileSync(path.join(folder, 'password'), PASSWORD, { mode: 0o644 });
    if (user) fs.chownSync(folder, user.uid, user.gid);
    const flags = '-D data -U postgres -A scram-sha-256 --pwfile password -E UTF8 --no-locale -N';
    await promisify(execFile)(path.join(programs, 'initdb'), flags.split(' '), {
      ...user,
      cwd: folder,
    });
    return { folder, programs };
  } catch (error) {
    fs.rmSync(folder, { recursive: true, force: true });
    throw error;
  }
}

function isOpenToOthers(folder: string) {
  return ancestors(folder).every((above) => fs.statSync(above).mode & 0o001);
}

/** Postgres and PgBouncer refuse to run as root. */
export function unprivilegedUser() {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string) => Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}
