import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import type { Browser, Page } from 'playwright-core';
import { globSync } from 'tinyglobby';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { launchBrowser } from '../../../support/browser.ts';
import { eventually } from '../../../support/eventually.ts';
import { runSql } from '../../../support/postgres.ts';
import { startProxy } from '../../../support/proxy.ts';
import { pack, sh } from '../../../support/shell.ts';
import { buildImage, kill, readServices, rebuildImage, start } from './containers.ts';
import { type Api, type Deployment, startDeployment } from './deployment.ts';
import { ALL_AT_ONCE, applyEdits, CONTRACT, EXPAND, sendMail } from './releases.ts';
import { addTodo, keepWriting, PASSWORD, signUp, submitLogin, todosOf } from './user.ts';

// One app, in order: from an empty folder to production, and through two more releases.

const work = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen é production ')));
const project = path.join(work, 'app');
const image = (release: number | string) => path.join(work, `image-${release}`);

let deployment: Deployment;
let apis: Api[];
let browser: Browser;
let ada: Page;
let bob: Page;
/** The SQL that `diff` has printed for each of the two releases. */
let advisedSql: string[];

const sql = (text: string) => runSql(deployment.databaseURL, text);
const column = async (text: string) => (await sql(text)).map((row) => Object.values(row)[0]);
const git = (args: string) => sh(`git -c user.name=t -c user.email=t@example.com ${args}`, project);
const commit = () => git('add --all').then(() => git('commit --quiet --message Release'));

/** What `diff` says of the working tree, against the release that is live. */
async function diff() {
  const { stdout, exitCode } = await start(['zerogen', 'diff'], project, {}).ended;
  return { said: stdout, isSafe: exitCode === 0 };
}

/** Writes the migrations as `diff` has advised, commits and builds. */
async function release(number: number, customSql: string) {
  await sh(`npx drizzle-kit generate --name release_${number}`, project);
  await sh(`npx drizzle-kit generate --custom --name advised_${number}`, project);
  const [file] = globSync(`drizzle/*_advised_${number}.sql`, { cwd: project, absolute: true });
  fs.writeFileSync(file, customSql);
  await sh('npx zerogen generate', project);
  await commit();
  await rebuildImage(project, image(number), image(1));
}

/** Gives the changes that `migrate` lists, after which it must have nothing to object to. */
async function migrate(release: number) {
  const said = await deployment.migrate(image(release));
  expect(said).toContain('No problems found.');
  return [...said.matchAll(/^ +(applied|(?:un)?published) +(.*)/gm)].map(
    ([, verb, name]) => `${verb} ${name}`,
  );
}

async function replaceApis(release: number) {
  for (const [at, old] of apis.entries()) {
    apis[at] = await deployment.startApi(image(release), old.command);
    expect(await deployment.isHealthy(apis[at])).toBe(true);
    deployment.balancer.ports.push(apis[at].port);
    await deployment.stopUnderLoad(old);
  }
}

/** Does the numbered steps that `diff` has printed, in their order. */
async function follow(advice: string, steps: Record<string, () => Promise<unknown>>) {
  const order = [...advice.matchAll(/^ +\d\. (Database|API|Client) /gm)].map(([, step]) => step);
  expect(order.toSorted()).toEqual(Object.keys(steps).sort());
  for (const step of order) await steps[step]();
  return order;
}

async function expectStored(name: string, titles: string[]) {
  expect(titles.length).toBeGreaterThan(0);
  await eventually(() => column(`SELECT ${name} FROM todos`)).toEqual(
    expect.arrayContaining(titles),
  );
}

async function share(title: string) {
  await addTodo(ada, title);
  await ada.locator('li', { hasText: title }).getByRole('button', { name: 'Share' }).click();
  await eventually(() => todosOf(bob)).toContain(title);
}

beforeAll(async () => {
  deployment = await startDeployment(project, work);
  browser = await launchBrowser();
});

afterAll(async () => {
  await browser?.close();
  await deployment?.stop();
  fs.rmSync(work, { recursive: true, force: true });
});

test("from an empty folder, the Dockerfile's commands build the app", async () => {
  const tarball = path.basename(await pack(project));
  await sh(`npx --yes ./${tarball} init && npm install`, project);
  applyEdits(project, sendMail(deployment.mailer.url));
  await sh('npx zerogen generate', project);
  await git('init --quiet');
  await commit();
  await buildImage(project, image(1));
});

