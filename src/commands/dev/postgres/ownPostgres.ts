import { spawnSync } from 'node:child_process';
import { randomBytes } from 'node:crypto';
import fs from 'node:fs';
import path from 'node:path';
import { setTimeout as sleep } from 'node:timers/promises';
import { openPool } from '../../../runtime/server/database/pool.ts';
import { isRunning } from '../../../support/isRunning.ts';
import { lastLines, Problem } from '../base/problem.ts';
import { DEV_FOLDER, type Workspace } from '../base/workspace.ts';
import { freePort, onPort } from '../processes/ports.ts';
import { type Server, StartError } from '../processes/server.ts';
import { clusterURL, startCluster } from './cluster.ts';
import type { PostgresPrograms } from './programs.ts';

export interface OwnPostgres extends Server {
  url: string;
}

const ENDING_MS = 10_000;

/** Starts the project's database, with the newest of `found` if it is new. */
export async function startOwnPostgres(
  workspace: Workspace,
  found: PostgresPrograms[],
  { port: firstPort, reset }: { port?: number | undefined; reset?: boolean | undefined },
): Promise<OwnPostgres> {
  const folder = path.join(workspace.folder, 'postgres');
  const read = (name: string): string | undefined =>
    fs.existsSync(path.join(folder, name))
      ? fs.readFileSync(path.join(folder, name), 'utf8')
      : undefined;
  const password = read('password') || randomBytes(12).toString('hex');
  await endLeftOver(path.join(folder, 'data/postmaster.pid'), password, found[0]!);
  if (reset) fs.rmSync(folder, { recursive: true, force: true, maxRetries: 5 });

  const major = read('data/PG_VERSION')?.trim();
  const programs = found.find((it) => major === undefined || it.major === Number(major))?.folder;
  if (!programs) {
    throw new Problem({
      code: 'other-postgres',
      place: { file: `${DEV_FOLDER}/postgres` },
      message: `This data needs Postgres ${major}, and only ${found[0]!.major} was found.`,
      fix: `Install Postgres ${major}, or delete the data with \`zerogen dev --reset\`.`,
    });
  }

  return onPort('Postgres', firstPort, async (wanted) => {
    const port = await freePort(wanted);
    const cluster = { programs, folder, password, port, signal: workspace.stopping };
    const server = await startCluster(cluster).catch((error: unknown) => {
      if (!(error instanceof StartError)) throw error;
      if (/could not bind/.test(error.log)) throw Object.assign(error, { code: 'EADDRINUSE' });
      throw new Problem({
        code: 'postgres-failed',
        message: `Postgres did not start:\n${lastLines(error.log)}`,
        fix: 'Mend that, or delete its data with `zerogen dev --reset`, or pass `--database <url>`.',
      });
    });
    return { ...server, url: clusterURL(cluster) };
  });
}

/** After a crash, the last Postgres may be stopping or still running, or its pid may be reused. */
async function endLeftOver(
  pidFile: string,
  password: string,
  programs: PostgresPrograms,
): Promise<void> {
  if (!fs.existsSync(pidFile)) return;
  const [pid = 0, , , port = 0] = fs.readFileSync(pidFile, 'utf8').split('\n').map(Number);
  if (pid > 0 && port > 0 && isRunning(pid)) {
    if (await hasPidFile(clusterURL({ password, port }), pid)) interrupt(pid, programs);
    const until = Date.now() + ENDING_MS;
    while (fs.existsSync(pidFile) && isRunning(pid) && Date.now() < until) await sleep(50);
  }
  // Postgres still refuses to start while any process of the last one uses the data.
  fs.rmSync(pidFile, { force: true });
}

/** On Windows, Node would end the process at once, whatever the signal. */
function interrupt(pid: number, { folder }: PostgresPrograms): void {
  if (process.platform !== 'win32') process.kill(pid, 'SIGINT');
  else spawnSync(path.join(folder, 'pg_ctl'), ['kill', 'INT', `${pid}`], { windowsHide: true });
}

/** Only a server that takes the project's password, and says that this is its id, gets a signal. */
async function hasPidFile(url: string, pid: number): Promise<boolean> {
  const sql = openPool(url, { max: 1, connect_timeout: 3 });
  try {
    const [row] = await sql.unsafe("SELECT pg_read_file('postmaster.pid') AS text");
    return Number.parseInt(row!.text) === pid;
  } catch {
    return false;
  } finally {
    await sql.end({ timeout: 1 });
  }
}
