import { expect, onTestFinished } from 'vitest';
import { mutations, serverWhere } from '../../../../src/runtime/core/index.ts';
import { TimeLimitError } from '../../../../src/runtime/server/index.ts';
import { ann, bob, createGate, inMyProject, ownsNote, tick } from '../../support/data.ts';
import { pushBody } from '../../support/harness.ts';
import { addProject, useAdapters, wrappedOf } from '../../support/rig.ts';
import { NOTES } from '../../support/schema.ts';

const test = useAdapters();

const never = () => new Promise(() => {});
const FREE = `SELECT id FROM ${NOTES} WHERE id = 'a' FOR UPDATE NOWAIT`;

test('a mutation that takes too long is refused, and its locks are freed', async (rig) => {
  const sleep = 'SELECT pg_sleep(60)::text AS slept';
  const ways = {
    idle: never,
    'in a statement': (ctx) => ctx.tx.dbTransaction.query(sleep, []),
    "in the driver's statement": (ctx) => rig.raw(wrappedOf(ctx), sleep),
  };
  async function stall(ctx, [way, id]) {
    await addProject(ctx, id);
    await ways[way](ctx);
  }
  const { push, server, events } = rig.serve({ x: { stall } }, { mutationTimeoutMs: 2500 });
  // Connecting would use up the time on a busy machine.
  await Promise.allSettled([1, 2, 3, 4, 5].map(() => server.transaction(() => tick(100))));
  const pushed = Object.keys(ways).map((way, id) => push(ann, 'x.stall', [way, `${id}`]));
  await expect(server.mutate.x.stall(['idle', '3'])).rejects.toThrow(TimeLimitError);
  expect(await Promise.all(pushed)).toEqual(['internal', 'internal', 'internal']);
  expect(events.map(({ error }) => error.name)).toEqual(Array(4).fill('TimeLimitError'));
  await rig.sql(`BEGIN; LOCK project NOWAIT; COMMIT`);
  expect(await rig.added()).toEqual([]);
});

test("time spent waiting for another's lock is not the mutation's failure", async (rig) => {
  const late = (ctx, row) => tick(1200).then(() => ctx.tx.mutate.note.update(row));
  const note = mutations('note', ownsNote, { late });
  const { deliver } = rig.serve({ note }, { mutationTimeoutMs: 2000 });
  const commit = await rig.hold(FREE);
  const bodies = ['update', 'late'].map((name) =>
    pushBody([[`note.${name}`, { id: 'a', rank: 1 }]]),
  );
  const outcomes = await Promise.all(bodies.map((body) => deliver(ann, body)));
  await commit();
  expect(outcomes).toEqual([503, 503]);
  expect(await deliver(ann, bodies[0])).toBe('ok');
});

test('a hung handler with 30 calls queued on its row leaves the pool to others', async (rig) => {
  const hung = createGate();
  onTestFinished(hung.open);
  const hang = (ctx) => ctx.can(ownsNote, 'a').then(hung.pass);
  const { push } = rig.serve({ note: mutations('note', ownsNote, { hang }) });
  const calls = [push(ann, 'note.hang')];
  await hung.reached;
  for (let rank = 0; rank < 30; rank++) calls.push(push(ann, 'note.update', { id: 'a', rank }));
  await rig.untilBlocked();
  // The row is held until the bystander has its answer.
  expect(await push(bob, 'note.update', { id: 'b', rank: 1 })).toBe('ok');
  hung.open();
  expect(await Promise.all(calls)).toEqual(Array(31).fill('ok'));
});

test('a mutation finishes though its action writes the checked row on another connection', async (rig) => {
  const createServerActions = () => ({ rows: { erase: rig.sql } });
  let runs = 0;
  async function erase(ctx, id) {
    runs++;
    await ctx.can(ownsNote, id);
    const erased = ctx.server.actions.rows.erase(`DELETE FROM ${NOTES} WHERE id = '${id}'`);
    await addProject(ctx, `${id}1`);
    await erased;
    await addProject(ctx, `${id}2`);
  }
  const { push, server } = rig.serve({ note: { erase } }, { createServerActions });
  const [pushed] = await Promise.all([
    push(ann, 'note.erase', 'a'),
    server.mutate.note.erase('b', { authData: bob }),
  ]);
  expect([pushed, runs]).toEqual(['ok', 2]);
  expect(await rig.sql(`SELECT id FROM ${NOTES}`)).toEqual([]);
  expect(await rig.added()).toEqual(['a1', 'a2', 'b1', 'b2']);
});

test('if it has used the driver since its check, it fails with the remedy instead', async (rig) => {
  const erased = Promise.withResolvers();
  const createServerActions = () => ({
    erase: () => rig.sql(`DELETE FROM ${NOTES} WHERE id = 'a'`).finally(erased.resolve),
  });
  async function erase(ctx) {
    await ctx.can(ownsNote, 'a');
    await rig.build(wrappedOf(ctx), 'half')();
    await ctx.server.actions.erase();
  }
  const { server } = rig.serve({ note: { erase } }, { createServerActions });
  await expect(server.mutate.note.erase(undefined, { authData: ann })).rejects.toThrow(
    'enqueueTask',
  );
  await erased.promise;
  expect(await rig.added()).toEqual([]);
});

for (const [pause, outcome, issues] of [
  ['short', 'ok', []],
  ['long', 'permission_denied', [{ id: 0 }]],
] as const) {
  test(`a revocation during a ${pause} innocent action comes after the write, or stops it`, async (rig) => {
    const action = createGate();
    async function remove(ctx) {
      await ctx.can(serverWhere('issue', inMyProject), 0);
      await ctx.server.actions.slow();
      await ctx.tx.mutate.issue.delete({ id: 0 });
    }
    const createServerActions = () => ({ slow: action.pass });
    const pushed = rig.serve({ x: { remove } }, { createServerActions }).push(ann, 'x.remove');
    await action.reached;
    await tick(50);
    const revoked = rig.sql(`DELETE FROM member WHERE "userId" = 'ann'`);
    await rig.untilBlocked();
    if (pause === 'long') await revoked.then(() => tick(700));
    action.open();
    expect(await pushed).toBe(outcome);
    await revoked;
    expect(await rig.sql('SELECT id FROM issue WHERE id = 0')).toEqual(issues);
  });
}
