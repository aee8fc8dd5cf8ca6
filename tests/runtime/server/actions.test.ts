import { expect, test, vi } from 'vitest';
import { getAuth } from '../../../src/runtime/core/index.ts';
import { ann, createGate, tick } from '../support/data.ts';
import { notes, post, pushBody, serve, useDatabase } from '../support/harness.ts';

useDatabase();

const x = {
  async mail(ctx, { barrier, fails } = {}) {
    const action = { type: 'mail', to: ['bob'] };
    ctx.server.enqueueAction(action, { barrier });
    action.to.push('too late');
    await ctx.tx.mutate.note.update({ id: 'a', title: 'new' });
    if (fails) throw new Error('No.');
  },
  any: (ctx, action) => ctx.server.enqueueAction(action),
};

test('an action runs after the commit as its user, and not after a rollback', async () => {
  const seen = [];
  const execute = async (action, context) => {
    const [note] = await notes();
    seen.push([action, context, getAuth(), note]);
  };
  const { push } = serve({ x }, { actions: { execute } });
  expect(await push(ann, 'x.mail', { fails: true })).toBe('rejected');
  expect(await push(ann, 'x.mail', {})).toBe('ok');
  const context = { authData: ann, attempt: 1, id: expect.any(String) };
  expect(seen).toEqual([[{ type: 'mail', to: ['bob'] }, context, ann, 'a/ann/new']]);
});

test('dispatchRemote takes the place of execute, even when it fails', async () => {
  const error = new Error('No route.');
  const actions = { execute: vi.fn(), dispatchRemote: () => Promise.reject(error) };
  const { push, events } = serve({ x }, { actions });
  expect(await push(ann, 'x.mail', {})).toBe('ok');
  expect(events.at(-1)).toMatchObject({ kind: 'task', name: 'x.mail', outcome: 'error', error });
  expect(actions.execute).not.toHaveBeenCalled();
});

test('an action that could not run fails its mutation', async () => {
  await expect(serve({ x }).server.mutate.x.mail()).rejects.toThrow('needs `actions: { execute }`');
  const { server } = serve({ x }, { actions: { execute() {} } });
  await expect(server.mutate.x.any({ kind: 'mail' })).rejects.toThrow('with a `type`');
  await expect(server.mutate.x.any({ type: 'mail', size: 1n })).rejects.toThrow('BigInt');
});

test('one that comes after its mutation has ended still runs, but only after a commit', async () => {
  const contexts = [];
  function go(ctx, fails) {
    contexts.push(ctx.server);
    if (fails) throw new Error('No.');
  }
  const execute = vi.fn();
  const { push, server } = serve({ x: { go } }, { actions: { execute } });
  await push(ann, 'x.go', true);
  await push(ann, 'x.go', false);
  for (const [at, late] of contexts.entries()) late.enqueueAction({ type: 'late', at });
  await server.close();
  expect(execute.mock.calls).toMatchObject([[{ at: 1 }, { authData: ann }]]);
});

const callers = {
  'a push': (server) =>
    server.handleMutationRequest({ authData: ann, request: post(pushBody([['x.go']])) }),
  'a call from server code': (server) => server.mutate.x.go(),
};

test.each(Object.entries(callers))('%s waits for barriers, and only for them', async (_, call) => {
  const [task, action, other] = [createGate(), createGate(), createGate()];
  function go({ server }) {
    server.enqueueTask(task.pass, { barrier: true });
    server.enqueueAction({ type: 'wait' }, { barrier: true });
    server.enqueueTask(() => Promise.reject(new Error('No.')), { barrier: true });
    server.enqueueTask(other.pass);
  }
  const answer = call(serve({ x: { go } }, { actions: { execute: action.pass } }).server);
  for (const gate of [task, action]) {
    await gate.reached;
    expect(await Promise.race([answer.then(() => 'answered'), tick(30)])).toBeUndefined();
    gate.open();
  }
  await answer;
  other.open();
});

test('a barrier that hangs holds the answer no longer than the time limit', async () => {
  const gate = createGate();
  const go = (ctx) => ctx.server.enqueueTask(gate.pass, { barrier: true });
  const { server } = serve({ x: { go } }, { mutationTimeoutMs: 1500 });
  expect((await callers['a push'](server)).response.mutations).toMatchObject([{ result: {} }]);
  gate.open();
});

test.each([
  [{ queue: undefined, execute() {} }, 'must be the class itself'],
  [{ queue: Object }, 'needs `execute`, or `worker: false`'],
  [{ queue: Object, worker: false, timeoutMs: 30 }, 'actions.timeoutMs must be'],
  [{ queue: Object, worker: false, concurrency: 0 }, 'actions.concurrency must be'],
  [{ queue: Object, worker: false, queueSchema: 'public' }, 'actions.queueSchema must be'],
])('a queue that is set up wrongly is refused at once (%#)', (actions, message) => {
  expect(() => serve({}, { actions })).toThrow(message);
});
