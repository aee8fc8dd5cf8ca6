import { spawn } from 'node:child_process';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { repository } from '../../support/app.ts';
import { type Dev, followDev } from '../../support/dev.ts';
import { eventually } from '../../support/eventually.ts';
import { runSql } from '../../support/postgres.ts';
import { envFor, pack, pathFor, sh, writeFiles } from '../../support/shell.ts';
import { askStudio, fakeProduction } from '../dev/support.ts';
import { boards, COUNT_CARDS } from './boardsApp.ts';

// Two apps share one install of the packed package.

const { devDependencies } = JSON.parse(fs.readFileSync(`${repository}/package.json`, 'utf8'));
const PACKAGES = [
  '@electric-sql/pglite',
  '@rocicorp/zero',
  'drizzle-kit',
  'drizzle-orm',
  'pg',
  'valibot',
  'zod',
];

const work = fs.realpathSync(fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen é dev ')));
const PATH = pathFor(work);

const startDev = (root: string) =>
  followDev(
    spawn('zerogen', ['dev', '--json', '--port', '0'], { cwd: root, env: envFor(root, { PATH }) }),
  );

/** A client waits for rows, and so would never end if they did not come. */
const GIVE_UP = "setTimeout(() => { throw new Error('The rows did not come.'); }, 90_000);";

async function runClient(root: string, CACHE_URL: string) {
  writeFiles(root, { 'giveUp.js': GIVE_UP });
  const { stdout } = await sh('tsx --import ./giveUp.js client.ts', root, { PATH, CACHE_URL });
  return JSON.parse(stdout.trim().split('\n').at(-1));
}

beforeAll(async () => {
  const pinned = PACKAGES.map((name) => [name, devDependencies[name]]);
  const dependencies = {
    ...Object.fromEntries(pinned),
    tsx: '4.21.0',
    zerogen: `file:${await pack(work)}`,
  };
  writeFiles(work, { 'package.json': JSON.stringify({ dependencies }) });
  await sh('npm install --prefer-offline', work);
});

afterAll(() => fs.rmSync(work, { recursive: true, force: true }));

describe('a native app with a hand-written schema, per-request mutators and a trigger', () => {
  const root = path.join(work, 'boards');
  const users = { ada: { sub: 'ada' }, bob: { sub: 'bob' } };
  let production: Awaited<ReturnType<typeof fakeProduction>>;
  let dev: Dev;
  let ready: Record<string, any>;
  let printed = '';
  const ask = (job: string, input?: object) => askStudio(ready.studioURL, job, input);
  const audit = () => runSql(ready.databaseURL, 'SELECT entry FROM audit');

  beforeAll(async () => {
    production = await fakeProduction();
    writeFiles(root, { ...boards, '.env': `POSTGRES_URL=${production.url}\n` });
    await sh('drizzle-kit generate && drizzle-kit generate --custom --name count', root, { PATH });
    writeFiles(root, { 'drizzle/0001_count.sql': COUNT_CARDS });
    dev = startDev(root);
    dev.child.stderr!.on('data', (text) => (printed += text));
    ready = await dev.event('ready');
  });

  afterAll(async () => {
    await dev?.interrupt();
    production?.close();
  });

  test('dev finds its server file, has nothing to warn of, and generates no second schema', () => {
    expect(dev.lines.join()).toContain('Loading api/server.ts');
    expect(dev.lines.filter((line) => line.includes('"diagnostics"'))).toEqual([]);
    expect(fs.existsSync(`${root}/zero-schema.gen.ts`)).toBe(false);
  });

  test('a real client gets the policies, the override, the trigger and the work after the commit', async () => {
    const cards = [
      { id: 'oil', boardId: 'garage', title: 'Oil' },
      { id: 'sweep', boardId: 'garage', title: 'Sweep' },
    ];
    expect(await runClient(root, ready.cacheURL)).toEqual({
      own: 'stored',
      hers: expect.stringMatching(/^Not allowed/),
      boards: [{ id: 'garage', ownerId: 'bob', cardCount: 2, cards }],
    });
    expect(await audit()).toEqual([{ entry: 'bob added oil' }]);
    await eventually(() => printed.match(/Mailed.*/g)).toEqual(['Mailed about oil']);
  });

  test('the studio lists its functions, and runs them as any user', async () => {
    const { queries, mutations } = await ask('nativeCalls');
    expect(queries).toMatchObject([
      { name: 'boards', place: { file: 'sync/queries.ts' } },
      { name: 'cards.onBoard', native: { validator: 'z.string()' } },
    ]);
    expect(mutations.map(({ name }) => name).sort()).toEqual(['boards.claim', 'cards.add']);

    const call = { name: 'cards.onBoard', args: 'garden' };
    const both = Object.values(users);
    const { answers } = await ask('sync', { calls: [call], users: both });
    expect(answers).toMatchObject([[{ result: [{ id: 'weed' }] }, { result: [] }]]);
    expect(await ask('reads', { ...call, users: both })).toMatchObject([
      { synced: 1 },
      { synced: 0 },
    ]);

    const args = { id: 'dig', boardId: 'garden', title: 'Dig' };
    const run = await ask('mutate', { name: 'cards.add', args, user: users.ada, keep: false });
    expect(run).toMatchObject({
      tasks: 1,
      changes: [
        { table: 'public.audit', rows: [{ after: { entry: 'ada added dig' } }] },
        { table: 'board', rows: [{ before: { cardCount: 1 }, after: { cardCount: 2 } }] },
        { table: 'card', rows: [{ after: args }] },
      ],
    });
    expect(await audit()).not.toContainEqual({ entry: 'ada added dig' });
  });

  test('the kit takes the same options and migrations', async () => {
    const env = { PATH, POSTGRES_URL: production.url };
    expect((await sh('tsx --test tests/boards.test.ts', root, env)).stdout).toContain('pass 2');
  });

  test("the studio's search finds nothing, and then a hole that is saved", async () => {
    const search = (from: string) => ask('search', { users, allow: [], from });
    const sound = await search('database');
    expect(sound.findings).toEqual([]);
    expect(sound.gaps.join('\n')).not.toMatch(/copy|cards\.add/);

    const policies = boards['sync/policies.ts'].replace(
      /update: .*/,
      'update: (_, auth) => Boolean(auth),',
    );
    writeFiles(root, { 'sync/policies.ts': policies });
    await dev.event('updated');
    expect((await search('seed')).findings[0].steps).toMatchObject([{ name: 'boards.claim' }]);
  });

  /** New files are written first, as only a change to one that is in use is seen. */
  function replace(old: string[], files: Record<string, string> = {}) {
    writeFiles(root, files);
    for (const file of old) fs.rmSync(`${root}/${file}`);
  }
  const addAsAda = (id: string) => {
    const args = { id, boardId: 'garden', title: id };
    return ask('mutate', { name: 'cards.add', args, user: users.ada, keep: false });
  };

  test('a server for each endpoint makes one, unless the two disagree', async () => {
    const without = (option: RegExp) => boards['api/server.ts'].replace(option, '');
    const [query, push] = [without(/ {2}mutators: .*/), without(/ {2}queries,/)];
    replace(['api/server.ts'], { 'api/query.ts': query, 'api/push.ts': push });
    await dev.event('updated');
    expect((await ask('nativeCalls')).queries).toHaveLength(2);
    expect(await addAsAda('rake')).toMatchObject({ tasks: 1 });

    writeFiles(root, { 'api/query.ts': query.replace('  policies,', '') });
    await dev.line(/api\/push.ts and api\/query.ts differ in `policies`/);
  });

  test('with no server file, it serves the exported registries, but none that a function overrides', async () => {
    replace(['api/query.ts', 'api/push.ts']);
    await dev.line(/cannot tell which native mutators to serve.*--server <file>/);

    replace(['api/mutators.ts']);
    writeFiles(root, { 'sync/policies.ts': boards['sync/policies.ts'] });
    await dev.event('updated');
    expect(await addAsAda('mow')).toMatchObject({
      tasks: 0,
      changes: [{ table: 'board' }, { table: 'card' }],
    });
    const { answers } = await ask('sync', {
      calls: [{ name: 'boards' }],
      users: [users.ada],
    });
    expect(answers).toMatchObject([[{ result: [{ id: 'garden' }] }]]);
  });

  test('none of it reached the database that .env names', () => {
    expect(production.connections()).toBe(0);
  });
});

/** Ann's issue must reach Bob, who is in her project, and his comment must come back to her. */
const TWO_CLIENTS = `import { Zero } from '@rocicorp/zero';
import { createRegistries } from 'zerogen/core';
import { clientOptions } from './src/data/generated/client';

function signIn(id: string) {
  const { queries, mutators, bind } = createRegistries(clientOptions);
  const { schema } = clientOptions;
  const cacheURL = process.env.CACHE_URL;
  const zero = new Zero({ schema, mutators, cacheURL, userID: id, auth: id, context: { id }, kvStore: 'mem' });
  bind(zero);
  return { zero, queries, mutators };
}
const until = (view, holds) =>
  new Promise((resolve) => view.addListener((data) => void (holds(data) && resolve(data))));

const [ann, bob] = [signIn('ann'), signIn('bob')];
const [annsIssue, bobsIssue] = [ann, bob].map(({ zero, queries }) => zero.materialize(queries.issue.byId({ id: 'new' })));
const projects = await Promise.all([ann, bob].map(({ zero, queries }) => zero.run(queries.project.mine(), { type: 'complete' })));
const shared = projects[0].find(({ id }) => projects[1].some((it) => it.id === id));

await ann.zero.mutate(ann.mutators.issue.insert({ id: 'new', projectId: shared.id, authorId: 'ann', title: 'From Ann' })).server;
const { title } = await until(bobsIssue, Boolean);
await bob.zero.mutate(bob.mutators.comment.insert({ id: 'reply', issueId: 'new', authorId: 'bob', body: 'From Bob' })).server;
const { comments } = await until(annsIssue, (issue) => issue?.comments.length > 0);
const seesPayroll = projects.map((list) => list.some(({ name }) => name === 'Payroll'));
console.log(JSON.stringify({ title, reply: comments[0].body, seesPayroll }));
process.exit();
`;

test('the tracker generates, and syncs between two real clients', async () => {
  const root = path.join(work, 'tracker');
  const filter = (file: string) => !['generated', '.zerogen'].includes(path.basename(file));
  fs.cpSync(`${repository}/fixtures/tracker`, root, { recursive: true, filter });
  writeFiles(root, { 'package.json': '{ "type": "module" }', 'client.ts': TWO_CLIENTS });
  await sh('zerogen generate', root, { PATH });
  const models = 'src/data/generated/models.ts';
  expect(fs.readFileSync(`${root}/${models}`, 'utf8')).toBe(
    fs.readFileSync(`${repository}/fixtures/tracker/${models}`, 'utf8'),
  );

  const dev = startDev(root);
  onTestFinished(async () => void (await dev.interrupt()));
  expect(await runClient(root, (await dev.event('ready')).cacheURL)).toEqual({
    title: 'From Ann',
    reply: 'From Bob',
    seesPayroll: [true, false],
  });
});
