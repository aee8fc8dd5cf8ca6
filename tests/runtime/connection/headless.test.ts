import { expect, test } from 'vitest';
import { getAuth, run } from '../../../src/runtime/core/index.ts';
import { connectHeadless, waitForZero } from '../../../src/runtime/react/index.ts';
import { cacheError, failedPush } from '../support/fakeCache.ts';
import { allProjects, setUpClient } from '../support/headless.ts';

test('zero, run and preload work without a provider, until it is closed', async () => {
  const { cache, client, connect, add } = setUpClient();
  const { close } = await connect();
  await add('sent');
  cache.isSilent = true;
  await add('a');
  client.preload(allProjects).cleanup();
  expect(await run(allProjects)).toMatchObject([{ id: 'a', ownerId: 'ann' }]);
  expect(cache.writes).toEqual(['sent']);

  await close();
  await close();
  expect(() => client.zero.mutate.project.add('b')).toThrow('no <ProvideZero> is mounted');
  expect([getAuth(), cache.sockets.map(({ isOpen }) => isOpen)]).toEqual([null, [false]]);
});

test("its zero follows a new instance of its own, and never another user's", async () => {
  const { cache, connect } = setUpClient();
  const ann = await connect();
  const { clientID } = ann.zero;
  cache.fail(cacheError('ClientNotFound', 'Client not found'));
  await cache.pass();
  const bob = await connect({ authData: { id: 'bob' } });
  expect(ann.zero.clientID).not.toBe(clientID);
  expect([ann.zero.userID, ann.zero.closed, bob.zero.userID]).toEqual(['ann', false, 'bob']);
});

test.for([
  ['keeps the instance', () => {}, 1],
  ['that throws gets a new one', () => expect.unreachable(), 2],
])("an app's own onClientStateNotFound %s", async ([, onClientStateNotFound, sockets]) => {
  const { cache, connect } = setUpClient();
  await connect({ onClientStateNotFound });
  cache.fail(cacheError('ClientNotFound', 'Client not found'));
  await cache.pass();
  expect(cache.sockets).toHaveLength(sockets);
});

test('an outdated client stops, and leaves the others of its process running', async () => {
  const { cache, connect } = setUpClient();
  const logged = [];
  const ann = await connect({ logSink: { log: (_level, _context, ...it) => logged.push(...it) } });
  cache.fail(cacheError('SchemaVersionNotSupported', 'No such column'));
  await cache.pass();
  expect(ann.zero.connection.state.current).toEqual({ name: 'error', reason: 'No such column' });
  // While Zero has a reload planned, the next line but one would never return.
  expect(logged).not.toContain('reloading');
  const bob = await connect({ authData: { id: 'bob' } });
  expect(bob.zero.connection.state.current.name).toBe('connected');
});

test('it takes refreshAuth, and keeps its instance', async () => {
  const { cache, connect, add } = setUpClient();
  const { zero } = await connect({ refreshAuth: async () => 'new' });
  const { clientID } = zero;
  cache.fault = (token) => token !== 'new' && failedPush(401);
  await add('a');
  await cache.pass();
  expect([cache.writes, zero.clientID]).toEqual([['a'], clientID]);
});

test('waitForZero gives the next instance, then the current, and rejects on abort', async () => {
  const { client, connect } = setUpClient();
  const controller = new AbortController();
  const aborted = waitForZero(client, { signal: controller.signal });
  const next = waitForZero(client);
  controller.abort(new Error('Too late.'));
  await expect(aborted).rejects.toThrow('Too late.');

  const { zero } = await connect();
  expect((await next).clientID).toBe(zero.clientID);
  expect(await waitForZero(client)).toBe(await next);
  await expect(waitForZero(client, { signal: controller.signal })).rejects.toThrow('Too late.');
});

test('what is not a client is refused by name', () => {
  const { client } = setUpClient();
  expect(() => connectHeadless(client.zero, {})).toThrow('the object that createZeroClient gave');
  expect(() => connectHeadless()).toThrow('the object that createZeroClient gave');
});
