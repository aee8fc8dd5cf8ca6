import { execFileSync } from 'node:child_process';
import http from 'node:http';
import { afterAll, beforeAll, expect, test } from 'vitest';
import type { App } from '../../support/app.ts';
import { type Dev, isAlive, listenedOn, processTree } from '../../support/dev.ts';
import { eventually } from '../../support/eventually.ts';
import { runSql } from '../../support/postgres.ts';
import { connect, createStarter, edit, SCHEMA, startDev } from './support.ts';

// One run of `dev`, in order.

const POLICIES = 'src/data/policies.ts';
const TITLE = 'title: text().notNull(),';

let app: App;
let dev: Dev;
let urls: Record<string, string>;

const outcome = async () => (await dev.event('updated', 'failed')).type;
const sql = (text: string) => runSql(urls.databaseURL, text);

beforeAll(async () => {
  app = await createStarter();
  // Neither may be touched. Nothing listens there.
  const elsewhere = 'postgres://nobody@127.0.0.1:1/production';
  app.write({ '.env': `DATABASE_URL=${elsewhere}\nZERO_UPSTREAM_DB=${elsewhere}\n` });
  dev = startDev(app, ['--port', '0']);
  urls = await dev.event('ready');
});

afterAll(async () => {
  await dev?.interrupt();
  app?.remove();
});

test('straight after init, it reports its steps and then its URLs', () => {
  const types = dev.lines.map((line) => JSON.parse(line).type);
  expect(types.filter((type) => type !== 'step')).toEqual(['migrated', 'seeded', 'ready']);
  expect(Object.keys(urls)).toEqual(['type', 'databaseURL', 'cacheURL', 'apiURL', 'studioURL']);
});

test('its data is ignored by git, even where .gitignore does not say so', () => {
  app.write({ '.gitignore': 'node_modules\n' });
  const git = (...args: string[]) => execFileSync('git', args, { cwd: app.root, encoding: 'utf8' });
  git('init', '-q');
  expect(app.has('.zerogen/postgres/data')).toBe(true);
  expect(git('status', '--short')).not.toContain('.zerogen');
});

test.runIf(process.platform === 'linux')('everything listens on loopback only', () => {
  const addresses = listenedOn(processTree(dev.child.pid!));
  expect(addresses.length).toBeGreaterThanOrEqual(6);
  expect(addresses.filter((it) => !it.startsWith('0100007F:'))).toEqual([]);
});

test('a page of another site is refused, as the login believes anyone', async () => {
  const status = (url: string, headers: object) =>
    new Promise((resolve, reject) =>
      http
        .get(url, { headers } as never, (it) => resolve(it.resume().statusCode))
        .on('error', reject),
    );
  for (const url of [urls.cacheURL, `${urls.apiURL}/query`]) {
    expect(await status(url, { origin: 'https://other.example' })).toBe(403);
    expect(await status(url, { host: 'other.example' })).toBe(403);
    expect(await status(url, { origin: 'http://localhost:5173' })).not.toBe(403);
  }
  expect((await dev.event('diagnostics')).diagnostics[0].code).toBe('foreign-origin');
});

test('two users sync by the policies, and the hidden column is not published', async () => {
  const [ada, bob] = [connect(urls.cacheURL, 'ada'), connect(urls.cacheURL, 'bob')];
  await eventually(bob.ids).toEqual(['picnic', 'plants']);
  const row = { id: 'cake', ownerId: 'ada', title: 'Bake', shared: true };
  expect(await ada.mutate('insert', row)).toBe('success');
  await eventually(bob.ids).toEqual(['cake', 'picnic', 'plants']);

  expect(await bob.mutate('update', { id: 'cake', title: 'Eat' })).toBe('error');
  expect(JSON.parse(await dev.line(/"outcome":"denied"/))).toMatchObject({
    type: 'operation',
    name: 'todo.update',
    userID: 'bob',
  });
  expect(
    await sql("SELECT attnames::text FROM pg_publication_tables WHERE tablename = 'users'"),
  ).toEqual([{ attnames: '{id,name}' }]);
});

test('a saved policy reaches a client that is connected', async () => {
  const bob = connect(urls.cacheURL, 'bob');
  await eventually(bob.ids).toContain('picnic');
  edit(app, POLICIES, 'read: isMineOrShared', 'read: isMine');
  expect(await outcome()).toBe('updated');
  await eventually(bob.ids).toEqual(['plants']);
});

