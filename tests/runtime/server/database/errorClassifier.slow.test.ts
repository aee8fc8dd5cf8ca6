import { ApplicationError } from '@rocicorp/zero';
import { expect } from 'vitest';
import { freePort } from '../../../support/server.ts';
import { ann, createGate, tick } from '../../support/data.ts';
import { pushBody } from '../../support/harness.ts';
import { addProject, useAdapters, wrappedOf } from '../../support/rig.ts';
import { NOTES } from '../../support/schema.ts';

const test = useAdapters();

const raise = (code) => `DO $$ BEGIN RAISE 'No.' USING ERRCODE = '${code}'; END $$`;

test('a mutation that always fails is refused, and is not sent for ever', async (rig) => {
  const closedPort = await freePort();
  const raw = (text) => (ctx) => rig.raw(wrappedOf(ctx), text);
  const ways = {
    'a service that is down': () => fetch(`http://127.0.0.1:${closedPort}`),
    'too few parameters': (ctx) => ctx.tx.dbTransaction.query('SELECT $1::text, $2::text', ['a']),
    'a deferred constraint': async (ctx) => {
      await raw('SET CONSTRAINTS ALL DEFERRED')(ctx);
      await ctx.tx.mutate.note.update({ id: 'a', title: 'of bob' });
    },
    NOWAIT: raw(`SELECT 1 AS one FROM issue FOR UPDATE NOWAIT`),
    'a foreign server that is down': raw(raise('08001')),
    'a write to a replica': raw(raise('25006')),
    'temp_file_limit exceeded': raw(raise('53400')),
    'a result that is not JSON': () => 1n,
    'details that are not JSON': () => {
      throw new ApplicationError('No.', { details: { count: 1n } });
    },
  };
  let runs;
  const fail = (ctx, way) => (runs++, addProject(ctx, 'half').then(() => ways[way](ctx)));
  const { push } = rig.serve({ x: { fail } });
  const commit = await rig.hold('SELECT FROM issue FOR UPDATE');
  const outcomes = {};
  for (const way of Object.keys(ways)) {
    runs = 0;
    outcomes[way] = `${await push(ann, 'x.fail', way)} after ${runs}`;
  }
  await commit();
  const refused = Object.keys(ways).map((way) => [way, 'internal after 1']);
  expect(outcomes).toEqual({
    ...Object.fromEntries(refused),
    'a deferred constraint': 'invalid_arguments after 1',
  });
  expect(await rig.added()).toEqual([]);
});

test('NOWAIT fails at once also when it comes late', async (rig) => {
  let runs = 0;
  async function late(ctx) {
    runs++;
    await tick(1600);
    await rig.raw(wrappedOf(ctx), 'SELECT 1 AS one FROM issue FOR UPDATE NOWAIT');
  }
  const commit = await rig.hold('SELECT FROM issue FOR UPDATE');
  const outcome = await rig.serve({ x: { late } }, { mutationTimeoutMs: 3000 }).push(ann, 'x.late');
  await commit();
  expect([outcome, runs]).toEqual(['internal', 1]);
});

test("a handler that outlasts the database's own limit is refused", async (rig) => {
  const [{ name }] = await rig.sql('SELECT current_database() AS name');
  await rig.sql(`ALTER DATABASE ${name} SET idle_in_transaction_session_timeout = 1000`);
  const dawdle = (ctx) => tick(1500).then(() => addProject(ctx, 'late'));
  const outcome = await rig.serve({ x: { dawdle } }).push(ann, 'x.dawdle');
  await rig.sql(`ALTER DATABASE ${name} RESET ALL`);
  expect([outcome, await rig.added()]).toEqual(['internal', []]);
});

test('conflicts that never end give a 503, even if the handler hides them', async (rig) => {
  let runs = 0;
  let isCalm = false;
  async function conflict(ctx, code) {
    runs++;
    if (isCalm) return;
    if (code === '40001') await rig.raw(wrappedOf(ctx), raise(code));
    else await ctx.tx.dbTransaction.query(raise(code), []).catch(() => {});
  }
  const { deliver } = rig.serve({ x: { conflict } });
  const bodies = ['40001', '40P01'].map((code) => pushBody([['x.conflict', code]]));
  for (const body of bodies) expect(await deliver(ann, body)).toBe(503);
  expect(runs).toBe(10);
  isCalm = true;
  for (const body of bodies) expect(await deliver(ann, body)).toBe('ok');
});

test('a real deadlock in SQL of the app is retried', async (rig) => {
  const gates = { a: createGate(), b: createGate() };
  const won = createGate();
  let runs = 0;
  async function cross(ctx, [first, second]) {
    // Else the loser could take its row back before the winner wakes, and deadlock again.
    if (++runs > 2) await won.pass();
    const touch = (id) =>
      rig.raw(wrappedOf(ctx), `UPDATE ${NOTES} SET rank = 1 WHERE id = '${id}'`);
    await touch(first);
    gates[second].open();
    await gates[first].pass();
    await touch(second);
    won.open();
  }
  const { push } = rig.serve({ x: { cross } });
  const outcomes = await Promise.all(['ab', 'ba'].map((order) => push(ann, 'x.cross', order)));
  expect([outcomes, runs]).toEqual([['ok', 'ok'], 3]);
});

test('a database with no connection to spare gives a 503', async (rig) => {
  const { push } = rig.serve({ x: { full: (ctx) => rig.raw(wrappedOf(ctx), raise('53300')) } });
  expect(await push(ann, 'x.full')).toBe(503);
});

test('a lock timeout that Postgres reports as a cancel is retried', async (rig) => {
  let runs = 0;
  async function wait(ctx) {
    if (++runs > 1) return;
    await tick(2000);
    await rig.raw(wrappedOf(ctx), 'SELECT pg_cancel_backend(pg_backend_pid()), pg_sleep(1)::text');
  }
  const { push } = rig.serve({ x: { wait } }, { mutationTimeoutMs: 4000 });
  expect([await push(ann, 'x.wait'), runs]).toEqual(['ok', 2]);
});
