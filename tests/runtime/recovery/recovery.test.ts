import { afterEach, beforeEach, expect, test, vi } from 'vitest';
import { connectionEvents, enableRecovery } from '../../../src/runtime/react/index.ts';
import { addTriggers } from '../../../src/runtime/recovery/triggers.ts';
import { cacheError, failedPush } from '../support/fakeCache.ts';
import { setUpClient } from '../support/headless.ts';

beforeEach(() => {
  for (const level of ['error', 'warn', 'info'])
    vi.spyOn(console, level).mockImplementation(() => {});
});
afterEach(() => vi.restoreAllMocks());

/** `steps` has the events of recovery, and each reload. */
async function setUp(options = {}, { hasPage = true, props = {} } = {}) {
  const app = setUpClient();
  const steps = [];
  const guard = new Map();
  if (hasPage) {
    vi.stubGlobal('location', { reload: () => steps.push('reload') });
    vi.stubGlobal('sessionStorage', {
      getItem: (key) => guard.get(key) ?? null,
      setItem: (key, value) => guard.set(key, value),
      removeItem: (key) => guard.delete(key),
    });
  }
  enableRecovery(app.client, options);
  connectionEvents(app.client).listen(({ type, reasonKey }) => {
    if (type === 'recovering' || type === 'fatal') steps.push(`${type} ${reasonKey}`);
  });
  const connection = await app.connect({ logSink: undefined, ...props });
  async function fail(error) {
    app.cache.fail(error);
    await app.cache.pass(2500);
  }
  async function isStored() {
    const { kvStore } = (await app.connect()).zero;
    const store = await kvStore.read();
    const groups = await store.get(`c/${await store.get('h/client-groups')}/d`);
    store.release();
    return Object.values(groups).some((group) => Object.keys(group.mutationIDs).length > 0);
  }
  return { ...app, ...connection, steps, guard, fail, isStored };
}

const lost = cacheError('ClientNotFound', 'Client not found');
const outdated = cacheError('VersionNotSupported', 'Update the client.');
const otherUser = (why) => cacheError('Unauthorized', `${why} userID does not match the server's.`);
const outOfOrder = { ...failedPush(0), origin: 'server', reason: 'oooMutation' };

test.for([
  [outdated, 'VersionNotSupported', true],
  [cacheError('SchemaVersionNotSupported', 'No such table.'), 'SchemaVersionNotSupported', false],
  [lost, 'client-not-found', false],
  [cacheError('InvalidConnectionRequestBaseCookie', 'Ahead.'), 'connection-cookie-invalid', false],
  [cacheError('InvalidConnectionRequestLastMutationID', 'Ahead.'), 'client-state-not-found', false],
  [outOfOrder, 'mutation-desync', false],
  [otherUser('Connection'), 'connection-userid-mismatch', false],
])('%# recovers once, as %s', async ([error, reasonKey, keepsData]) => {
  const { cache, add, steps, fail, isStored } = await setUp();
  await add('a');
  await cache.pass(2000);
  await fail(error);
  expect(steps).toEqual([`recovering ${reasonKey}`, 'reload']);
  expect(await isStored()).toBe(keepsData);
});

test('transient errors, refused tokens and what a mutator throws start nothing', async () => {
  const { add, steps, fail } = await setUp({}, { props: { refreshAuth: () => 'new' } });
  await add('throw Expected IndexedDB not found');
  for (const error of [failedPush(503), failedPush(401), otherUser('Connection')])
    await fail(error);
  expect(steps).toEqual([]);
  await fail(otherUser('Client groups are pinned.'));
  expect(steps).toEqual(['recovering connection-userid-mismatch', 'reload']);
});

test.for([
  ['onUpdateNeeded', outdated, () => {}],
  ['onClientStateNotFound', lost, () => {}],
  ['logSink', outOfOrder, { log() {} }],
])("an app's own %s replaces its trigger", async ([name, error, own]) => {
  const { steps, fail } = await setUp({}, { props: { [name]: own } });
  await fail(error);
  expect(steps).toEqual([]);
});

test('the reload waits for beforeReload, which comes after the instance has closed', async () => {
  const flushed = Promise.withResolvers();
  const beforeReload = () => (app.steps.push(app.zero.closed), flushed.promise);
  const app = await setUp({ beforeReload });
  await app.fail(outdated);
  expect(app.steps).toEqual(['recovering VersionNotSupported', true]);
  flushed.reject(new Error('The log was not sent.'));
  await app.cache.pass();
  expect(app.steps.at(-1)).toBe('reload');
});

test('a page that the user refuses to leave gets a new instance', async () => {
  const { cache, zero, steps, fail } = await setUp();
  await fail(lost);
  expect([steps.at(-1), zero.closed]).toEqual(['reload', true]);
  await cache.pass(15_000);
  expect(zero.connection.state.current.name).toBe('connected');
});

test('without a page the instance is rebuilt, and the same fault within a minute is fatal', async () => {
  const { cache, zero, steps, fail } = await setUp({}, { hasPage: false });
  await fail(lost);
  await cache.pass(60_000);
  await fail(lost);
  expect([zero.connection.state.current.name, cache.sockets.length]).toEqual(['connected', 3]);
  await fail(lost);
  expect(steps.map((step) => step.split(' ')[0])).toEqual(['recovering', 'recovering', 'fatal']);
  expect(cache.sockets).toHaveLength(3);
});