test('every setting that is missing or wrong is named, all at once', async () => {
  fs.copyFileSync(`${project}/.env.example`, `${project}/.env`);
  await expect(readServices(project)).rejects.toThrow('Set it in .env');

  const problemsOf = async (script: string, env = {}) => {
    const { stderr, exitCode } = await start(['npm', 'run', script], image(1), env).ended;
    expect(exitCode).toBe(1);
    return stderr.match(/^\w+ is (?:missing|not valid)/gm);
  };
  expect(await problemsOf('start', { APP_URL: 'example.com', BETTER_AUTH_SECRET: 'x' })).toEqual([
    'ZERO_UPSTREAM_DB is missing',
    'APP_URL is not valid',
    'ZERO_CACHE_URL is missing',
    'BETTER_AUTH_SECRET is not valid',
  ]);
  expect(await problemsOf('start:cache')).toEqual([
    'ZERO_UPSTREAM_DB is missing',
    'APP_URL is missing',
  ]);
});

test("the compose file's services start, on a Postgres without superuser rights", async () => {
  const filledIn = Object.entries(deployment.settings);
  applyEdits(
    project,
    filledIn.map(([name, value]) => ['.env', new RegExp(`^${name}=.*`, 'm'), `${name}=${value}`]),
  );
  expect((await readServices(project)).postgres.command).toContain('wal_level=logical');

  expect(await migrate(1)).toContain('applied drizzle/0000_init.sql');
  await deployment.startCache(image(1));
  apis = [
    await deployment.startApi(image(1)),
    await deployment.startApi(image(1), ['npm', 'start']),
  ];
  deployment.balancer.ports = apis.map(({ port }) => port);
  expect(await column("SELECT current_setting('is_superuser')")).toEqual(['off']);
  expect(await sql('SELECT * FROM pg_event_trigger')).toEqual([]);
});

test('users sign up, out and in, and sync by the policies', async () => {
  const url = deployment.settings.APP_URL;
  [ada, bob] = [await signUp(browser, url, 'Ada'), await signUp(browser, url, 'Bob')];
  await ada.getByRole('button', { name: 'Sign out' }).click();
  await submitLogin(ada, 'Ada', 'not her password');
  expect(await ada.getByRole('alert').innerText()).toBe('Invalid email or password');
  await submitLogin(ada, 'Ada', PASSWORD);

  await addTodo(ada, 'Private');
  await share('Shared in release 1');
  expect(await bob.locator('li').allInnerTexts()).toEqual(['Shared in release 1\nfrom Ada']);
});

test("the login's secrets are not published, and zero-cache holds none", async () => {
  const published = `SELECT tablename || attnames::text FROM pg_publication_tables
    WHERE schemaname = 'public' AND tablename <> 'todos'`;
  expect(await column(published)).toEqual(['users{id,name}']);
  const secrets = await column(`SELECT token FROM sessions
    UNION SELECT password FROM accounts UNION SELECT email FROM users`);
  const replica = globSync('zero.db*', { cwd: work, absolute: true })
    .map((file) => fs.readFileSync(file, 'latin1'))
    .join();
  expect(replica).toContain('Shared in release 1');
  expect(secrets).toHaveLength(6);
  expect(secrets.filter((secret: string) => replica.includes(secret))).toEqual([]);
});

async function askAs(token: string, { port }: Api) {
  const body = JSON.stringify(['transform', [{ id: '1', name: 'todo.all', args: [] }]]);
  const init = { method: 'POST', headers: { authorization: `Bearer ${token}` }, body };
  return (await fetch(`http://127.0.0.1:${port}/api/zero/query`, init)).status;
}

test('no build holds the stand-in login, and no NODE_ENV makes the API take a name', async () => {
  await rebuildImage(project, image('development'), image(1), { NODE_ENV: 'development' });
  for (const folder of [image(1), image('development')]) {
    const files = globSync('dist/**/*.js', { cwd: folder, absolute: true });
    const built = files.map((file) => fs.readFileSync(file, 'utf8')).join();
    expect(built.includes('I need an account')).toBe(true);
    expect(built.includes('Sign in as')).toBe(false);
  }
  const [{ token, user_id }] = await sql('SELECT token, user_id FROM sessions');
  for (const NODE_ENV of ['development', 'test', undefined]) {
    const api = await deployment.startApi(image('development'), undefined, { NODE_ENV });
    const statuses = await Promise.all([token, 'ada', user_id, ''].map((it) => askAs(it, api)));
    expect(statuses).toEqual([200, 401, 401, 401]);
    await kill(api);
  }
});

test('without its database the API is unhealthy, signs nobody out, and recovers', async () => {
  const proxy = await startProxy(deployment.databaseURL);
  onTestFinished(proxy.stop);
  proxy.isDown = true;
  const api = await deployment.startApi(image(1), undefined, { ZERO_UPSTREAM_DB: proxy.url });
  onTestFinished(() => kill(api));
  const [token] = (await column('SELECT token FROM sessions')) as string[];
  const state = async () => [await deployment.isHealthy(api), await askAs(token, api)];
  expect(await state()).toEqual([false, 503]);
  // It goes on trying. With the driver's own waits, it would miss for 20 s that Postgres is back.
  await eventually(() => askAs(token, api).then(() => proxy.resets)).toBeGreaterThan(20);
  proxy.isDown = false;
  await eventually(state).toEqual([true, 200]);
});

