import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';
import { zeroDrizzle } from '@rocicorp/zero/server/adapters/drizzle';
import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import { zeroPostgresJS } from '@rocicorp/zero/server/adapters/postgresjs';
import { drizzle } from 'drizzle-orm/node-postgres';
import pg from 'pg';
import { PgBoss } from 'pg-boss';
import PgBoss10 from 'pg-boss-10';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { getAuth, mutations } from '../../../src/runtime/core/index.ts';
import { startPgBouncer } from '../../support/pgbouncer.ts';
import { freePort } from '../../support/server.ts';
import { ann, bob, createGate, ownsNote, tick } from '../support/data.ts';
import { database, notes, post, pushBody, serve, sql, useDatabase } from '../support/harness.ts';
import { schema } from '../support/schema.ts';

useDatabase();

const eventually = (read) => expect.poll(read, { timeout: 30_000, interval: 20 });
const tasksOf = (events) => events.filter(({ kind }) => kind === 'task');

const handlers = {
  note: mutations('note', ownsNote),
  x: {
    go: (ctx, action) => ctx.server.enqueueAction({ type: 'go', ...action }),
    wait: (ctx) => ctx.server.enqueueAction({ type: 'go' }, { barrier: true }),
    later: ({ server }) => server.enqueueTask(() => server.enqueueAction({ type: 'later' })),
    async fail(ctx) {
      ctx.server.enqueueAction({ type: 'never' });
      await ctx.tx.dbTransaction.query('SET CONSTRAINTS ALL DEFERRED', []);
      await ctx.tx.mutate.note.update({ id: 'a', title: 'of bob' });
    },
    async savepoint(ctx) {
      ctx.server.enqueueAction({ type: 'kept' });
      await ctx.tx.dbTransaction.query('SAVEPOINT mine', []);
      await ctx.tx.dbTransaction.query('ROLLBACK TO mine', []);
    },
  },
};

function poolOf(max) {
  const pool = new pg.Pool({ connectionString: database.url, max });
  onTestFinished(() => pool.end());
  return pool;
}

const DATABASES = {
  'a connection string': () => database.url,
  'a pg pool of one connection': () => zeroNodePg(schema, poolOf(1)),
  async PgBouncer() {
    const { url, stop } = await startPgBouncer(database.url);
    onTestFinished(stop);
    return url;
  },
  Drizzle: () => zeroDrizzle(schema, drizzle(poolOf(5))),
  "Zero's postgres.js": () => zeroPostgresJS(schema, `${database.url}?idle_timeout=1`),
};

// npm does not bring it. .ci/run installs it.
const withSbin = { env: { PATH: `${process.env.PATH}:/usr/sbin` } };
const lacksPgBouncer = spawnSync('pgbouncer', ['--version'], withSbin).status !== 0;

let queues = 0;

