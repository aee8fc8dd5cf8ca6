import { expect, test, vi } from 'vitest';
import { failedPush } from '../support/fakeCache.ts';
import { setUpClient } from '../support/headless.ts';

const asRole = (role: string) => ({ authData: { id: 'ann', role } });

test.for(['token', undefined])(
  'new authData replaces the socket, with the token %s',
  async (auth) => {
    const { cache, connect, add } = setUpClient();
    const { zero, update } = await connect({ auth });
    const { clientID } = zero;
    const { send } = WebSocket.prototype;
    update({ authData: { id: 'ann' } });
    await cache.pass();
    expect(cache.sockets).toHaveLength(1);

    cache.isSilent = true;
    const queued = await add('queued');
    cache.isSilent = false;
    update(asRole('editor'));
    await cache.pass(200);
    expect(cache.sockets.map(({ token, isOpen }) => [token, isOpen])).toEqual([
      [auth, false],
      [auth, true],
    ]);
    expect([await queued.server, cache.writes]).toEqual([{ type: 'success' }, ['queued']]);
    expect([zero.clientID, WebSocket.prototype.send]).toEqual([clientID, send]);

    // Once more, when zero-cache has forgotten the API's last answer.
    await cache.pass(20_000);
    expect(cache.sockets).toHaveLength(3);
  },
);

test('authData that changes all the time costs one socket in five seconds', async () => {
  const { cache, connect } = setUpClient();
  const { update } = await connect();
  for (let turn = 0; turn < 100; turn++) {
    update(asRole(`role ${turn}`));
    await cache.pass(100);
  }
  expect(cache.sockets).toHaveLength(3);
  const lastChange = Date.now();
  await cache.pass(20_000);
  expect(cache.sockets.at(-1).openedAt).toBeGreaterThan(lastChange + 5000);
});

test('a new token needs no new socket, and a refreshed one is kept', async () => {
  const { cache, connect, add } = setUpClient();
  const { update } = await connect({ refreshAuth: () => 'refreshed' });
  update({ auth: 'second', ...asRole('editor') });
  await cache.pass(6000);
  expect(cache.sockets.map(({ token }) => token)).toEqual(['second']);

  cache.fault = (token) => token !== 'refreshed' && failedPush(401);
  await add('a');
  await cache.pass();
  update(asRole('owner'));
  await cache.pass();
  expect(cache.sockets.map(({ token }) => token)).toEqual(['second', 'refreshed', 'refreshed']);
});

test('a client whose cookie was refused tries again with new authData', async () => {
  const { cache, connect } = setUpClient();
  const { zero, update } = await connect({ auth: undefined });
  cache.fail(failedPush(401));
  await cache.pass();
  expect(zero.connection.state.current.name).toBe('needs-auth');
  update(asRole('editor'));
  await cache.pass();
  expect(zero.connection.state.current.name).toBe('connected');
});

test('where no event can be made, the socket is closed', async () => {
  const { cache, connect } = setUpClient();
  const { update } = await connect();
  vi.stubGlobal('MessageEvent', undefined);
  update(asRole('editor'));
  vi.unstubAllGlobals();
  expect(cache.sockets[0].isOpen).toBe(false);
});

test('another user gets another instance, and a closed client stays closed', async () => {
  const { cache, connect } = setUpClient();
  const { zero, update, close } = await connect();
  update({ auth: 'of bob', authData: { id: 'bob' } });
  await cache.pass();
  expect(zero.userID).toBe('bob');
  await close();
  update({ authData: { id: 'eve' } });
  await cache.pass();
  expect(cache.sockets.map(({ isOpen }) => isOpen)).toEqual([false, false]);
});
