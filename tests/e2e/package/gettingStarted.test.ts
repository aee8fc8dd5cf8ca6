import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { NPM_POSTGRES } from '../../../src/commands/dev/postgres/programs.ts';
import { repository } from '../../support/app.ts';
import { launchBrowser } from '../../support/browser.ts';
import { type Dev, followDev, isAlive, processTree } from '../../support/dev.ts';
import { eventually } from '../../support/eventually.ts';
import { runSql } from '../../support/postgres.ts';
import { samplesOf } from '../../support/samples.ts';
import { envFor, machinePath, pack, sh } from '../../support/shell.ts';

// The page is followed step by step, on the machine's own Node. Only `init` comes from the tarball.

const steps = fs.readFileSync(`${repository}/docs/getting-started.md`, 'utf8').split(/^## /m);
const work = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen é start ')));
const root = path.join(work, 'app');
const env = { PATH: machinePath };

let browser: Browser;
let dev: Dev;
let studioURL: string;
let databaseURL: string;
let ada: Page;
let bob: Page;
const problems: string[] = [];

const commandsOf = (step: number) => /^```sh\n(.*?)\n```/ms.exec(steps[step])![1].split('\n');
const todos = (page: Page) => eventually(() => page.locator('li label').allInnerTexts());
const start = (command: string, PATH = machinePath) =>
  followDev(
    spawn(command, { cwd: root, env: envFor(root, { PATH }), shell: true, detached: true }),
  );

function save(step: number) {
  for (const [file, text] of samplesOf(steps[step])) {
    const flag = text.includes('// Add this at the end.') ? 'a' : 'w';
    fs.writeFileSync(path.join(root, file), text, { flag });
  }
}

async function open(url: string) {
  const page = await browser.contexts()[0].newPage();
  page.setDefaultTimeout(90_000);
  page.on('pageerror', (error) => problems.push(error.message));
  await page.goto(url);
  return page;
}

beforeAll(async () => {
  browser = await launchBrowser();
  await browser.newContext();
});

afterAll(async () => {
  await browser?.close();
  await dev?.interrupt({ isGroup: true });
  fs.rmSync(work, { recursive: true, force: true });
});

test('three commands lead from an empty folder to two tabs that sync', async () => {
  const [init, install, run, ...more] = commandsOf(1);
  expect(more).toEqual([]);
  const tarball = path.basename(await pack(work));
  fs.mkdirSync(root);
  const { stdout } = await sh(init.replace('zerogen', `--yes ../${tarball}`), root, env);
  expect(stdout).toContain(`  ${install}\n  ${run}\n`);
  await sh(install, root, env);
  dev = start(run);
  studioURL = await dev.url('Studio');
  databaseURL = /postgres:\S+/.exec(await dev.line(/postgres:\/\//))![0];
  const url = await dev.url('Local');

  [ada, bob] = [await open(url), await open(url)];
  await bob.getByRole('link', { name: 'bob' }).click();
  await todos(bob).toEqual(['Plan the picnic', 'Water the plants']);
  await ada.getByLabel('New todo').fill('Bake a cake');
  await ada.keyboard.press('Enter');
  await ada.locator('li', { hasText: 'Bake a cake' }).getByText('Share').click();
  await bob.getByLabel('Bake a cake').click();
  await eventually(() => ada.getByLabel('Bake a cake').isChecked()).toBe(true);
  await todos(bob).toEqual(['Plan the picnic', 'Water the plants', 'Bake a cake']);
});

test('adding a todo does not erase what is typed next', async () => {
  const field = ada.getByLabel('New todo');
  // In one task, as when a busy page gets the next keys before it has rendered.
  await field.evaluate((input: HTMLInputElement) => {
    input.value = 'Buy flour';
    input.form!.requestSubmit();
    input.value += 'Buy eggs';
  });
  const stored = () => runSql(databaseURL, "SELECT id FROM todos WHERE title = 'Buy flour'");
  await eventually(stored).toHaveLength(1);
  await ada.locator('li', { hasText: 'Buy flour' }).getByText('Delete').click();
  await eventually(stored).toEqual([]);
  expect(await field.inputValue()).toBe('Buy eggs');
});

test('a blank title is refused until the next step, and a long one keeps its buttons', async () => {
  const add = (title: string) =>
    ada
      .getByLabel('New todo')
      .fill(title)
      .then(() => ada.keyboard.press('Enter'));
  const refusal = ada.getByRole('alert');
  await add('   ');
  expect(await refusal.innerText()).toBe('A todo needs a title.');
  await todos(ada).toEqual(['Plan the picnic', "Wrap Bob's present", 'Bake a cake']);
  await ada.getByLabel('New todo').fill('B');
  await refusal.waitFor({ state: 'detached' });

  const long = 'Wide'.repeat(100);
  await add(long);
  await add(long + long);
  expect(await refusal.innerText()).toContain('at most 500 characters');
  await ada.setViewportSize({ width: 360, height: 900 });
  const row = ada.locator('li', { hasText: long });
  await eventually(() => row.count()).toBe(1);
  const boxes = await Promise.all(
    (await row.getByRole('button').all()).map((it) => it.boundingBox()),
  );
  expect(boxes.map((box) => box!.x + box!.width <= 360 && box!.height < 50)).toEqual([true, true]);
  expect(await ada.evaluate(() => document.documentElement.scrollWidth)).toBe(360);
  await row.getByRole('button', { name: 'Delete' }).click();
  await refusal.waitFor({ state: 'detached' });
  await eventually(() => runSql(databaseURL, 'SELECT id FROM todos')).toHaveLength(4);
});

test('the studio shows who sees what, and the grant that refuses', async () => {
  const studio = await open(`${studioURL}#view/table/todo`);
  await studio.getByLabel('beside').selectOption('bob');
  await studio.getByRole('region', { name: 'todo as bob' }).getByText('hidden from bob').waitFor();

  await studio.goto(`${studioURL}#mutate/todo.update`);
  await studio.getByLabel('Run as').selectOption('bob');
  await studio.getByLabel('id', { exact: true }).fill('picnic');
  await studio.getByLabel('Send title').check();
  await studio.getByLabel('title', { exact: true }).fill('Stay home');
  await studio.keyboard.press('Enter');
  expect(await studio.locator('.refused').last().innerText()).toMatch(
    /isMineOrShared[^]*writes\s+done/i,
  );
  await studio.close();
});

test('a saved query reaches both tabs', async () => {
  await bob.getByLabel('Plan the picnic').click();
  await eventually(() => ada.getByLabel('Plan the picnic').isChecked()).toBe(true);
  save(3);
  await dev.line(/Updated/);
  await todos(bob).toEqual(['Water the plants', 'Bake a cake', 'Plan the picnic']);
  await todos(ada).toEqual(["Wrap Bob's present", 'Bake a cake', 'Plan the picnic']);
});

test('a new table reaches Postgres, gets a policy, and the tabs sync on', async () => {
  save(4);
  await dev.line(/Updated/);
  expect(await runSql(databaseURL, 'SELECT * FROM notes')).toEqual([]);
  for (const command of commandsOf(4)) await sh(command, root, env);
  await dev.line(/Updated/);
  expect(fs.readFileSync(`${root}/src/data/policies.ts`, 'utf8')).toMatch(/note: \{/);
  await runSql(databaseURL, "DELETE FROM todos WHERE title = 'Bake a cake'");
  await todos(bob).toEqual(['Water the plants', 'Plan the picnic']);
  expect(problems).toEqual([]);
});

test('Ctrl-C leaves no process', async () => {
  const tree = processTree(dev.child.pid!);
  await dev.interrupt({ isGroup: true });
  await eventually(() => tree.filter(isAlive)).toEqual([]);
});

test('its tests show what the new table allows, and it passes `inspect --strict` and builds', async () => {
  const [first, accept] = commandsOf(5);
  await expect(sh(first, root, env)).rejects.toThrow(/1 failed \| 4 passed[^]*\+ note/);
  expect((await sh(accept, root, env)).stdout).toContain('5 passed');
  const [writeMigration, build] = commandsOf(6);
  expect((await sh(writeMigration, root, env)).stdout).toContain('drizzle/0001_');
  await sh(`npx zerogen inspect --strict-all && ${build}`, root, env);
});

test("without a Postgres that is as new on the PATH, it runs npm's", async () => {
  await sh(`npm install --save-dev ${NPM_POSTGRES}`, root, env);
  const folders = machinePath.split(path.delimiter);
  const PATH = folders.filter((it) => !fs.existsSync(path.join(it, 'initdb'))).join(path.delimiter);
  dev = start('npx zerogen dev --reset --json', PATH);
  const [{ server_version }] = await runSql(
    (await dev.event('ready')).databaseURL,
    'SHOW server_version',
  );
  expect(NPM_POSTGRES).toContain(`@${server_version}.`);
});
