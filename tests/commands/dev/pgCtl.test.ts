// What `dev` does on Windows, run here with the same `pg_ctl`.
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, expect, onTestFinished, test, vi } from 'vitest';
import { clusterURL, startCluster } from '../../../src/commands/dev/postgres/cluster.ts';
import { findPostgres } from '../../../src/commands/dev/postgres/programs.ts';
import { PASSWORD, runSql } from '../../support/postgres.ts';
import { freePort } from '../../support/server.ts';

const [{ folder: programs }] = await findPostgres(import.meta.dirname);
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen pg_ctl é-'));
const pidFile = path.join(folder, 'data/postmaster.pid');
afterAll(() => fs.rmSync(folder, { recursive: true, force: true }));

async function start() {
  const cluster = { programs, folder, password: PASSWORD, port: await freePort(), usesPgCtl: true };
  const server = await startCluster(cluster);
  onTestFinished(server.stop);
  return { ...server, url: clusterURL(cluster) };
}

test('Postgres starts with our settings, and stops cleanly', async () => {
  const first = await start();
  await runSql(first.url, 'CREATE TABLE kept AS SELECT 1 AS one');
  const settings = `SELECT current_setting('wal_level') AS wal, current_setting('listen_addresses') AS at`;
  expect(await runSql(first.url, settings)).toEqual([{ wal: 'logical', at: '127.0.0.1' }]);
  await first.stop();
  expect([await first.ended, fs.existsSync(pidFile)]).toEqual([0, false]);

  const second = await start();
  expect(second.log()).toContain('database system was shut down at');
  expect(await runSql(second.url, 'SELECT * FROM kept')).toEqual([{ one: 1 }]);
});

test('a Postgres that ends by itself is noticed', async () => {
  const server = await start();
  process.kill(Number.parseInt(fs.readFileSync(pidFile, 'utf8')), 'SIGQUIT');
  expect(await server.ended).toBe(1);
});

test('Postgres is found in the folder of its installer for Windows', async () => {
  const installed = path.join(folder, 'Program Files/PostgreSQL/18');
  fs.mkdirSync(path.join(installed, 'bin'), { recursive: true });
  fs.writeFileSync(path.join(installed, 'bin/initdb'), '');
  fs.symlinkSync(path.join(programs, 'postgres'), path.join(installed, 'bin/postgres'));
  vi.stubEnv('ProgramFiles', path.join(folder, 'Program Files'));
  onTestFinished(() => void vi.unstubAllEnvs());
  const found = await findPostgres(import.meta.dirname);
  expect(found.map((it) => it.folder)).toContain(fs.realpathSync(path.join(installed, 'bin')));
});