test('`diff` splits a rename and a new required column into two releases', async () => {
  applyEdits(project, ALL_AT_ONCE);
  const { said, isSafe } = await diff();
  expect(isSafe).toBe(false);
  expect(said.match(/^To .*/gm)!.sort()).toEqual([
    'To add todo.priority as a required column:',
    'To rename todo.title to label:',
  ]);
  // EXPAND and CONTRACT do just this.
  for (const step of [
    'Keep `title`, and add `label` beside it, with null allowed and no default.',
    'Give `title` any `.default(…)`',
    'Name both in the policies, and use only `label` everywhere else.',
    'Give it a default that Postgres knows',
    'Make your clients send it.',
    'In a later release, remove `title`, and make `label` as it is in this commit.',
    'take that away in a later release.',
  ]) {
    expect(said).toContain(step);
  }
  advisedSql = said.match(/(?:^ {7}.*\n)+/gm)!;
  expect(advisedSql).toHaveLength(2);
  await git('checkout --quiet .');
});

test('release 2 adds the new columns, while a page writes', async () => {
  applyEdits(project, EXPAND);
  const { said, isSafe } = await diff();
  expect(isSafe, said).toBe(true);
  await release(2, advisedSql[0]);

  const writer = keepWriting(ada, 'First page');
  const order = await follow(said, {
    async Database() {
      await expectStored('title', ['First page 0']);
      expect(await migrate(2)).toEqual([
        'applied drizzle/0001_release_2.sql',
        'applied drizzle/0002_advised_2.sql',
        'published todos.label',
        'published todos.priority',
      ]);
    },
    API: () => replaceApis(2),
    async Client() {
      await expectStored('title', await writer.stop());
      await ada.reload();
    },
  });
  expect(order).toEqual(['Database', 'API', 'Client']);
  await share('Shared in release 2');
  await expectStored('label', ['Private', 'Shared in release 2']);
});

test('release 3 drops the old column, while a page writes', async () => {
  applyEdits(project, CONTRACT);
  const { said } = await diff();
  expect(said).toMatch(/^breaking +contract +column todo.title was removed/m);
  expect(said).not.toMatch(/split|expand/);
  await release(3, advisedSql[1]);

  let writer = keepWriting(ada, 'Second page');
  const order = await follow(said, {
    // The API serves the page, so release 2 was this step: since then, Ada's page sends `label`.
    Client: () => eventually(() => column('SELECT label FROM todos')).toContain('Second page 0'),
    async API() {
      await replaceApis(3);
      await expectStored('label', await writer.stop());
    },
    async Database() {
      writer = keepWriting(ada, 'Third page');
      await expectStored('label', ['Third page 0']);
      // Zero reloads a page whose schema has a column that is gone.
      const reloads = [ada, bob].map((page) => page.waitForEvent('load'));
      expect(await migrate(3)).toEqual([
        'applied drizzle/0003_release_3.sql',
        'applied drizzle/0004_advised_3.sql',
        'unpublished todos.title',
      ]);
      await Promise.all(reloads);
      await writer.stop();
    },
  });
  expect(order).toEqual(['Client', 'API', 'Database']);
  // Nobody has touched Bob's page since release 1.
  await share('Shared in release 3');
  expect(await todosOf(bob)).toEqual([1, 2, 3].map((it) => `Shared in release ${it}`));
});

test('no acknowledged write and no task was lost, and none came twice', async () => {
  const { balancer, mailer } = deployment;
  const rows = await sql('SELECT * FROM todos ORDER BY id');
  const ids = rows.map(({ id }) => id).sort();
  expect(balancer.refused).toEqual([]);
  await eventually(() => [...balancer.acknowledged].sort()).toEqual(ids);
  await eventually(() => mailer.sent.toSorted()).toEqual(ids);

  const labels = rows.map(({ label }) => label).sort();
  expect(new Set(labels).size).toBe(rows.length);
  expect(labels).toContain('First page 0');
  await eventually(async () => (await todosOf(ada)).sort()).toEqual(labels);
  expect(rows[0]).not.toHaveProperty('title');
  const without = "INSERT INTO todos (id, owner_id, label) SELECT 'x', id, 'x' FROM users LIMIT 1";
  await expect(sql(without)).rejects.toThrow('null value in column "priority"');
});

test('a session that has ended leads back to the form', async () => {
  await sql('DELETE FROM sessions');
  await addTodo(bob, 'Too late');
  await bob.getByRole('button', { name: 'Sign in' }).waitFor();
});
