import path from 'node:path';
import { Zero } from '@rocicorp/zero';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { schema } from '../../../fixtures/tracker/src/data/generated/schema.ts';
import { App, repository } from '../../support/app.ts';
import { launchBrowser } from '../../support/browser.ts';
import { type Dev } from '../../support/dev.ts';
import { eventually } from '../../support/eventually.ts';
import { runSql } from '../../support/postgres.ts';
import { edit, startDev } from '../dev/support.ts';

// One visit to the tracker's studio, in order.

const MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>';
const POLICIES = 'src/data/policies.ts';

let app: App;
let dev: Dev;
let urls: Record<string, string>;
let browser: Browser;
let page: Page;
const problems: string[] = [];
const origins = new Set<string>();

const press = (...keys: string[]) =>
  keys.reduce((last, key) => last.then(() => page.keyboard.press(key)), Promise.resolve());
const go = (name: string) => page.getByRole('link', { name, exact: true }).first().click();
const region = (name: string) => page.getByRole('region', { name, exact: true });
const textOf = (name: string) => eventually(() => region(name).innerText());
const storedTitle = async () =>
  (await runSql(urls.databaseURL, "SELECT title FROM issues WHERE id = 'checkout'"))[0].title;

beforeAll(async () => {
  const from = path.join(repository, 'fixtures/tracker');
  const files = { 'package.json': '{ "name": "tracker", "type": "module" }' };
  app = new App({ from, files, with: ['drizzle-kit', '@electric-sql/pglite'] });
  dev = startDev(app, ['--port', '0']);
  urls = await dev.event('ready');
  browser = await launchBrowser();
  page = await browser.newPage({ viewport: { width: 1280, height: 580 } });
  page.setDefaultTimeout(90_000);
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('request', (request) => origins.add(new URL(request.url()).origin));
  await page.goto(urls.studioURL);
});

afterAll(async () => {
  await browser?.close();
  await dev?.interrupt();
  app?.remove();
});

test('without its token, it shows nothing of the app', async () => {
  const stranger = await browser.newPage();
  expect((await stranger.goto(new URL(urls.studioURL).origin))!.ok()).toBe(false);
  expect(await stranger.innerText('body')).toContain('The token is missing or old');
  await stranger.close();
});

test('the diagram has each table, with hidden columns and its policy', async () => {
  const user = await page.getByRole('link', { name: 'Table user' }).ariaSnapshot();
  for (const line of ['email hidden', 'read isMeOrTeammate', 'insert denied']) {
    expect(user).toContain(line);
  }
  expect(await page.getByRole('link', { name: /^Table / }).count()).toBe(7);
});

test('the keyboard leads to a table, as two users side by side', async () => {
  await press('2');
  await page.getByLabel('beside').focus();
  await press('b', 'Tab');
  await page.getByRole('link', { name: 'View as' }).focus();
  await press('/', ...'issue', 'Enter');
  await textOf('issue as ann').toMatch(/hidden from ann[^]*Plan the raises/);
  await textOf('issue as bob').toMatch(/Work offline[^]*hidden from bob/);
  expect(await region('issue as bob').innerText()).not.toContain('Plan the raises');

  await page.getByRole('searchbox').fill('');
  await page.getByRole('searchbox').blur();
  if (process.env.UPDATE_SCREENSHOT) {
    await page.screenshot({ path: `${repository}/docs/studio.png`, animations: 'disabled' });
  }
});

test('a query shows the rows that it would sync, by table', async () => {
  await go('project.mine');
  await textOf('project as ann').toContain('Payroll');
  await textOf('project as bob').toContain('Mobile app');
  expect(await region('project as bob').innerText()).not.toContain('Payroll');
});

test("a query shows how many rows zero-cache reads, as it does for that user's own client", async () => {
  const counts: number[] = [];
  for (const user of ['cleo', 'bob']) {
    await page.getByLabel('beside').selectOption(user);
    const { cacheURL } = urls;
    const zero = new Zero({
      schema,
      cacheURL,
      userID: user,
      auth: user,
      kvStore: 'mem',
      logLevel: 'error',
    });
    onTestFinished(() => zero.close());
    await zero.inspector.authenticate('');
    const analysis = await zero.inspector.analyzeNamedQuery('project.mine', []);
    const { readRowCount, syncedRowCount } = analysis;
    await textOf(`Rows read as ${user}`).toContain(
      `${readRowCount} rows read, ${syncedRowCount} synced`,
    );
    counts.push(readRowCount);
  }
  expect(counts[0]).not.toBe(counts[1]);
  expect(await region('Rows read as ann').innerText()).toMatch(/member\s+\d+\s+\d+/);
});

