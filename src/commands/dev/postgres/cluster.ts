import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { ancestors } from '../../../support/paths.ts';
import { LOOPBACK } from '../processes/ports.ts';
import {
  type Server,
  type ServerCommand,
  StartError,
  startServer,
  supervise,
} from '../processes/server.ts';

export interface Cluster {
  /** The folder of `initdb` and `postgres`. */
  programs: string;
  /** Holds `data`, which is made if it is missing. */
  folder: string;
  password: string;
  port: number;
  settings?: Record<string, string>;
  /** Whether `folder` is removed at the end. */
  isThrowaway?: boolean;
  /**
   * The default on Windows. There, `postgres` refuses an elevated shell, which `pg_ctl` drops the
   * rights of, and no signal stops it cleanly.
   */
  usesPgCtl?: boolean;
  signal?: AbortSignal;
}

type User = NonNullable<ServerCommand['user']>;

const SETTINGS = {
  listen_addresses: LOOPBACK,
  unix_socket_directories: '',
  wal_level: 'logical',
  max_connections: '200',
  timezone: 'UTC',
};

const ENV = { PATH: process.env.PATH, SYSTEMROOT: process.env.SYSTEMROOT, LC_ALL: 'C' };

export function clusterURL({ password, port }: Pick<Cluster, 'password' | 'port'>): string {
  return `postgres://postgres:${password}@${LOOPBACK}:${port}/postgres`;
}

/** Starts a Postgres that zero-cache can replicate from. Rejects with a `StartError`. */
export async function startCluster(cluster: Cluster): Promise<Server> {
  const { folder, port, isThrowaway = false, signal } = cluster;
  const user = unprivilegedUser();
  fs.mkdirSync(folder, { recursive: true, mode: 0o700 });
  if (user) giveTo(user, folder);

  // Postgres's user may be locked out of a parent such as /root. An open descriptor avoids that.
  const opensFolder = Boolean(user) && !isOpenToOthers(path.dirname(folder));
  const inside = (name: string): string => (opensFolder ? `/proc/self/fd/3/${name}` : name);
  const copy = user && !isOpenToOthers(cluster.programs) ? copyOf(cluster.programs) : undefined;
  const remove = [copy ?? [], isThrowaway ? folder : []].flat();
  const command = (name: string, args: string[]): ServerCommand => ({
    command: path.join(copy ? path.join(copy, 'bin') : cluster.programs, name),
    args,
    folder,
    remove,
    // SIGQUIT skips the last checkpoint, which throwaway data does not need.
    stopSignal: isThrowaway ? 'SIGQUIT' : 'SIGINT',
    user,
    opensFolder,
  });

  if (!fs.existsSync(path.join(folder, 'data'))) {
    // Under another name until it is whole, so that a crash leaves no half of a database.
    const draft = `draft-${process.pid}`;
    const flags = '-U postgres -A scram-sha-256 -E UTF8 --no-locale -N'.split(' ');
    const args = ['-D', inside(draft), '--pwfile', inside('password'), ...flags];
    try {
      await initialize({ ...command('initdb', args), remove: [] }, cluster);
      fs.renameSync(path.join(folder, draft), path.join(folder, 'data'));
    } catch (error) {
      for (const left of remove) fs.rmSync(left, { recursive: true, force: true });
      throw error;
    }
  }
  const settings = Object.entries({ ...SETTINGS, ...cluster.settings, port });
  const flags = settings.map(([name, value]) => `--${name}=${value}`);
  const data = ['-D', inside('data')];
  if (!(cluster.usesPgCtl ?? process.platform === 'win32')) {
    // A standby says "ready to accept read-only connections".
    const ready = 'ready to accept';
    return startServer(command('postgres', [...data, ...flags]), { ready, env: ENV, signal });
  }
  const launches = {
    pidFile: path.join(folder, 'data/postmaster.pid'),
    stopArgs: ['stop', ...data, '-m', isThrowaway ? 'immediate' : 'fast'],
  };
  const start = command('pg_ctl', ['start', ...data, '-o', flags.join(' ')]);
  return startServer({ ...start, launches }, { ready: 'server started', env: ENV, signal });
}

async function initialize(command: ServerCommand, { folder, password }: Cluster): Promise<void> {
  for (const name of fs.readdirSync(folder).filter((it) => it.startsWith('draft-'))) {
    fs.rmSync(path.join(folder, name), { recursive: true, force: true, maxRetries: 5 });
  }
  const file = path.join(folder, 'password');
  fs.writeFileSync(file, password, { mode: 0o600 });
  if (command.user) fs.chownSync(file, command.user.uid, command.user.gid);
  const initdb = supervise(command, ENV);
  if ((await initdb.ended) !== 0) throw new StartError(initdb.log());
}

/** Postgres refuses to run as root. */
export function unprivilegedUser(): User | undefined {
  if (process.getuid?.() !== 0) return undefined;
  const id = (flag: string): number =>
    Number(execFileSync('id', [flag, 'nobody'], { encoding: 'utf8' }));
  return { uid: id('-u'), gid: id('-g') };
}

/** After root copies a project, its files no longer belong to Postgres's user. */
function giveTo({ uid, gid }: User, folder: string): void {
  if (fs.statSync(folder).uid === uid) return;
  for (const name of [...fs.readdirSync(folder, { recursive: true, encoding: 'utf8' }), '.']) {
    fs.lchownSync(path.join(folder, name), uid, gid);
  }
}

function isOpenToOthers(folder: string): boolean {
  return ancestors(folder).every((above) => fs.statSync(above).mode & 0o001);
}

/** Postgres finds its libraries by its own real path, so no descriptor helps here. */
function copyOf(programs: string): string {
  const temp = isOpenToOthers(os.tmpdir()) ? os.tmpdir() : '/tmp';
  const copy = fs.mkdtempSync(path.join(temp, 'zerogen-postgres-'));
  fs.cpSync(path.dirname(programs), copy, { recursive: true, verbatimSymlinks: true });
  fs.chmodSync(copy, 0o755);
  return copy;
}
