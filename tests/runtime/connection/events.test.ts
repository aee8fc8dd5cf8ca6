import { expect, test, vi } from 'vitest';
import {
  connectionDataset,
  connectionEvents,
  observeMutation,
  onMutationError,
} from '../../../src/runtime/react/index.ts';
import { cacheError, cacheURL, failedPush } from '../support/fakeCache.ts';
import { setUpClient } from '../support/headless.ts';

function record(emitter) {
  const events = [];
  emitter.listen((event) => events.push(event));
  return events;
}

test('connectionEvents tells each step of a reconnection, and zeroEvents only errors', async () => {
  const { cache, client, connect } = setUpClient();
  const [all, errors] = [connectionEvents(client), client.zeroEvents].map(record);
  await connect();
  expect([all, connectionEvents(client).value]).toEqual([[], null]);

  const { message } = failedPush(503);
  cache.fail(failedPush(503));
  await cache.pass();
  const fault = { type: 'reconnect', message, reason: message, reasonKey: 'transport' };
  expect(all).toEqual([
    { ...fault, status: 'waiting' },
    { ...fault, status: 'trying' },
    { type: 'reconnect', status: 'connected', message: 'Connected.' },
  ]);
  expect(connectionEvents(client).value).toBe(all[2]);
  expect(errors).toEqual([{ type: 'error', message }]);
});

test.for([
  [failedPush(401), { type: 'error', reasonKey: 'connection-needs-auth' }],
  [failedPush(404), { type: 'error', reasonKey: 'connection-error' }],
  [failedPush(429), { status: 'waiting', reasonKey: 'server-overloaded' }],
  [cacheError('Rehome', 'Reconnect required'), { status: 'waiting', reasonKey: 'transport' }],
])('%o is told as %o', async ([error, event]) => {
  const { cache, client, connect } = setUpClient();
  const events = record(connectionEvents(client));
  await connect();
  cache.fail(error);
  expect(events).toMatchObject([{ ...event, message: expect.any(String) }]);
});

test('connectionDataset shows the state on the body, until it is stopped', async () => {
  const { cache, client, connect } = setUpClient();
  const dataset = {};
  const stop = connectionDataset(client);
  await connect();
  vi.stubGlobal('document', { body: { dataset }, removeEventListener() {} });
  cache.fail(cacheError('InvalidPush', 'long '.repeat(100)));
  await cache.pass();
  const zeroCacheUrl = `${cacheURL}/`;
  expect(dataset).toEqual({ zeroState: 'error', zeroCacheUrl, zeroReason: 'long '.repeat(40) });

  client.zero.connection.connect();
  await cache.pass();
  expect(dataset).toEqual({ zeroState: 'connected', zeroCacheUrl, zeroConnected: 'true' });
  stop();
  cache.fail(failedPush(401));
  await cache.pass();
  expect(dataset).toEqual({});
});

const details = { code: 'permission_denied' };
const refusal = { scope: 'server', kind: 'app', message: 'Not allowed.', details };
const refuse = (id) => id === 'bad' && { error: 'app', message: 'Not allowed.', details };

test('onMutationError hears the first failure of each call, until it is stopped', async () => {
  const { cache, client, connect, add } = setUpClient();
  const { zero } = await connect();
  cache.refuse = refuse;
  const errors = [];
  // As when a child's effect writes before its parent's subscribes.
  zero.mutate.project.add('bad');
  const stop = onMutationError((error) => errors.push(error));
  await add('good');
  await add('throw Too short.');
  cache.isSilent = true;
  client.zero.mutate.project.add('slow');
  await cache.pass();
  cache.fail(failedPush(404));
  await cache.pass();
  await add('late');
  stop();
  await add('unheard');

  const { message } = failedPush(404);
  expect(errors).toEqual([
    refusal,
    { scope: 'client', kind: 'app', message: 'Too short.' },
    { scope: 'server', kind: 'zero', message },
    { scope: 'client', kind: 'zero', message },
  ]);
});

test('observeMutation waits for both sides, and replays an earlier failure', async () => {
  const { cache, client, connect, add } = setUpClient();
  await connect();
  cache.refuse = refuse;
  const onError = vi.fn();
  await observeMutation(await add('bad'), onError);
  expect(onError.mock.calls).toEqual([[refusal]]);

  const settled = vi.fn();
  observeMutation(client.zero.mutate.project.add('good'), onError).then(settled);
  await cache.pass(10);
  expect(settled).not.toHaveBeenCalled();
  await cache.pass();
  expect([settled.mock.calls.length, onError.mock.calls.length]).toEqual([1, 1]);
});
