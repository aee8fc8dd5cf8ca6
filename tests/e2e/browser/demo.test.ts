import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { App, repository } from '../../support/app.ts';
import { launchBrowser } from '../../support/browser.ts';
import { type Dev, followDev } from '../../support/dev.ts';
import { eventually } from '../../support/eventually.ts';

// One story, in order: Ann maintains the marketing site, and Bob is a reporter there.

const CHECKOUT = 'Checkout button does nothing in Safari';
const FOOTER = 'Footer links lead to the old blog';

let app: App;
let demo: Dev;
let url: string;
let browser: Browser;
let ann: Page;
let bob: Page;
const problems: string[] = [];

const button = (page: Page, name: string) => page.getByRole('button', { name, exact: true });
const row = (page: Page, title: string) => page.locator('.issues button', { hasText: title });
const statusOf = (page: Page, title: string) => row(page, title).locator('.status').textContent();
const projectsOf = (page: Page) => page.getByRole('navigation').getByRole('button').allInnerTexts();
const assignee = (page: Page) => page.getByLabel('Assignee');

async function open(user: string) {
  const page = await browser.newPage({ viewport: { width: 1280, height: 660 } });
  page.setDefaultTimeout(60_000);
  page.on('pageerror', (error) => problems.push(error.message));
  page.on('console', (message) => {
    // Zero logs each write that the server refuses.
    const isRefusal = message.text().includes('Not allowed.');
    if (message.type() === 'error' && !isRefusal) problems.push(message.text());
  });
  await page.goto(url);
  await button(page, user).click();
  return page;
}

/** The error that a screen reader would give for a field. */
function errorOf(page: Page, label: string) {
  return page
    .getByLabel(label, { exact: true })
    .evaluate(
      (input) => document.getElementById(input.getAttribute('aria-describedby')!)!.textContent,
    );
}

beforeAll(async () => {
  // The script of `npm run demo`, on a copy, so that the data of a real run stays as it is.
  app = new App({ with: ['drizzle-kit', 'react-dom', 'vite'] });
  for (const folder of ['demo', 'fixtures/tracker'])
    app.copy(path.join(repository, folder), folder);
  fs.symlinkSync(path.join(repository, 'bin'), app.path('bin'));
  const { scripts } = JSON.parse(fs.readFileSync(`${repository}/package.json`, 'utf8'));
  const env = { PATH: process.env.PATH };
  demo = followDev(spawn(scripts.demo, { cwd: app.root, env, shell: true, detached: true }));
  url = await demo.url('Local');
  browser = await launchBrowser();
  ann = await open('Ann');
  bob = await open('Bob');
});

afterAll(async () => {
  await browser?.close();
  await demo?.interrupt({ isGroup: true });
  app?.remove();
});

test('each user sees only their projects', async () => {
  await eventually(() => projectsOf(ann)).toEqual([
    'Marketing site\nmaintainer',
    'Payroll\nmaintainer',
  ]);
  await eventually(() => projectsOf(bob)).toEqual([
    'Marketing site\nreporter',
    'Mobile app\nmaintainer',
  ]);
  expect(await ann.getByRole('group', { name: 'Sign in' }).textContent()).toContain('Demo-only');
});

test("the form shows the generated validator's errors at their fields, and sends nothing", async () => {
  await bob.getByLabel('New issue').fill('x');
  await bob.getByLabel('Priority').fill('7');
  await button(bob, 'Create').click();
  await eventually(() => errorOf(bob, 'New issue')).toContain('at least 3');
  expect(await errorOf(bob, 'Priority')).toContain('<=3');

  await bob.getByLabel('New issue').fill(FOOTER);
  await button(bob, 'Create').click();
  await eventually(() => errorOf(bob, 'New issue')).toBe('');
  expect(await errorOf(bob, 'Priority')).toContain('<=3');
  expect(await row(bob, FOOTER).count()).toBe(0);
});

test('a new issue reaches the other user, and its author may change it', async () => {
  await bob.getByLabel('Priority').fill('1');
  await button(bob, 'Create').click();
  await eventually(() => statusOf(ann, FOOTER)).toBe('open');
  await button(bob, 'started').click();
  await eventually(() => statusOf(ann, FOOTER)).toBe('started');
});

test("a maintainer assigns another's issue, and the server runs its task", async () => {
  await row(ann, FOOTER).click();
  await assignee(ann).selectOption('Cleo');
  await eventually(() => assignee(bob).inputValue()).toBe('cleo');
  const actions = () => demo.lines.filter((line) => line.startsWith('action'));
  await eventually(actions).toEqual([expect.stringMatching(/notifyAssignee.*"cleo"/)]);
});

test("a reporter may comment on another's issue, but its controls are disabled", async () => {
  for (const page of [ann, bob]) await row(page, CHECKOUT).click();
  await button(bob, 'Try anyway').waitFor();
  for (const control of [button(bob, 'done'), assignee(bob)]) {
    expect(await control.isDisabled()).toBe(true);
  }
  await eventually(() => button(ann, 'done').isEnabled()).toBe(true);

  await bob.getByLabel('Comment').fill('It happens on iPads too.');
  await button(bob, 'Send').click();
  await ann.getByText('It happens on iPads too.').waitFor();
});

test('a denied write shows, then rolls back with a message', async () => {
  const record = (page: Page) =>
    row(page, CHECKOUT)
      .locator('.status')
      .evaluateHandle((status) => {
        const shown = [status.textContent];
        const options = { subtree: true, childList: true, characterData: true };
        new MutationObserver(() => shown.push(status.textContent)).observe(status, options);
        return shown;
      });
  const [anns, bobs] = [await record(ann), await record(bob)];

  await button(bob, 'Try anyway').click();
  expect(await bob.getByRole('alert').textContent()).toContain('Not allowed.');
  await eventually(() => bobs.jsonValue()).toEqual(['started', 'done', 'started']);
  expect(await anns.jsonValue()).toEqual(['started']);
});

test("a change of user leaves none of the last one's rows or rights", async () => {
  await ann.getByRole('button', { name: 'Payroll' }).click();
  await row(ann, 'Plan the raises').waitFor();
  await button(ann, 'Cleo').click();
  expect(await ann.locator('body').textContent()).not.toMatch(/Payroll|raises/);

  await eventually(() => projectsOf(ann)).toEqual(['Marketing site\nreporter']);
  await row(ann, CHECKOUT).click();
  await button(ann, 'Try anyway').waitFor();
});

test('the pages logged no errors', () => {
  expect(problems).toEqual([]);
});

test('Ctrl-C ends Vite too', async () => {
  await demo.interrupt({ isGroup: true });
  await expect(fetch(url)).rejects.toThrow('fetch failed');
});
