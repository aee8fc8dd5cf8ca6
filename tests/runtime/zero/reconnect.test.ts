import { Zero } from '@rocicorp/zero';
import { expect, onTestFinished, test, vi } from 'vitest';
import { createRegistries, mutations } from '../../../src/runtime/core/index.ts';
import { cacheError, cacheURL, failedPush, fakeCache } from '../support/fakeCache.ts';
import { schema } from '../support/schema.ts';

const mutate = mutations({
  add: (ctx, id) => ctx.tx.mutate.project.insert({ id, ownerId: 'ann' }),
});

async function setUp(options?) {
  const cache = fakeCache();
  const app = { schema, models: { project: { mutate } }, groupedQueries: {} };
  const { mutators, bind } = createRegistries(app);
  const zero = new Zero({
    schema,
    mutators,
    cacheURL,
    userID: 'ann',
    auth: 'old',
    kvStore: 'mem',
    storageKey: crypto.randomUUID(),
    logSink: { log() {} },
    onUpdateNeeded() {},
    onClientStateNotFound() {},
  });
  if (options !== null) onTestFinished(bind(zero, options));
  onTestFinished(() => zero.close());
  await cache.pass();
  const state = () => zero.connection.state.current.name;
  expect(state()).toBe('connected');
  const add = (id) => zero.mutate(mutators.project.add(id));
  return { cache, zero, bind, state, add };
}

const internal = (message) => cacheError('Internal', message);

test.for([
  ...[500, 503, 408, 429].map(failedPush),
  { ...failedPush(502), kind: 'TransformFailed', queryIDs: [] },
  internal('Fetch from API server threw error: fetch failed'),
  internal('Failed to parse response from API server: terminated'),
  internal('Internal error.'),
  internal('sorry, too many clients already'),
  internal('getaddrinfo EAI_AGAIN db'),
  internal('Failed to open database transaction: no connection'),
  internal('connect ECONNREFUSED 127.0.0.1:5432'),
  internal('write CONNECTION_CLOSED 127.0.0.1:5432'),
  internal('terminating connection due to administrator command'),
  internal('the database system is starting up'),
  internal('shut down before initialization completed'),
])('reconnects after "$message"', async (error) => {
  const { cache, state } = await setUp();
  cache.fail(error);
  expect(state()).toBe('error');
  await cache.pass();
  expect([state(), cache.sockets.length]).toEqual(['connected', 2]);
});

test.for([
  ...[400, 404, 413].map(failedPush),
  cacheError('ClientNotFound', 'Client not found'),
  cacheError('SchemaVersionNotSupported', 'The "CONNECTIONS" table does not exist.'),
  cacheError('InvalidPush', 'A ZERO_MUTATE_URL must be set in order to process custom mutations.'),
])('stays stopped, and refuses writes, after "$message"', async (error) => {
  const { cache, state, add } = await setUp();
  cache.fail(error);
  expect(await add('a').client).toMatchObject({ error: { type: 'zero', message: error.message } });
  await cache.pass(60_000);
  expect([state(), cache.sockets.length]).toEqual(['error', 1]);
});

test('reconnects when the socket closes just as a ping is due', async () => {
  const { cache, zero, state } = await setUp();
  const reasons = [];
  zero.connection.state.subscribe(({ reason }) => reasons.push(reason));
  vi.advanceTimersByTime(zero.pingTimeoutMs);
  cache.sockets[0].dispatchEvent(Object.assign(new Event('close'), { code: 1006 }));
  await cache.pass(10_000);
  expect(reasons.join()).toContain('Expected socket to be connected for ping');
  expect(state()).toBe('connected');
});

