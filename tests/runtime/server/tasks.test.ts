import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import { expect, test, vi } from 'vitest';
import { getAuth, mutations, mutatorContext, run } from '../../../src/runtime/core/index.ts';
import { ann, createGate, myNotes, ownsNote, tick } from '../support/data.ts';
import { database, notes, post, pushBody, serve, useDatabase } from '../support/harness.ts';
import { schema } from '../support/schema.ts';

useDatabase();

const withTask =
  (task, then = (_ctx, _args) => {}) =>
  (ctx, args) => {
    ctx.server.asyncTasks.push(task);
    return then(ctx, args);
  };

test("a task runs after the commit, with the caller's user and the server's actions", async () => {
  const notify = vi.fn();
  async function rename(ctx) {
    ctx.server.enqueueTask(async () => {
      await tick();
      expect(mutatorContext).toThrow('cannot find a running mutation');
      ctx.server.actions.notify(getAuth(), (await run(myNotes)).length, (await notes())[0]);
    });
    await ctx.tx.mutate.note.update({ id: 'a', title: 'new' });
    await tick(20);
  }
  await serve({ x: { rename } }, { createServerActions: () => ({ notify }) }).push(ann, 'x.rename');
  expect(notify.mock.calls).toEqual([[ann, 1, 'a/ann/new']]);
});

test('no task runs for a mutation that was rolled back', async () => {
  const task = vi.fn();
  const raw = (ctx, text) => ctx.tx.dbTransaction.query(text, []);
  const note = mutations('note', ownsNote, {
    update: withTask(task, (ctx, row) => ctx.tx.mutate.note.update(row)),
    throws: withTask(task, () => Promise.reject(new Error('No.'))),
    hidesSqlError: withTask(task, (ctx) => raw(ctx, 'SELECT 1 / 0').catch(() => {})),
    failsAtCommit: withTask(task, async (ctx) => {
      await raw(ctx, 'SET CONSTRAINTS ALL DEFERRED');
      await ctx.tx.mutate.note.update({ id: 'a', title: 'of bob' });
    }),
  });
  const { push } = serve({ note }, { database: zeroNodePg(schema, database.pool) });
  for (const name of ['update', 'throws', 'hidesSqlError', 'failsAtCommit']) {
    expect(await push(ann, `note.${name}`, { id: 'a', ownerId: 'bob' })).not.toBe('ok');
  }
  expect(task).not.toHaveBeenCalled();
});

test('a repeated push runs no mutation and no task again, be it valid or not', async () => {
  const task = vi.fn();
  const { send, events } = serve({ x: { go: withTask(task) } });
  const body = pushBody([['x.unknown'], ['x.go']]);
  await Promise.all([send(ann, body), send(ann, body)]);
  const again = await send(ann, body);
  expect(again.mutations.map(({ result }) => result.error)).toEqual([
    'alreadyProcessed',
    'alreadyProcessed',
  ]);
  expect(task).toHaveBeenCalledOnce();
  expect(events.at(-1)).toMatchObject({ name: 'x.go', outcome: 'skipped' });
});

test("tx.retryOn sees the real error, and only the last attempt's task runs", async () => {
  const ran = [];
  let attempt = 0;
  async function flaky(ctx) {
    const mine = ++attempt;
    ctx.tx.retryOn((error) => error.code === '22012');
    ctx.server.enqueueTask(() => ran.push(mine));
    if (mine < 3) await ctx.tx.dbTransaction.query('SELECT 1 / 0', []);
  }
  expect(await serve({ x: { flaky } }).push(ann, 'x.flaky')).toBe('ok');
  expect(ran).toEqual([3]);
});

test('a failing task is reported, and harms no other', async () => {
  const last = vi.fn();
  const failure = new Error('No mail today.');
  function go({ server }) {
    server.enqueueTask(() => {
      throw failure;
    });
    server.enqueueTask(() => Promise.reject(failure));
    server.enqueueTask(() => tick().then(() => server.enqueueTask(last)));
  }
  const { push, events } = serve({ x: { go } });
  expect(await push(ann, 'x.go')).toBe('ok');
  expect(last).toHaveBeenCalledOnce();
  expect(events.filter(({ error }) => error)).toMatchObject(
    Array(2).fill({ kind: 'task', name: 'x.go', userID: 'ann', outcome: 'error', error: failure }),
  );

  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  await serve({ x: { go } }, { onOperation: undefined }).push(ann, 'x.go');
  expect(logged.mock.calls.map((call) => call.at(-1))).toEqual([failure, failure]);
});

test('the answer does not wait for tasks, but close does', async () => {
  const gate = createGate();
  const { server } = serve({ x: { go: withTask(gate.pass) } });
  await server.handleMutationRequest({ authData: ann, request: post(pushBody([['x.go']])) });
  await gate.reached;
  const closed = server.close().then(() => 'closed');
  expect(await Promise.race([closed, tick(20)])).toBeUndefined();
  gate.open();
  expect(await closed).toBe('closed');
});

test('skipAsyncTasks leaves the start to the caller', async () => {
  const task = vi.fn();
  const { asyncTasks } = await serve({ x: { go: withTask(task) } }).server.handleMutationRequest({
    authData: ann,
    request: post(pushBody([['x.go']])),
    skipAsyncTasks: true,
  });
  expect(task).not.toHaveBeenCalled();
  await Promise.all([asyncTasks[0](), asyncTasks[0]()]);
  expect(task).toHaveBeenCalledOnce();
});
