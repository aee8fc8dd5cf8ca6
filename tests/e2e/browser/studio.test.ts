import { spawn } from 'node:child_process';
import path from 'node:path';
import { Zero } from '@rocicorp/zero';
import type { Browser, BrowserContext, Page } from 'playwright-core';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { schema } from '../../../fixtures/tracker/src/data/generated/schema.ts';
import * as wiki from '../../../fixtures/wiki/src/db/schema.ts';
import { ONBOARDING_TOKEN, seed as wikiSeed } from '../../../fixtures/wiki/src/db/seed.ts';
import { openSamples } from '../../commands/dev/studio/oddValues.ts';
import {
  type Opened,
  openFixture,
  openStudio,
  openTracker,
} from '../../commands/dev/studio/support.ts';
import { App, repository } from '../../support/app.ts';
import { launchBrowser } from '../../support/browser.ts';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';
import { type Dev, followDev } from '../../support/dev.ts';
import { eventually } from '../../support/eventually.ts';
import { runSql } from '../../support/postgres.ts';
import { askStudio, edit } from '../dev/support.ts';

// One visit to the tracker's studio under `dev`, in order. Then the same tab visits other apps,
// whose studios run in this process.

const MARKUP = '<img src=x onerror="document.title=1"><b>bold</b>';
const WIDE = { width: 1280, height: 620 };
const hasTerminal = process.platform === 'linux';
const POLICIES = 'src/data/policies.ts';

let app: App;
let dev: Dev;
let urls: Record<string, string>;
let browser: Browser;
let context: BrowserContext;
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

const button = (name: string) => page.getByRole('button', { name, exact: true });
const visit = (hash: string) => page.evaluate((it) => location.assign(it), hash);

/** Fills in a mutation's form, as JSON. */
async function fillIn(mutation: string, user: string, args: unknown) {
  await visit(`#mutate/${mutation}`);
  await page.getByRole('heading', { name: mutation, level: 1 }).waitFor();
  await page.getByLabel('Run as').selectOption(user);
  await page.getByLabel('As JSON').check();
  await page.getByLabel('Arguments').fill(JSON.stringify(args));
  await page.getByLabel('As JSON').uncheck();
}

async function run(...call: Parameters<typeof fillIn>) {
  await fillIn(...call);
  await button('Run and roll back').click();
}

/** Keeps the server's answers to a job from the page. `release` lets through those so far. */
async function holdBack(job: string) {
  const held: (() => Promise<void>)[] = [];
  await page.route(`**/${job}?*`, async (route) => {
    const response = await route.fetch();
    held.push(() => route.fulfill({ response }));
  });
  onTestFinished(() => page.unrouteAll({ behavior: 'ignoreErrors' }));
  const arrived = () => eventually(() => held.length).toBeGreaterThan(0);
  return {
    arrived,
    release: () => arrived().then(() => Promise.all(held.splice(0).map((it) => it()))),
  };
}

/** `script` gives `dev` a terminal to ask in. */
function inTerminal() {
  const command = `exec "${process.execPath}" "${repository}/bin/zerogen.js" dev --port 0`;
  const env = { PATH: process.env.PATH, NO_COLOR: '1' };
  return spawn('script', ['-qefc', command, '/dev/null'], { cwd: app.root, env });
}

function stopDev() {
  if (!hasTerminal) return dev?.interrupt();
  if (dev?.child.exitCode === null) dev.child.stdin!.write('\x03');
  return dev?.ended;
}

beforeAll(async () => {
  const from = path.join(repository, 'fixtures/tracker');
  const files = { 'package.json': '{ "name": "tracker", "type": "module" }' };
  app = new App({ from, files, with: ['drizzle-kit', '@electric-sql/pglite'] });
  dev = followDev(hasTerminal ? inTerminal() : app.spawn(['zerogen', 'dev', '--port', '0']));
  const urlOf = async (label: string) =>
    /\w+:\/\/\S+/.exec(await dev.line(new RegExp(`${label} +\\w+://`)))![0];
  urls = {
    studioURL: await urlOf('Studio'),
    cacheURL: await urlOf('zero-cache'),
    apiURL: await urlOf('API'),
    databaseURL: await urlOf('Postgres'),
  };
  browser = await launchBrowser();
  context = await browser.newContext({ viewport: WIDE });
  context.setDefaultTimeout(90_000);
  page = await context.newPage();
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => message.type() === 'error' && problems.push(message.text()));
  page.on('request', (request) => origins.add(new URL(request.url()).origin));
  await page.goto(urls.studioURL);
});