test('waits longer each time, up to 16 seconds, and starts anew after a quiet while', async () => {
  const { cache, state } = await setUp();
  cache.fault = () => failedPush(503);
  cache.fail(failedPush(503));
  await cache.pass(120_000);
  const times = cache.sockets.slice(1).map(({ openedAt }) => openedAt);
  const waits = times.slice(1).map((time, at) => time - times[at]);
  expect(waits.length).toBeGreaterThan(8);
  waits.forEach((wait, at) => {
    const least = [250, 750, 1750, 3750][at] ?? 7750;
    expect(wait).toBeGreaterThanOrEqual(least);
    expect(wait).toBeLessThan(2 * least + 100);
  });

  cache.fault = undefined;
  await cache.pass(50_000);
  cache.fail(failedPush(503));
  await cache.pass();
  expect(state()).toBe('connected');
});

test('writes from before the fault, and from the waits, are stored once and in order', async () => {
  const { cache, state, add } = await setUp();
  cache.fault = () => failedPush(503);
  add('a');
  await cache.pass(20_000);
  while (state() !== 'error') await cache.pass(10);
  const held = [add('b'), add('c')];
  await cache.pass(20_000);
  for (const { client } of held) expect(await client).toMatchObject({ type: 'success' });
  expect(cache.writes).toEqual([]);

  cache.fault = undefined;
  while (state() !== 'error') await cache.pass(10);
  const last = add('d');
  await cache.pass(500);
  expect(await last.server).toMatchObject({ type: 'success' });
  expect(cache.writes).toEqual(['a', 'b', 'c', 'd']);
});

test('an instance that is bound late, and twice, goes on once, and a closed one does not', async () => {
  const { cache, zero, bind, state } = await setUp(null);
  cache.fail(failedPush(503));
  await cache.pass(60_000);
  expect(state()).toBe('error');
  for (const unbind of [bind(zero), bind(zero)]) onTestFinished(unbind);
  await cache.pass();
  expect(state()).toBe('connected');

  cache.fail(failedPush(503));
  await zero.close();
  await cache.pass(60_000);
  expect(cache.sockets).toHaveLength(2);
});

const expired = (token) => token !== 'new' && failedPush(401);

test('a refused token is refreshed once, and the queue goes on with the new one', async () => {
  const refreshAuth = vi.fn(async () => 'new');
  const { cache, add } = await setUp({ refreshAuth });
  cache.fault = expired;
  const write = add('a');
  await cache.pass(1000);
  expect(await write.server).toMatchObject({ type: 'success' });
  expect(refreshAuth).toHaveBeenCalledTimes(1);
});

test.for([
  ['gives nothing', async () => undefined, 0],
  ['fails', () => Promise.reject(new Error('No session.')), 1],
])('a refresh that %s changes nothing', async ([, refresh, logged]) => {
  const log = vi.spyOn(console, 'error').mockImplementation(() => {});
  onTestFinished(() => log.mockRestore());
  const refreshAuth = vi.fn(refresh);
  const { cache, state } = await setUp({ refreshAuth });
  cache.fail(failedPush(401));
  await cache.pass(60_000);
  expect([state(), refreshAuth.mock.calls.length]).toEqual(['needs-auth', 1]);
  expect(log).toHaveBeenCalledTimes(logged);
});

test('new tokens that are refused too do not make a tight loop', async () => {
  const refreshAuth = vi.fn(async () => 'also refused');
  const { cache } = await setUp({ refreshAuth });
  cache.fault = expired;
  cache.fail(failedPush(401));
  await cache.pass(30_000);
  expect(refreshAuth.mock.calls.length).toBeGreaterThan(4);
  expect(refreshAuth.mock.calls.length).toBeLessThan(9);
});

test('a slow refresh does not replace the token that the app gave meanwhile', async () => {
  const refreshed = Promise.withResolvers();
  const { cache, zero } = await setUp({ refreshAuth: () => refreshed.promise });
  cache.fail(failedPush(401));
  await cache.pass();
  zero.connection.connect({ auth: 'new' });
  await cache.pass();
  refreshed.resolve('outdated');
  await cache.pass();
  expect(cache.sockets.map(({ token }) => token)).toEqual(['old', 'new']);
});