test('a saved query and a saved mutation are served, and what they print is no event', async () => {
  edit(
    app,
    'src/data/queries/todo.ts',
    /$/,
    "export const p = () => zql.todo.where('id', 'picnic');",
  );
  expect(await outcome()).toBe('updated');
  const shout = `async shout(ctx, { id }: { id: string }) {
    console.log('Shouting');
    await ctx.tx.mutate.todo.update({ id, title: 'PICNIC' });
  }`;
  edit(app, 'src/data/models/todo.ts', "mutations('todo')", `mutations('todo', { ${shout} })`);
  expect(await outcome()).toBe('updated');

  const ada = connect(urls.cacheURL, 'ada', { query: 'p' });
  expect(await ada.mutate('shout', { id: 'picnic' })).toBe('success');
  await eventually(ada.rows).toMatchObject([{ id: 'picnic', title: 'PICNIC' }]);
});

test.for([
  ['does not parse', 'export const = ;'],
  ['throws as it loads', "throw new Error('Not yet');"],
])('after a save that %s, the last version serves on', async ([, text]) => {
  const good = app.read(POLICIES);
  app.write({ [POLICIES]: good + text });
  expect(JSON.stringify(await dev.event('diagnostics'))).toContain('policies.ts');
  expect(await outcome()).toBe('failed');
  await eventually(connect(urls.cacheURL, 'bob').ids).toEqual(['plants']);
  app.write({ [POLICIES]: good });
  expect(await outcome()).toBe('updated');
});

test('a new column has reached clients when the update is reported', async () => {
  const old = connect(urls.cacheURL, 'bob');
  await eventually(old.ids).toEqual(['plants']);
  edit(app, SCHEMA, TITLE, `${TITLE}\nnote: text().notNull().default('none'),`);
  expect((await dev.event('migrated')).statements).toEqual([expect.stringContaining('"note"')]);
  expect(await outcome()).toBe('updated');
  await eventually(connect(urls.cacheURL, 'bob', { more: ['note'] }).rows).toMatchObject([
    { note: 'none' },
  ]);
  expect(await old.mutate('update', { id: 'plants', title: 'Water' })).toBe('success');
});

test('a change that would lose data is refused, as nobody can be asked', async () => {
  const good = app.read(SCHEMA);
  edit(app, SCHEMA, /note: .*/, '');
  expect((await dev.event('diagnostics')).diagnostics).toMatchObject([
    { code: 'data-loss', message: expect.stringContaining('4 values of todos.note') },
  ]);
  expect(await outcome()).toBe('failed');
  expect(await sql('SELECT DISTINCT note FROM todos')).toEqual([{ note: 'none' }]);
  app.write({ [SCHEMA]: good });
  expect(await outcome()).toBe('updated');
});

test('a column of nulls goes without a question, and clients sync on', async () => {
  edit(app, SCHEMA, /note: .*/, 'note: text(),');
  expect(await outcome()).toBe('updated');
  await sql('UPDATE todos SET note = NULL');
  edit(app, SCHEMA, /note: .*/, '');
  expect(await outcome()).toBe('updated');
  await expect(sql('SELECT note FROM todos')).rejects.toThrow('does not exist');
  await eventually(connect(urls.cacheURL, 'bob').rows).toMatchObject([{ title: 'Water' }]);
});

test('a column that the config starts to hide leaves the publication', async () => {
  edit(app, 'zerogen.config.ts', "'user.email'", "'user.email', 'user.name'");
  expect(await outcome()).toBe('updated');
  expect(
    await sql("SELECT attnames::text FROM pg_publication_tables WHERE tablename = 'users'"),
  ).toEqual([{ attnames: '{id}' }]);
  await eventually(connect(urls.cacheURL, 'bob').ids).toEqual(['plants']);
});

test('a second run in the same project is turned away', async () => {
  const second = startDev(app);
  expect((await second.event('diagnostics')).diagnostics[0].code).toBe('already-running');
  expect((await second.ended).exitCode).toBe(1);
});

test('Ctrl-C leaves no process, and stdout held events alone', async () => {
  const tree = processTree(dev.child.pid!);
  expect(tree.length).toBeGreaterThan(5);
  const { exitCode, stderr } = await dev.interrupt();
  expect(exitCode).toBe(0);
  expect(tree.filter(isAlive)).toEqual([]);
  expect(stderr).toContain('Shouting');
  expect(dev.lines.map((line) => JSON.parse(line)).at(-1)).toEqual({ type: 'stopped', exitCode });
});
