import type { Browser, Page } from 'playwright-core';
import { afterAll, afterEach, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../../../support/browser.ts';
import { startStack } from './stack.ts';

let stack: Awaited<ReturnType<typeof startStack>>;
let browser: Browser;
const stops = [];

beforeAll(async () => {
  stack = await startStack(stops);
  browser = await launchBrowser();
  stops.push(() => browser.close());
});
afterEach(() => Promise.all([stack.api.comeBack(), stack.database.comeBack()]));
afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

const eventually = <T>(read: () => T) => expect.poll(read, { timeout: 90_000 });
const shown = async (page: Page) => JSON.parse((await page.textContent('main')) || '{}');
const stateOf = (page: Page) => page.getAttribute('body', 'data-zero-state');
const eventsOf = (page: Page) => page.evaluate(() => app.events);
const databasesOf = (page: Page) =>
  page.evaluate(async () => (await indexedDB.databases()).map(({ name }) => name).sort());

async function add(page: Page, text: string) {
  const result = await page.evaluate((text) => app.add(text).client, text);
  expect(result).toMatchObject({ type: 'success' });
}

/** A page in a browser profile of its own, once a first write of a new user has been synced. */
async function open(name: string, search = '') {
  const user = crypto.randomUUID();
  const context = await browser.newContext();
  const page = await context.newPage();
  const problems = [];
  page.on('pageerror', (error) => problems.push(error.message));
  onTestFinished(async () => {
    await context.close();
    expect(problems).toEqual([]);
  });
  await page.goto(stack.urlOf(name, user) + search);
  await eventually(() => stateOf(page)).toBe('connected');
  expect(await page.evaluate(() => app.add('a').server)).toMatchObject({ type: 'success' });
  return { page, user };
}

/** Each is a time that zero-cache gave up, after its own four attempts. */
const stopsOf = async (page: Page) =>
  (await eventsOf(page)).filter(({ status }) => status === 'waiting').map(({ reason }) => reason);

test.for(['react', 'solid'])(
  '%s: with the API away, then the database, then an expired token, each write is stored once',
  async (name) => {
    const { page, user } = await open(name);
    const clientID = await page.evaluate(() => app.client.zero.clientID);
    const texts = ['a'];

    for (const [part, reason] of [
      [stack.api, 'fetch failed'],
      [stack.database, 'status 503'],
    ]) {
      const before = await stack.stored(user);
      const write = (text) => (texts.push(text), add(page, text));
      const failures = async () => (await stopsOf(page)).filter((it) => it.includes(reason)).length;
      part.leave();
      await write(`${texts.length} at the start`);
      await eventually(failures).toBeGreaterThanOrEqual(1);

      // Zero itself refuses a write in this state.
      const text = `${texts.length} while stopped`;
      texts.push(text);
      const result = await page.evaluate(async (text) => {
        while (app.client.zero.connection.state.current.name !== 'error') {
          await new Promise((resolve) => setTimeout(resolve, 10));
        }
        return app.add(text).client;
      }, text);
      expect(result).toMatchObject({ type: 'success' });
      await eventually(failures).toBeGreaterThanOrEqual(2);
      await eventually(() => stateOf(page)).toBe('error');
      expect(await stack.stored(user)).toEqual(before);
      expect((await shown(page)).texts).toEqual(texts.toSorted());

      await part.comeBack();
      await eventually(() => stack.stored(user)).toEqual(texts);
    }

    stack.expireTokens();
    for (const text of ['x', 'y']) {
      texts.push(text);
      await add(page, text);
    }
    await eventually(() => stack.stored(user)).toEqual(texts);
    const keys = (await eventsOf(page)).map(({ reasonKey }) => reasonKey);
    expect(keys).toContain('connection-needs-auth');

    await add(page, 'rude');
    await eventually(() => shown(page)).toEqual({
      texts: texts.toSorted(),
      error: 'Be kind.',
      mayEdit: true,
    });
    expect(await stack.stored(user)).toEqual(texts);
    expect(await page.evaluate(() => app.client.zero.clientID)).toBe(clientID);
  },
);

test('a page that opens while the API is away gets its rows when it is back', async () => {
  const user = crypto.randomUUID();
  await stack.sql(`INSERT INTO entry VALUES ($1, $1, 'a')`, [user]);
  const page = await browser.newPage();
  onTestFinished(() => page.close());
  stack.api.leave();
  await page.goto(stack.urlOf('react', user));
  await eventually(() => stateOf(page)).toBe('error');
  await stack.api.comeBack();
  await eventually(() => shown(page)).toEqual({ texts: ['a'], mayEdit: true });
});

test("clearing asks about another user's unsent writes, and takes only Zero's databases", async () => {
  const { page, user } = await open('react');
  stack.api.leave();
  await add(page, 'b');
  await add(page, 'c');
  const clear = (answer?: boolean) =>
    page.evaluate(async (answer) => {
      const told = [];
      const onUnsentWrites = (count) => (told.push(count), answer);
      await app.library.clearZeroClientData({
        onUnsentWrites: answer === undefined ? undefined : onUnsentWrites,
        onCleared: ({ count }) => told.push(`cleared ${count}`),
        onError: ({ message }) => told.push(message),
      });
      return told;
    }, answer);
  expect(await clear(false)).toEqual([2]);

  await page.goto(stack.urlOf('solid', 'another'));
  await page.evaluate(() => void indexedDB.open('zero-waste-recipes'));
  await eventually(() => databasesOf(page)).toHaveLength(4);
  expect(await clear()).toEqual([expect.stringContaining('2 unsent writes would be lost')]);
  expect(await databasesOf(page)).toHaveLength(4);

  const reloaded = page.waitForEvent('load');
  expect(await clear(true)).toEqual([2, 'cleared 2']);
  await reloaded;
  const left = await databasesOf(page);
  expect([left.includes('zero-waste-recipes'), left.join().includes(user)]).toEqual([true, false]);
});

test('recovery reloads when the server has lost count of the writes, once the user agrees', async () => {
  const { page, user } = await open('react', '&recovers');
  const group = await page.evaluate(() => app.client.zero.clientGroupID);
  const questions = [];
  page.on('dialog', (dialog) => (questions.push(dialog.message()), dialog.accept()));
  const reloaded = page.waitForEvent('load', { timeout: 90_000 });

  // As after the database is restored from a backup.
  await stack.sql('DELETE FROM zero_0.clients WHERE "clientGroupID" = $1', [group]);
  await add(page, 'b');
  await reloaded;
  await eventually(() => shown(page)).toEqual({ texts: ['a'], mayEdit: true });
  expect(questions).toEqual(['Drop 1?']);
  expect(await page.evaluate(() => app.client.zero.clientGroupID)).not.toBe(group);
  await add(page, 'c');
  await eventually(() => stack.stored(user)).toEqual(['a', 'c']);
});

// Last, since zero-cache takes a while to replicate again.
test('a write is stored once when zero-cache has lost the database too', async () => {
  const { page, user } = await open('solid');
  const parts = [stack.database, stack.cacheDatabase];
  parts.forEach((part) => part.leave());
  await add(page, 'b');
  await eventually(() => stopsOf(page)).toContainEqual(expect.stringContaining('ECONNREFUSED'));
  await Promise.all(parts.map((part) => part.comeBack()));
  await add(page, 'c');
  await eventually(() => stack.stored(user)).toEqual(['a', 'b', 'c']);
});