test.for([
  ['no sessionStorage', {}],
  ['a guardStorage, and a reload that throws', { guardStorage: { getItem() {}, setItem() {} } }],
])('under Expo Router, with %s, the instance is rebuilt', async ([, options]) => {
  const { cache, zero, steps, fail } = await setUp(options, { hasPage: false });
  vi.stubGlobal('sessionStorage', undefined);
  vi.stubGlobal('location', { reload: expect.unreachable });
  await fail(lost);
  expect(steps).toEqual(['recovering client-not-found']);
  expect([zero.connection.state.current.name, cache.sockets.length]).toEqual(['connected', 2]);
});

test('the guard outlives the page, and one that cannot be stored prevents the reload', async () => {
  const first = await setUp();
  await first.fail(lost);
  const guardStorage = {
    getItem: async (key) => first.guard.get(key),
    setItem: expect.unreachable,
  };
  const second = await setUp({ guardStorage });
  await second.fail(lost);
  expect(second.steps).toEqual(['fatal client-not-found']);

  const third = await setUp({ guardStorage });
  await third.fail(outdated);
  expect(third.steps).toEqual(['recovering VersionNotSupported', 'fatal VersionNotSupported']);
});

test('scheduleReload picks the moment, and stands for other triggers for 15 seconds', async () => {
  const requests = [];
  const scheduleReload = (request) => requests.push(request);
  const { cache, zero, steps, fail } = await setUp({ scheduleReload });
  async function failAgain(error) {
    zero.connection.connect();
    await cache.pass();
    await fail(error);
  }
  await fail(outOfOrder);
  await failAgain(outdated);
  expect(requests).toMatchObject([{ reasonKey: 'mutation-desync', dropLocalState: true }]);
  await cache.pass(15_000);
  await failAgain(outdated);
  expect([requests.length, zero.closed, steps.includes('reload')]).toEqual([2, false, false]);

  await Promise.all([requests[0].performReload(), requests[1].performReload()]);
  await requests[0].performReload();
  expect([zero.closed, steps.filter((step) => step === 'reload')]).toEqual([true, ['reload']]);
});

test.for([
  [lost, undefined, 'fatal'],
  [lost, false, 'fatal'],
  [lost, true, 'reload'],
  [outdated, undefined, 'fatal'],
  [outdated, true, 'reload'],
  [cacheError('InvalidConnectionRequestBaseCookie', 'Ahead.'), false, 'fatal'],
])('%# with an unsent write, the answer %o decides', async ([error, answer, outcome]) => {
  const onUnsentWrites = answer === undefined ? undefined : vi.fn(() => answer);
  const { cache, zero, add, steps, fail } = await setUp({ onUnsentWrites });
  cache.isSilent = true;
  await add('a');
  await fail(error);
  expect(steps.at(-1).split(' ')[0]).toBe(outcome);
  if (onUnsentWrites) expect(onUnsentWrites.mock.calls).toEqual([[1]]);
  if (outcome === 'fatal') expect(zero.closed).toBe(false);
});

test('performReload may be called again after the user has declined', async () => {
  let performReload;
  const { cache, add, steps, fail, finish } = await setUp({
    scheduleReload: (request) => ({ performReload } = request),
    onUnsentWrites: vi.fn().mockReturnValueOnce(false).mockReturnValueOnce(true),
  });
  cache.isSilent = true;
  await add('a');
  await fail(lost);
  await finish(performReload());
  await finish(performReload());
  expect(steps.slice(1)).toEqual(['fatal client-not-found', 'reload']);
});

test('a store is kept if its connection closes while its writes are counted', async () => {
  const { cache, add, close, isStored } = await setUp();
  cache.isSilent = true;
  await add('a');
  await cache.pass(2000);
  cache.fail(outOfOrder);
  await cache.pass(500);
  await close();
  await cache.pass(2500);
  expect(await isStored()).toBe(true);
});

test('it must be enabled before the client connects', async () => {
  const { client, connect } = setUpClient();
  await connect();
  expect(() => enableRecovery(client)).toThrow('before the client connects');
});

test('faults of the store are read from the log, unless they are called benign', async () => {
  const { cache } = setUpClient();
  const [options, keys] = [{}, []];
  addTriggers(options, ['in a test', /harmless/g], ({ reasonKey }) => keys.push(reasonKey));
  const log = (text, level = 'error') => options.logSink.log(level, {}, 'Failed', new Error(text));

  log('Expected IndexedDB not found: a');
  log('The statement has been finalized');
  log('Expected IndexedDB not found: a', 'info');
  for (const why of ['in a test', 'harmless', 'harmless']) log(`Expected IndexedDB ${why}`);
  expect(keys.splice(0)).toEqual(['indexeddb-not-found', 'sqlite-statement-finalized']);

  for (const ms of [0, 1000, 61_000]) await cache.pass(ms).then(() => log('Store is closed'));
  expect(keys).toEqual([]);
  await cache.pass(3000).then(() => log('Store is closed'));
  expect(keys).toEqual(['store-closed-repeat']);
});
