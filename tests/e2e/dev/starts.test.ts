import { spawn } from 'node:child_process';
import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import net from 'node:net';
import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { expect, onTestFinished, test } from 'vitest';
import { type App, type AppOptions, createApp, repository } from '../../support/app.ts';
import { followDev, isAlive, processTree } from '../../support/dev.ts';
import { eventually } from '../../support/eventually.ts';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { askStudio, connect, createStarter, devForTest, edit, SCHEMA } from './support.ts';

const ROW = { id: 'mine', ownerId: 'bob', title: 'Keep me' };

async function starter(options?: AppOptions) {
  const app = await createStarter(options);
  onTestFinished(() => app.remove());
  return app;
}

async function ready(app: App, ...args: string[]) {
  const dev = devForTest(app, args);
  return { dev, ...(await dev.event('ready')) };
}

async function codesOfFailure(app: App, ...args: string[]) {
  const dev = devForTest(app, args);
  const { diagnostics } = await dev.event('diagnostics');
  expect((await dev.ended).exitCode).toBe(1);
  return diagnostics.map(({ code }) => code);
}

async function listening<Server extends net.Server>(server: Server, port = 0) {
  await once(server.listen(port, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  return (server.address() as net.AddressInfo).port;
}

test('it recovers from a kill of itself and of everything, keeps the rows, and resets', async () => {
  const app = await starter();
  const first = await ready(app);
  expect(await connect(first.cacheURL, 'bob').mutate('insert', ROW)).toBe('success');
  const tree = processTree(first.dev.child.pid!);
  first.dev.child.kill('SIGKILL');
  await eventually(() => tree.filter(isAlive)).toEqual([]);

  const second = await ready(app);
  await eventually(connect(second.cacheURL, 'bob').ids).toEqual(['mine', 'picnic', 'plants']);
  expect(second.dev.lines.join()).not.toMatch(/migrated|seeded/);
  // As when the power goes: nothing gets to tidy up.
  const all = processTree(second.dev.child.pid!);
  for (const signal of ['SIGSTOP', 'SIGKILL']) {
    for (const pid of all.filter(isAlive)) process.kill(pid, signal);
  }
  await eventually(() => all.filter(isAlive)).toEqual([]);

  const third = await ready(app);
  await eventually(connect(third.cacheURL, 'bob').ids).toContain('mine');
  await third.dev.interrupt();

  const fresh = await ready(app, '--reset');
  await eventually(connect(fresh.cacheURL, 'bob').ids).toEqual(['picnic', 'plants']);
});

test('a taken port is avoided, or named if --port asked for it', async () => {
  const app = await starter();
  const taken = await listening(net.createServer());
  expect(await codesOfFailure(app, '--port', `${taken}`)).toEqual(['port-taken']);

  // If that fails, something else has the port, which is as good.
  await listening(net.createServer(), 4848).catch(() => {});
  expect(new URL((await ready(app)).cacheURL).port).not.toBe('4848');
});

test("the app's command gets the URLs, and its end ends all, with its exit code", async () => {
  const app = await starter();
  const script = 'console.log(process.env.VITE_ZERO_CACHE_URL, process.env.DATABASE_URL, "$HOME")';
  const { dev, cacheURL, databaseURL } = await ready(
    app,
    '--',
    'node',
    '-e',
    `${script};process.exit(3)`,
  );
  const { exitCode, stderr } = await dev.ended;
  expect({ exitCode, stderr }).toEqual({
    exitCode: 3,
    stderr: `${cacheURL} ${databaseURL} $HOME\n`,
  });
  await expect(fetch(cacheURL)).rejects.toThrow('fetch failed');
});

test("the app's own Postgres changes only with --push, and keeps no slot", async () => {
  const app = await starter();
  const postgres = await startPostgres();
  onTestFinished(postgres.stop);
  const url = await postgres.createDatabase();
  const tables = "SELECT tablename FROM pg_tables WHERE schemaname !~ '^(pg_|information)'";

  expect(await codesOfFailure(app, '--database', url)).toContain('not-pushed');
  expect(await runSql(url, tables)).toEqual([]);

  await runSql(url, "CREATE TABLE others (id text); INSERT INTO others VALUES ('kept')");
  await (await ready(app, '--database', url, '--push')).dev.interrupt();
  expect(await runSql(url, 'SELECT id FROM others UNION ALL SELECT id FROM todos')).toEqual([
    { id: 'kept' },
  ]);

  await runSql(url, "INSERT INTO users VALUES ('bob', 'Bob', 'bob@example.com')");
  const { dev, cacheURL, databaseURL } = await ready(app, '--database', url);
  expect(databaseURL).toBe(url);
  expect(await connect(cacheURL, 'bob').mutate('insert', ROW)).toBe('success');

  edit(app, SCHEMA, 'title:', 'note: text(),\ntitle:');
  await dev.event('failed');
  await expect(runSql(url, 'SELECT note FROM todos')).rejects.toThrow('does not exist');
  await runSql(url, "ALTER TABLE todos ADD note text DEFAULT 'by hand'");
  await runSql(url, app.read('src/data/generated/publication.sql'));
  await dev.event('updated');
  await eventually(connect(cacheURL, 'bob', { more: ['note'] }).rows).toMatchObject([
    { note: 'by hand' },
  ]);

  await dev.interrupt();
  expect(await runSql(url, 'SELECT slot_name FROM pg_replication_slots')).toEqual([]);
  expect(app.has('.zerogen/postgres')).toBe(false);
});

test("with --api, the app's own endpoints decide who calls", async () => {
  const app = await starter();
  const server = http.createServer();
  const api = `http://127.0.0.1:${await listening(server)}/api`;
  const { cacheURL, apiURL, databaseURL, studioURL } = await ready(app, '--api', `${api}/`);
  expect(apiURL).toBe(api);

  const contents = "export * from './src/data/server'; export * from 'zerogen/server';";
  const outfile = app.path('.api.mjs');
  const stdin = { contents, resolveDir: app.root };
  buildSync({ stdin, outfile, bundle: true, packages: 'external', format: 'esm' });
  const own = await import(pathToFileURL(outfile).href);
  const zeroServer = own.createServer(databaseURL);
  onTestFinished(() => zeroServer.close());
  const tokens: string[] = [];
  let takesVisitors = true;
  const handlers = own.createRequestHandlers(zeroServer, (request: Request) => {
    tokens.push(request.headers.get('authorization')!);
    if (tokens.at(-1)) return { id: 'bob' };
    if (takesVisitors) return null;
    throw new Error('Sign in.');
  });
  server.on('request', own.toNodeListener(handlers.fetch));

  await eventually(connect(cacheURL, 'bob').ids).toEqual(['picnic', 'plants']);
  expect(tokens).toContain('Bearer bob');

  const reads = () => askStudio(studioURL, 'reads', { name: 'todo.all', users: [{ id: 'bob' }] });
  expect(await reads()).toMatchObject([{ synced: 4 }]);
  takesVisitors = false;
  await expect(reads()).rejects.toThrow('lets no visitor connect');
});

test.runIf(process.platform === 'linux')('in a terminal it asks before data goes', async () => {
  const app = await starter();
  // `script` gives it a terminal.
  const command = `exec "${process.execPath}" "${repository}/bin/zerogen.js" dev --port 0`;
  const env = { PATH: process.env.PATH, NO_COLOR: '1' };
  const child = spawn('script', ['-qefc', command, '/dev/null'], { cwd: app.root, env });
  const dev = followDev(child);
  onTestFinished(async () => void (child.stdin.write('\x03'), await dev.ended));
  let printed = '';
  child.stdout.on('data', (text) => (printed += text));
  const answer = async (question: string, text: string) => {
    await eventually(() => printed).toContain(question);
    printed = '';
    child.stdin.write(`${text}\n`);
  };
  const url = /postgres:\S+/.exec(await dev.line(/postgres:\/\//))![0];

  const LOGIN = 'src/db/login.ts';
  edit(app, LOGIN, 'name: text()', 'fullName: text()');
  await answer('Did you rename the column users.name to users.full_name? [y/N]', 'y');
  await dev.line(/Updated/);
  const names = 'SELECT full_name FROM users ORDER BY 1';
  expect(await runSql(url, names)).toEqual([{ full_name: 'Ada' }, { full_name: 'Bob' }]);

  const question = 'would delete 2 values of users.full_name. Go ahead? [y/N]';
  edit(app, LOGIN, /fullName: .*/, '');
  await answer(question, '');
  await dev.line(/keeps running/);
  expect(await runSql(url, names)).toHaveLength(2);

  edit(app, SCHEMA, /$/, '\n');
  await answer(question, 'y');
  await dev.line(/Updated/);
  await expect(runSql(url, names)).rejects.toThrow('does not exist');
});

test('an app with only a Drizzle schema runs straight after init and add', async () => {
  const app = createApp({
    with: ['drizzle-kit'],
    files: {
      'drizzle.config.ts': "export default { dialect: 'postgresql', schema: './db.ts' };",
      'db.ts': `import { pgTable, text } from 'drizzle-orm/pg-core';
        export const todo = pgTable('todos', {
          id: text().primaryKey(), ownerId: text().notNull(), title: text().notNull(),
        });`,
    },
  });
  expect((await app.call('zerogen init --yes')).stdout).toContain('npx zerogen dev');
  const { dev, cacheURL } = await ready(app);
  await app.call('zerogen add todo');
  await eventually(() => connect(cacheURL, 'bob').mutate('insert', ROW)).toBe('success');
  await eventually(connect(cacheURL, 'bob').ids).toEqual(['mine']);
  expect(dev.lines.join()).not.toContain('seeded');
});

test('it warns when a value stops replication, and its advice mends that', async () => {
  const app = await starter();
  edit(app, SCHEMA, /^/, "import { bigint } from 'drizzle-orm/pg-core';\n");
  edit(app, SCHEMA, 'done:', "counts: bigint({ mode: 'number' }).array(),\ndone:");
  const { dev, databaseURL } = await ready(app);
  await runSql(databaseURL, "UPDATE todos SET counts = '{1,NULL}'");
  expect((await dev.event('diagnostics')).diagnostics).toMatchObject([
    { code: 'replication-stuck', message: expect.stringContaining('NULL to a BigInt') },
  ]);

  await runSql(databaseURL, 'UPDATE todos SET counts = NULL');
  await dev.interrupt();
  fs.rmSync(app.path('.zerogen/zero-cache'), { recursive: true });
  const again = await ready(app);
  const bob = connect(again.cacheURL, 'bob');
  await eventually(bob.ids).toEqual(['picnic', 'plants']);
  await runSql(again.databaseURL, "DELETE FROM todos WHERE id = 'picnic'");
  await eventually(bob.ids).toEqual(['plants']);
});

test('a seed that fails is named and leaves nothing, and runs once it is mended', async () => {
  const app = await starter();
  const seed = 'src/db/seed.ts';
  edit(app, seed, "ownerId: 'bob'", "ownerId: 'nobody'");
  expect(await codesOfFailure(app)).toEqual(['seed-failed']);
  edit(app, seed, "ownerId: 'nobody'", "ownerId: 'bob'");
  const { cacheURL } = await ready(app);
  await eventually(connect(cacheURL, 'bob').ids).toEqual(['picnic', 'plants']);
});