afterAll(async () => {
  await browser?.close();
  await stopDev();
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

  await page.getByLabel('Filter', { exact: true }).fill('');
  await page.getByLabel('Filter', { exact: true }).blur();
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
      ...CLIENT_OPTIONS,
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

test('a refusal marks the part that failed, and is told from a missing row', async () => {
  const marked = () => region('Outcome').locator('.failed, .steps .bad').allInnerTexts();
  await eventually(marked).toContainEqual(expect.stringContaining('authorId = "bob"'));
  expect(await region('Outcome').innerText()).not.toContain('missing');

  await run('issue.update', 'ann', { id: 'raises', assigneeId: 'bob' });
  await eventually(marked).toContainEqual(expect.stringMatching(/after\s+assigneeIsMember/));
  await run('issue.update', 'ann', { id: 'raises', authorId: 'bob' });
  await eventually(marked).toContainEqual(expect.stringContaining('but not authorId'));
  await run('issue.update', 'ann', { id: 'nothing', title: 'Nothing' });
  await textOf('Outcome').toMatch(/^No such row[^]*id = "nothing"/);
});

test('a rule opens to its source, with the rules that it uses', async () => {
  await visit('#schema/issue');
  await page.getByRole('button', { name: 'isValidNewIssue' }).click();
  expect(await page.getByRole('dialog').innerText()).toMatch(
    /policies\.ts:\d+\s+const isValidNewIssue =[^]*where\/project\.ts:\d+[^]*const inMyProject =/,
  );
  await press('Escape');
});

test('a double click on "Run and keep" runs once, also if the run ends between the clicks', async () => {
  const asked: string[] = [];
  page.on('request', (request) => request.url().includes('/mutate?') && asked.push(request.url()));
  await fillIn('label.insert', 'ann', { id: 'twice', projectId: 'website', name: 'twice' });
  await button('Run and keep').hover();
  for (const clickCount of [1, 2]) {
    await page.mouse.down({ clickCount });
    await page.mouse.up({ clickCount });
    await textOf('Outcome').toMatch(/^Allowed, and kept/);
  }
  await fillIn('label.insert', 'ann', { id: 'thrice', projectId: 'website', name: 'thrice' });
  await textOf('Outcome').toMatch(/^This run had other arguments/);
  await button('Run and keep').dblclick();
  await textOf('Outcome').toMatch(/^Allowed, and kept[^]*thrice/);
  expect(asked).toHaveLength(2);
});

test('eight tabs work, and each hears of a write, also after others have closed', async () => {
  await run('label.update', 'ann', { id: 'twice', name: 'again' });
  await textOf('Outcome').toMatch(/^Allowed, and rolled back/);
  const tabs: Page[] = [];
  for (let count = 0; count < 7; count++) {
    tabs.push(await context.newPage());
    await tabs[count].goto(`${urls.studioURL}#view/table/label`);
    await tabs[count].getByRole('region', { name: 'label as ann' }).getByText('reads 4').waitFor();
  }
  // The newest tab is the one that reads the server's stream.
  await tabs.pop()!.close();
  await askStudio(urls.studioURL, 'mutate', {
    name: 'label.delete',
    args: { id: 'thrice' },
    user: { id: 'ann' },
    keep: true,
  });
  for (const tab of tabs) {
    await tab.getByRole('region', { name: 'label as ann' }).getByText('reads 3').waitFor();
  }
  await Promise.all(tabs.map((tab) => tab.close()));
  await textOf('Outcome').toMatch(/^Rows have changed since this run/);
});

test('after a save, neither an old outcome nor a late answer stands under the new rule', async () => {
  await run('label.update', 'ann', { id: 'twice', name: 'again' });
  await textOf('Outcome').toMatch(/^Allowed/);
  const good = app.read(POLICIES);
  edit(app, POLICIES, /label: \{\s+read: .*/, 'label: { read: true,');
  await dev.line(/Updated/);
  await textOf('Outcome').toMatch(/^The app has changed since this run/);
  expect(await region('Outcome').innerText()).not.toContain('Allowed');

  await visit('#view/table/label');
  await page.getByLabel('beside').selectOption('visitor');
  await textOf('label as visitor').toContain('reads 3 of 3');
  const rows = await holdBack('rows');
  await button('Read the rows again').click();
  await rows.arrived();
  app.write({ [POLICIES]: good });
  await dev.line(/Updated/);
  await page.getByRole('button', { name: "via('project')" }).waitFor();
  await rows.release();
  await rows.arrived();
  expect(await region('label as visitor').count()).toBe(0);
  await rows.release();
  await textOf('label as visitor').toContain('reads 0 of 3');

  // Nor do one user's rows stand under another's name.
  await page.getByLabel('beside').selectOption('bob');
  await rows.arrived();
  expect(await region('label as bob').count()).toBe(0);
  await rows.release();
  await textOf('label as bob').toContain('reads 3 of 3');
});

test.runIf(hasTerminal)('while dev waits for an answer in its terminal, it says so', async () => {
  const file = 'src/db/schema.ts';
  const good = app.read(file);
  edit(app, file, 'description: text()', "description: text('details')");
  const banner = page.getByRole('alert').filter({ hasText: 'waits for your answer' });
  expect(await banner.innerText()).toContain('issues.description to issues.details');
  app.write({ [file]: good });
  await banner.waitFor({ state: 'detached' });
  await dev.line(/Updated/);
});

test('in a narrow window, every page is within reach and nothing sticks out', async () => {
  await page.setViewportSize({ width: 360, height: 700 });
  onTestFinished(() => page.setViewportSize(WIDE));
  const stickingOut = () =>
    [...document.querySelectorAll('html, .top, .top nav, .toolbar, .content, .details')]
      .filter((it) => it.scrollWidth > it.clientWidth)
      .map((it) => it.className || it.tagName);
  for (const name of ['Schema', 'Mutate', 'Activity', 'Diagnostics', 'Escalations', 'View as']) {
    await go(name);
    await page.locator('nav [aria-current=page]', { hasText: name }).waitFor();
    expect([name, await page.evaluate(stickingOut)]).toEqual([name, []]);
  }
  await page.getByRole('combobox', { name: 'Tables and queries' }).selectOption('Tables: issue');
  await textOf('issue as bob').toContain('reads 6 of 7');
  expect(await page.evaluate(stickingOut)).toEqual([]);
});

test('row values stay text', async () => {
  await go('View as');
  await page.getByLabel('View as', { exact: true }).selectOption('ann');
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
  await dev.line(/Updated/);
  app.write({
    'src/native.ts': `import { defineQueries, defineQuery } from '@rocicorp/zero';
      import * as v from 'valibot';
      import { zql } from './data/generated/schema';
      export const queries = defineQueries({
        titled: defineQuery(v.string(), ({ args }) => zql.issue.where('title', args)),
      });`,
  });
  edit(app, POLICIES, /$/, '\n');
  await dev.line(/Updated/);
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
  await dev.line(/Updated/);
  await go('Escalations');
  await page.getByRole('button', { name: 'Search' }).click();
  await page.getByText(/^Searching for .*: \d+%/).waitFor({ timeout: 300_000 });
  const finding = page
    .getByRole('article')
    .filter({ hasText: /member\.insert[^]*can then newly/ })
    .first();
  await finding.waitFor({ timeout: 300_000 });
  expect(await finding.innerText()).toContain('src/data/policies.ts');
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
  await stopDev();
  expect(await page.getByRole('alert').first().innerText()).toContain('has stopped');
});

/** Opens an app's studio for the tests of one `describe`. */
function inStudio(open: () => Promise<Opened>) {
  let opened: Opened;
  beforeAll(async () => {
    opened = await open();
    await page.goto(opened.studio.url);
    problems.length = 0;
    return async () => {
      await page.goto('about:blank');
      await opened.close();
      expect(problems).toEqual([]);
    };
  });
  return () => opened;
}

describe('with 100,000 issues', () => {
  inStudio(async () => {
    const opened = await openTracker();
    await runSql(
      opened.databaseURL,
      `INSERT INTO issues (id, project_id, author_id, title, priority)
       SELECT 'n' || n, CASE WHEN n > 99900 THEN 'payroll' ELSE 'website' END, 'ann', 'Number ' || n, n
       FROM generate_series(1, 100000) n; ANALYZE`,
    );
    return opened;
  });
  const pager = () => eventually(() => page.locator('.pager').first().innerText());
  const firstKey = () => eventually(() => region('issue as ann').locator('td').first().innerText());

  test('a table is counted, paged, sorted and filtered', async () => {
    await visit('#view/table/issue');
    await textOf('issue as ann').toContain('reads 100,006 of 100,007');
    await page.getByRole('link', { name: 'issue 100,006 99,906' }).waitFor();
    await button('Last page').click();
    await pager().toContain('100,001–100,007 of 100,007');

    const sort = region('issue as ann').getByRole('button', { name: 'priority' });
    await sort.click();
    await sort.click();
    await firstKey().toBe('n100000');
    await button('Next page').click();
    await firstKey().toBe('n99950');

    await page.getByLabel('Only differences').check();
    await pager().toContain('1–50 of 102');
    await page.getByLabel('Filter the rows of issue').fill('raises');
    await pager().toBe('1 row');
    await textOf('issue as bob').toMatch(/reads 99,906[^]*raises\s+hidden from bob/);
  });

  test('a query shows what it syncs, and a mutation what it changes', async () => {
    await visit('#view/query/issue.inProject');
    await page.getByLabel('projectId', { exact: true }).fill('payroll');
    await textOf('Result as ann').toContain('result of 50 rows');
    await textOf('issue as bob').toContain('gets 0 rows');
    await run('issue.update', 'ann', { id: 'n77777', title: 'Changed' });
    await textOf('Outcome').toMatch(/1 row would change[^]*Number 77777\s*Changed/);
  });
});

describe('with values that Zero cannot sync', () => {
  inStudio(openSamples);

  test('each costs one cell, which is marked and named, and times read as times', async () => {
    await visit('#view/table/sample');
    await page.getByLabel('View as', { exact: true }).selectOption('Someone else…');
    await page.getByLabel('authData').fill('{"id":"ann"}');
    await button('Use this user').click();
    const rows = region('sample as {"id":"ann"}');
    await eventually(() => rows.innerText()).toContain('reads 6 of 6');
    for (const text of ['2026-03-08 12:00:00.25 UTC', '09:30:00', '[2026-03-08, 2026-03-09]']) {
      expect(await rows.locator('.value:not(.unsyncable)').allInnerTexts()).toContain(text);
    }
    const marked = await rows.locator('.unsyncable').allInnerTexts();
    expect(marked).toEqual(expect.arrayContaining(['9007199254740993', 'NaN', 'infinity']));
    const notices = await page.locator('.notice').allInnerTexts();
    expect(notices.join()).toMatch(/sample\.id is too large[^]*sample\.amount in the row 2/);

    await visit('#view/query/sample.all');
    await textOf('Result as {"id":"ann"}').toContain('"id": 9007199254740993 /* It is beyond');
    await run(
      'probe.sql',
      '{"id":"ann"}',
      'UPDATE samples SET ratio = 7 WHERE id > 9007199254740992',
    );
    await textOf('Outcome').toMatch(/1 row would change[^]*9007199254740993/);
  });
});

describe('with todos that anyone can read and delete', () => {
  const policiesWith = (todo: string) => ({
    [POLICIES]: `import { definePolicies, serverWhere } from 'zerogen/core';
      export const isMine = serverWhere('todo', (q, auth) => q.cmp('ownerId', auth?.id));
      export const policies = definePolicies({
        ${todo}
      });`,
  });
  const opened = inStudio(async () => {
    const files = {
      'drizzle.config.ts': "export default { dialect: 'postgresql', schema: './src/schema.ts' };",
      'src/schema.ts': `import { pgTable, text } from 'drizzle-orm/pg-core';
        export const todo = pgTable('todo', { id: text().primaryKey(), ownerId: text().notNull() });`,
      'src/data/models/todo.ts': `import { mutations } from 'zerogen/core';
        export const mutate = mutations('todo');`,
      'src/seed.ts': "export const users = { ann: { id: 'ann' }, bob: { id: 'bob' } };",
      ...policiesWith('todo: { read: true, delete: (_, auth) => auth !== null },'),
    };
    const todos = await openStudio({ files }, ['src/data/generated/server', 'src/seed']);
    await runSql(
      todos.databaseURL,
      'CREATE TABLE todo (id text PRIMARY KEY, "ownerId" text NOT NULL)',
    );
    return todos;
  });
  const search = async (title: string) => {
    await button('Search').click();
    await page.locator('.notice', { hasText: title }).waitFor({ timeout: 300_000 });
    return page.locator('.notice.good').count();
  };
  const save = async (todo: string) => {
    await opened().load(policiesWith(todo));
    await page.getByText('The app has changed since this search').waitFor();
    expect(await page.locator('.notice.good').count()).toBe(0);
  };

  test('the search is green only once the rules are right, and says what it cannot see', async () => {
    await go('Escalations');
    await page.getByRole('heading', { name: 'What no search can see' }).waitFor();
    expect(await search('The database has no row')).toBe(0);

    await runSql(opened().databaseURL, "INSERT INTO todo VALUES ('a', 'ann'), ('b', 'bob')");
    expect(await search('Found open access to 1 table')).toBe(0);
    await page.getByText('todo: a visitor can read; a stranger can read, delete').waitFor();

    await save('/** @public */\n todo: { read: true, delete: true },');
    expect(await search('Open on purpose')).toBe(0);
    await save('todo: { read: isMine, delete: isMine },');
    await button('Search').click();
    await page.locator('.notice.good', { hasText: 'no open access, and no escalation' }).waitFor();
    await save('todo: { read: true },');
  });
});

describe('with the wiki', () => {
  inStudio(() => openFixture('wiki', wiki, wikiSeed));

  test('the schema shows trees, named permissions, checks and write hooks', async () => {
    const card = page.getByRole('link', { name: 'Table page', exact: true });
    expect(await card.innerText()).toMatch(/tree\s+hook[^]*can\s+edit, share/);
    expect(await page.getByRole('link', { name: 'Table pageTree' }).count()).toBe(0);
    await visit('#schema/task');
    const details = page.getByRole('complementary', { name: 'Details of task' });
    expect(await details.innerText()).toMatch(/check\s+NEXT[^]*message\s+A task is started/);
    await details.getByRole('button', { name: /writeHooks\.ts/ }).click();
    expect(await page.getByRole('dialog').innerText()).toContain('async function nextTaskNumber');
    await press('Escape');
  });

  test('View as follows a tree, shows its links, and marks a query that is unchecked', async () => {
    await visit('#view/table/page');
    await page.getByLabel('beside').selectOption('member');
    await textOf('page as member').toMatch(/Your laptop[^]*ratings\s+hidden from member/);
    await visit('#view/table/pageTree');
    await textOf('pageTree as member').toContain('reads 6 of');
    await page.getByRole('link', { name: 'page.byLink unchecked' }).click();
    await page.getByText('served without policies').waitFor();
    await page.getByLabel('beside').selectOption('visitor');
    await page.getByLabel('token', { exact: true }).fill(ONBOARDING_TOKEN);
    await textOf('page as visitor').toContain('Your laptop');
  });

  test("a run shows a check's message, the rows of hooks and trees, and a column's limits", async () => {
    await run('task.update', 'member', { id: 'logo', status: 'done' });
    await textOf('Outcome').toMatch(/The user is told:\s+“?A task is started/);
    expect(await region('Outcome').locator('.failed').last().innerText()).toMatch(/^check\s+NEXT/);

    await run('page.update', 'member', { id: 'laptop', title: 'Mine' });
    await eventually(() => region('Outcome').locator('.steps').first().innerText()).toMatch(
      /^\s*exists selfAndAncestors\s+exists shares\s+userId = "mia"\s*$/,
    );

    await run('task.insert', 'member', {
      id: 'new',
      orgId: 'acme',
      projectId: 'launch',
      title: 'New',
    });
    await textOf('Changes in project').toMatch(/launch\s*by the write hook of task/);
    await textOf('Changes in task').toMatch(/new\s*also by the write hook of task/);
    await page.getByLabel('title', { exact: true }).fill('x'.repeat(201));
    await page.getByText('Expected at most 200 characters').waitFor();

    await run('page.update', 'owner', { id: 'laptop', parentId: 'handbook' });
    await textOf('Changes in pageTree').toContain('kept by the tree');
    expect(await region('Changes in page').innerText()).not.toContain('hook');
    expect(await page.locator('main').innerText()).not.toContain('_zerogen');
    expect(await page.locator('a[href*="mutate/pageTree"]').count()).toBe(0);
  });
});