test('a mutation from its form is rolled back, unless it is kept', async () => {
  const before = await storedTitle();
  await go('Mutate');
  await page.locator('a[href$="issue.update"]').click();
  await page.getByLabel('Send title').check();
  await page.getByLabel('title', { exact: true }).fill(MARKUP);
  await press('Enter');
  await textOf('Outcome').toMatch(/Allowed, and rolled back[^]*1 row would change/);
  expect(await region('Outcome').innerText()).toContain(before);
  expect(await storedTitle()).toBe(before);

  await page.getByRole('button', { name: 'Run and keep' }).click();
  await textOf('Outcome').toContain('Allowed, and kept');
  expect(await storedTitle()).toBe(MARKUP);
});

test('a refusal names its grant', async () => {
  await page.getByLabel('Run as').selectOption('bob');
  await page.getByLabel('title', { exact: true }).fill('Mine now');
  await press('Enter');
  await region('Outcome')
    .locator('.refused', { hasText: 'isAuthorOrMaintainer' })
    .first()
    .waitFor();
  expect(await storedTitle()).toBe(MARKUP);
});

test('row values stay text', async () => {
  await go('View as');
  await page.getByRole('link', { name: /^issue \d/ }).click();
  await region('issue as bob').getByText(MARKUP).waitFor();
  await region('issue as bob').getByRole('button', { name: 'checkout' }).press('Enter');
  expect(await page.getByRole('dialog').innerText()).toContain('<b>bold</b>');
  expect(await page.locator('main img, main b').count()).toBe(0);
  await press('Escape');
});

test("the API's operations are listed as they happen", async () => {
  await go('Activity');
  const body = JSON.stringify(['transform', [{ id: '1', name: 'user.me', args: [] }]]);
  const headers = { authorization: 'Bearer cleo', 'content-type': 'application/json' };
  expect((await fetch(`${urls.apiURL}/query`, { method: 'POST', headers, body })).ok).toBe(true);
  const row = page.getByRole('row').filter({ hasText: 'user.me' });
  await eventually(() => row.innerText()).toMatch(/cleo[^]*\d ms/);
});

test("the generator's errors come and go with a save", async () => {
  const file = 'src/data/queries/user.ts';
  const good = app.read(file);
  app.write({ [file]: `${good}\nexport const since = (_: { at: Date }) => zql.user;\n` });
  await page.getByRole('link', { name: 'Diagnostics 1' }).click();
  await page.getByText('cannot be sent as JSON').waitFor();
  app.write({ [file]: good });
  await page.getByRole('link', { name: 'Diagnostics', exact: true }).waitFor();
});

test('a native query is listed, and takes its argument as JSON', async () => {
  await dev.event('updated');
  app.write({
    'src/native.ts': `import { defineQueries, defineQuery } from '@rocicorp/zero';
      import * as v from 'valibot';
      import { zql } from './data/generated/schema';
      export const queries = defineQueries({
        titled: defineQuery(v.string(), ({ args }) => zql.issue.where('title', args)),
      });`,
  });
  edit(app, POLICIES, /$/, '\n');
  await dev.event('updated');
  await go('View as');
  await go('titled');
  expect(await page.getByRole('group', { name: 'Validator' }).innerText()).toBe('v.string()');
  await page.getByLabel('Arguments').fill('"Work offline"');
  await textOf('Rows read as bob').toContain('1 synced');
});

test('where the rows cannot be counted, it says why', async () => {
  const error = 'The installed Zero cannot count the rows that a query reads.';
  await page.route('**/reads?*', (route) => route.fulfill({ json: { error } }));
  await go('project.mine');
  await page.getByText(error).waitFor();
  expect(await page.getByRole('region', { name: /^Rows read/ }).count()).toBe(0);
  await page.unrouteAll();
});

test('the search finds a hole that was just saved', async () => {
  const anyoneJoins = 'insert: { rule: true, references: { projectId: true } },';
  edit(app, POLICIES, "insert: via('project', 'update'),", anyoneJoins);
  await dev.event('updated');
  await go('Escalations');
  await page.getByRole('button', { name: 'Search' }).click();
  const finding = page.getByRole('article').filter({ hasText: 'member.insert' }).first();
  await finding.waitFor({ timeout: 300_000 });
  expect(await finding.innerText()).toContain('can then newly');
});

test('it follows the system into the dark, and can be switched', async () => {
  const background = () =>
    page.evaluate(() => getComputedStyle(document.documentElement).backgroundColor);
  const light = await background();
  await page.emulateMedia({ colorScheme: 'dark' });
  await eventually(background).not.toBe(light);
  await page.getByRole('button', { name: 'Switch between light and dark' }).press('Enter');
  await eventually(background).toBe(light);
});

test('it logged no error and loaded nothing from elsewhere, and says when dev has stopped', async () => {
  expect(problems).toEqual([]);
  expect([...origins]).toEqual([new URL(urls.studioURL).origin]);
  await dev.interrupt();
  expect(await page.getByRole('alert').first().innerText()).toContain('has stopped');
});
