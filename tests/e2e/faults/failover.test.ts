// A real standby. The database's address leads to it at first, and then to the primary.
import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { PgBoss } from 'pg-boss';
import { afterAll, beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import { clusterURL, startCluster } from '../../../src/commands/dev/postgres/cluster.ts';
import { findPostgres } from '../../../src/commands/dev/postgres/programs.ts';
import { ann, createGate } from '../../runtime/support/data.ts';
import { post, pushBody, serve } from '../../runtime/support/harness.ts';
import { addProject } from '../../runtime/support/rig.ts';
import { TABLES, ZERO_TABLES } from '../../runtime/support/schema.ts';
import { startPgBouncer } from '../../support/pgbouncer.ts';
import { PASSWORD, runSql, startPostgres } from '../../support/postgres.ts';
import { startProxy } from '../../support/proxy.ts';
import { freePort } from '../../support/server.ts';

const primary = await startPostgres();
afterAll(primary.stop);
await runSql(primary.url, TABLES + ZERO_TABLES);
const boss = await new PgBoss({ connectionString: primary.url, schema: 'jobs' }).start();
await boss.createQueue('actions');
await boss.stop();

const [{ folder: programs }] = await findPostgres(import.meta.dirname);
const folder = fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-standby-'));
const copy = ['-d', primary.url, '-D', path.join(folder, 'data'), '-R', '-N', '-c', 'fast'];
execFileSync(path.join(programs, 'pg_basebackup'), copy);
const standby = { programs, folder, password: PASSWORD, port: await freePort(), isThrowaway: true };
afterAll((await startCluster(standby)).stop);

beforeEach(() => void vi.spyOn(console, 'warn').mockImplementation(() => {}));

async function addressOfStandby() {
  const address = await startProxy(clusterURL(standby));
  onTestFinished(address.stop);
  return address;
}

async function throughPgBouncer(url: string) {
  const pooler = await startPgBouncer(url);
  onTestFinished(pooler.stop);
  return pooler.url;
}

test.for([
  ['directly', (url) => url],
  ['through PgBouncer', throughPgBouncer],
])('pushes that connect %s go on after the failover', async ([way, connect]) => {
  const prefix = way[0];
  const address = await addressOfStandby();
  const { server } = serve({ x: { add: addProject } }, { database: await connect(address.url) });
  const allOpen = createGate();
  let open = 0;
  const hold = () => (++open === 5 ? allOpen.open() : allOpen.pass());
  await Promise.all(Array.from({ length: 5 }, () => server.transaction(hold)));
  address.upstream = primary.url;

  const ids = Array.from({ length: 20 }, (_, at) => `${prefix}${at}`);
  for (const id of ids) {
    const body = pushBody([['x.add', id]]);
    const send = () => server.handleMutationRequest({ authData: ann, request: post(body) });
    // As often as zero-cache tries.
    let answer = await send();
    for (let tries = 1; tries < 4 && answer.status >= 500; tries++) answer = await send();
    expect(answer.response.mutations[0].result).toEqual({});
  }
  const stored = await runSql(primary.url, `SELECT id FROM project WHERE id LIKE '${prefix}%'`);
  expect(stored.map(({ id }) => id).sort()).toEqual(ids.sort());
});

test('a process that only runs queued actions goes on too', async () => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  const address = await addressOfStandby();
  const done = [];
  const actions = { queue: PgBoss, queueSchema: 'jobs', execute: (it) => void done.push(it.type) };
  const worker = serve({}, { database: address.url, actions });
  await expect.poll(() => worker.events, { timeout: 30_000 }).not.toEqual([]);
  address.upstream = primary.url;

  const handlers = { x: { go: (ctx) => ctx.server.enqueueAction({ type: 'go' }) } };
  const api = serve(handlers, { database: primary.url, actions: { ...actions, worker: false } });
  expect(await api.push(ann, 'x.go')).toBe('ok');
  await expect.poll(() => done, { timeout: 30_000 }).toEqual(['go']);
});