describe.each([
  ['pg-boss', PgBoss],
  ['pg-boss-10', PgBoss10],
])('%s', (library, queue) => {
  // These wait for seconds, and what they test is the same in both versions.
  const onNewest = queue === PgBoss ? test : () => {};

  function start(actions, options = {}) {
    const { queueSchema = `queue_${++queues}` } = actions;
    const served = serve(handlers, { actions: { queue, queueSchema, ...actions }, ...options });
    const states = async () =>
      (await sql(`SELECT state FROM ${queueSchema}.job`)).map(({ state }) => state).sort();
    return { ...served, queueSchema, states };
  }

  test.for(Object.keys(DATABASES))(
    'on %s, an action commits with its mutation',
    async (name, { skip }) => {
      skip(name === 'PgBouncer' && lacksPgBouncer);
      const seen = [];
      const execute = async (action) => (await tick(), seen.push([action, getAuth()]));
      const { push, events, states } = start({ execute }, { database: await DATABASES[name]() });
      const text = `'$1::json"; \\ \0 ${'😀'.slice(0, 1)}`;
      expect(await push(ann, 'x.go', { text })).toBe('ok');
      expect(await push(ann, 'x.fail')).toBe('invalid_arguments');
      await eventually(states).toEqual(['completed']);
      expect(seen).toEqual([[{ type: 'go', text }, ann]]);
      expect(tasksOf(events)).toMatchObject([{ name: 'x.go', userID: 'ann', outcome: 'ok' }]);
    },
  );

  test.each([
    ['committed', 1],
    ['running', 2],
  ])('an action survives a process that is killed once it is %s', async (moment, attempt) => {
    const queueSchema = `queue_${++queues}`;
    const script = path.join(import.meta.dirname, '../support/crashingServer.ts');
    const child = spawn(process.execPath, [script, database.url, library, queueSchema, moment]);
    onTestFinished(() => void child.kill());
    expect(await once(child, 'exit')).toEqual([null, 'SIGKILL']);
    // The dead try's time is up. With a short limit instead, the next try could run out of it too.
    await sql(`UPDATE ${queueSchema}.job SET started_on = started_on - interval '1 hour'`);

    const execute = vi.fn(({ title }) => server.mutate.note.update({ id: 'a', title }));
    const { server, states, events } = start({ execute, queueSchema, timeoutMs: 3000 });
    await eventually(states).toEqual(['completed']);
    expect((await notes())[0]).toBe(`a/ann/${moment}`);
    expect(execute.mock.calls).toMatchObject([[{}, { authData: ann, attempt }]]);
    expect(events.filter(({ error }) => error)).toEqual([]);
  });

  test('a failure is reported and tried again later, as often as allowed', async () => {
    const execute = vi.fn(() => server.mutate.note.delete({ id: 'a' }));
    const { server, push, states, events, queueSchema } = start({ execute, retries: 1 });
    await push(bob, 'x.go');
    await eventually(states).toEqual(['failed']);
    const [[, first], [, second]] = execute.mock.calls;
    expect(second).toEqual({ ...first, attempt: 2 });
    expect(tasksOf(events)).toMatchObject(Array(2).fill({ userID: 'bob', outcome: 'denied' }));
    const [job] = await sql(`SELECT * FROM ${queueSchema}.job`);
    expect(job.start_after - job.created_on).toBeGreaterThanOrEqual(1000);
  });

  onNewest('an action that hangs holds up no other', async () => {
    const gate = createGate();
    const { push, states, events } = start({ execute: ({ hangs }) => hangs && gate.pass() });
    onTestFinished(() => gate.open());
    await push(ann, 'x.go', { hangs: true });
    await gate.reached;
    await push(bob, 'x.go');
    await eventually(states).toEqual(['active', 'completed']);
    expect(tasksOf(events)).toMatchObject([{ userID: 'bob', outcome: 'ok' }]);
  });

  onNewest('an action that hangs is tried again', async () => {
    const execute = (_, { attempt }) => attempt === 1 && new Promise(() => {});
    const { push, states, events } = start({ execute, timeoutMs: 2000 });
    await push(ann, 'x.go');
    await eventually(states).toEqual(['completed']);
    expect(tasksOf(events).map(({ userID, error }) => [userID, error?.message])).toEqual([
      ['ann', 'The action timed out after 2 s.'],
      ['ann', undefined],
    ]);
  });

  test('a barrier waits for the try, in whichever process, and so does close', async () => {
    const gate = createGate();
    const web = start({ worker: false });
    const answer = web.server.mutate.x.wait();
    await eventually(web.states).toEqual(['created']);
    const worker = start({ execute: gate.pass, queueSchema: web.queueSchema });
    await gate.reached;
    const closed = worker.server.close();
    expect(await Promise.race([answer, closed, tick(300).then(() => 'held')])).toBe('held');
    gate.open();
    await Promise.all([answer, closed]);

    await web.push(ann, 'x.go');
    await tick(1200);
    expect(await web.states()).toEqual(['completed', 'created']);
    expect(tasksOf(worker.events)).toMatchObject([{ name: 'x.wait', outcome: 'ok' }]);
  });

  test('none is lost to a savepoint, to a task that enqueues it, or to a reset', async () => {
    const ran = [];
    const { push, states, queueSchema } = start({ execute: ({ type }) => ran.push(type) });
    await push(ann, 'x.savepoint');
    await push(ann, 'x.later');
    await eventually(states).toEqual(['completed', 'completed']);
    await sql(`DROP SCHEMA ${queueSchema} CASCADE`);
    expect(await push(ann, 'x.go')).toBe('ok');
    await eventually(() => ran.toSorted()).toEqual(['go', 'kept', 'later']);
  });

  onNewest('it starts by itself when a database that was away comes back', async () => {
    const web = start({ worker: false });
    await web.push(ann, 'x.go');
    const [real, url] = [new URL(database.url), new URL(database.url)];
    url.port = String(await freePort());
    const door = net.createServer((socket) => {
      const inner = net.connect(+real.port, real.hostname);
      socket
        .on('error', () => {})
        .pipe(inner.on('error', () => {}))
        .pipe(socket);
    });
    onTestFinished(() => void door.close());
    const { events } = start(
      { execute() {}, queueSchema: web.queueSchema },
      { database: url.href },
    );
    await eventually(() => events[0]).toMatchObject({ name: '$queue', outcome: 'error' });
    door.listen(+url.port, '127.0.0.1');
    await eventually(web.states).toEqual(['completed']);
  });

  onNewest('a queue that cannot start leaves the mutation to be sent again', async () => {
    const queueSchema = `queue_${++queues}`;
    await sql(`CREATE SCHEMA ${queueSchema}; CREATE TABLE ${queueSchema}.version ()`);
    const { server, send, states } = start({ execute() {}, queueSchema });
    const body = pushBody([['x.go']]);
    const { status } = await server.handleMutationRequest({ authData: ann, request: post(body) });
    expect(status).toBe(503);
    await sql(`DROP SCHEMA ${queueSchema} CASCADE`);
    expect((await send(ann, body)).mutations[0].result).toEqual({});
    await eventually(states).toEqual(['completed']);
  });
});
