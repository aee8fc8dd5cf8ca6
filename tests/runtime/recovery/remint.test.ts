import { expect, test, vi } from 'vitest';
import {
  clearZeroClientData,
  reloadPage,
  remint,
  resetShownZeroClientError,
  showZeroClientErrorOnce,
} from '../../../src/runtime/react/index.ts';
import { readClientGroups } from '../../../src/runtime/zero/storedWrites.ts';
import { failedPush } from '../support/fakeCache.ts';
import { setUpClient } from '../support/headless.ts';

test('remint needs an instance, pauses between attempts, and rests after five', async () => {
  const { cache, client, connect, finish } = setUpClient();
  expect(await remint(client)).toBe(false);
  await connect();
  expect(await finish(Promise.all([remint(client), remint(client)]))).toEqual([true, false]);

  const answers = [];
  for (const seconds of [1, 13, 13, 13, 13, 13, 60]) {
    await cache.pass(seconds * 1000);
    answers.push(await finish(remint(client)));
  }
  expect(answers).toEqual([false, true, true, true, true, false, true]);
  expect(cache.sockets.filter(({ isOpen }) => isOpen)).toHaveLength(1);
});

test('unsent writes are deleted only after the app has agreed', async () => {
  const { cache, client, connect, add, rows, finish } = setUpClient();
  await connect();
  await add('sent');
  await add('throw Never queued.');
  cache.isSilent = true;
  await add('a');
  await add('b');
  await expect(finish(remint(client))).rejects.toThrow('2 unsent writes would be lost');

  const onUnsentWrites = vi.fn().mockReturnValueOnce(undefined).mockResolvedValueOnce(true);
  expect(await finish(remint(client, { onUnsentWrites }))).toBe(false);
  expect(await rows()).toEqual(['a', 'b']);
  expect(await finish(remint(client, { onUnsentWrites }))).toBe(true);
  expect([await rows(), onUnsentWrites.mock.calls]).toEqual([[], [[2], [2]]]);
});

test('without dropLocalState, the new instance sends the writes of the old', async () => {
  const { cache, client, connect, add, finish } = setUpClient();
  await connect();
  cache.isSilent = true;
  client.zero.mutate.project.add('a');
  await cache.pass(0);
  expect(await finish(remint(client, { dropLocalState: false }))).toBe(true);

  // The new instance has made no write itself, but its store holds one.
  await cache.pass(12_000);
  await expect(finish(remint(client))).rejects.toThrow('1 unsent write would');
  cache.isSilent = false;
  cache.fail(failedPush(503));
  await add('b');
  await cache.pass();
  expect(cache.writes).toEqual(['a', 'b']);
});

test('the stored writes of an instance that was closed count too', async () => {
  const { cache, client, connect, add, finish } = setUpClient();
  await connect();
  cache.isSilent = true;
  await add('a');
  await cache.pass(2000);
  await client.zero.close();
  await expect(finish(remint(client))).rejects.toThrow('1 unsent write would');
});

test('a store that cannot be read still leaves the count of its instance', async () => {
  const { cache, client, connect, add, finish } = setUpClient();
  await connect();
  cache.isSilent = true;
  await add('a');
  const get = () => Promise.reject(new Error('The statement has been finalized'));
  vi.spyOn(client.zero.kvStore, 'read').mockResolvedValue({ get, release() {} });
  await expect(finish(remint(client))).rejects.toThrow('1 unsent write would');
});

test('a write whose promise ended in an outage counts until the queue has drained', async () => {
  const { cache, client, connect, add, finish } = setUpClient();
  await connect();
  cache.fault = () => failedPush(503);
  expect(await (await add('a')).server).toMatchObject({ error: { type: 'zero' } });
  await expect(finish(remint(client))).rejects.toThrow('1 unsent write would');
  cache.fault = undefined;
  await cache.pass(16_000);
  expect([cache.writes, await finish(remint(client))]).toEqual([['a'], true]);
});

test('a store of an unknown format is not taken for an empty one', async () => {
  await expect(readClientGroups('rep:zero-ann-1:8:52.a', vi.fn())).rejects.toThrow('Cannot tell');
});

test('without a browser, nothing reloads and clearing says what to use', async () => {
  expect(reloadPage()).toBe(false);
  await expect(clearZeroClientData()).rejects.toThrow('Use remint');
  const onError = vi.fn();
  expect(await clearZeroClientData({ onError })).toBe(false);
  expect(onError.mock.calls).toEqual([[expect.any(Error)]]);
});

test('an error is shown once for each key, and offers a reset if one came shortly before', async () => {
  const { cache } = setUpClient();
  const shown = [];
  const show = (key) =>
    showZeroClientErrorOnce({
      key,
      description: 'Lost.',
      onError: ({ key, shouldOfferReset }) => shown.push([key, shouldOfferReset]),
    });
  ['a', 'a', 'b'].forEach(show);
  await cache.pass(180_000);
  resetShownZeroClientError('a');
  ['a', 'b'].forEach(show);
  expect(shown).toEqual([
    ['a', false],
    ['b', true],
    ['a', false],
  ]);
});
