import fs from 'node:fs';
import { afterAll, beforeAll, expect, test } from 'vitest';
import type { App } from '../../support/app.ts';
import type { Dev } from '../../support/dev.ts';
import { eventually } from '../../support/eventually.ts';
import {
  askStudio,
  connect,
  createStarter,
  devForTest,
  edit,
  fakeProduction,
  startDev,
} from './support.ts';

// One `dev`, whose server file changes from test to test.

const SERVER = 'src/data/server.ts';
const MODEL = 'src/data/models/todo.ts';
const IMPORTS = `import { createZeroServer } from 'zerogen/server';
  import { serverOptions } from './generated/server';`;

const SHOUT = `async shout(ctx: MutatorContext, { id }: { id: string }) {
  await ctx.can(isNever, id);
  await ctx.tx.mutate.todo.update({ id, title: 'LOUD' });
},
async mail({ server }: MutatorContext) {
  server?.enqueueTask(() => server.actions.mail('bob'));
}`;

const ACTIONS = `${IMPORTS}
  const zeroServer = createZeroServer({
    ...serverOptions,
    database: process.env.DATABASE_URL,
    createServerActions: () => ({
      async mail(to) {
        const todos = await zeroServer.query((q) => q.todo, { authData: { id: to } });
        console.log(\`Mailed \${todos.length} todos to \${to}\`);
      },
    }),
  });`;

let production: Awaited<ReturnType<typeof fakeProduction>>;
let app: App;
let dev: Dev;
let ready: Record<string, any>;
let printed = '';

/** Gives the codes and messages of what `dev` says of the save. */
async function save(files: Record<string, string>, outcome = 'updated') {
  const before = dev.lines.length;
  app.write(files);
  expect((await dev.event('updated', 'failed')).type).toBe(outcome);
  const events = dev.lines.slice(before).map((line) => JSON.parse(line));
  return events.flatMap(({ diagnostics = [] }) =>
    diagnostics.map((it) => `${it.code}: ${it.message}`),
  );
}

async function answerTo(name: string) {
  const body = JSON.stringify(['transform', [{ id: '1', name, args: [] }]]);
  const init = { method: 'POST', headers: { authorization: 'Bearer ada' }, body };
  return ((await (await fetch(`${ready.apiURL}/query`, init)).json()) as any).queries[0];
}

const inStudio = (name: string, args: unknown, user: object) =>
  askStudio(ready.studioURL, 'mutate', { name, args, user, keep: false });

beforeAll(async () => {
  production = await fakeProduction();
  app = await createStarter({ with: ['drizzle-kit', 'pg'] });
  edit(app, MODEL, '{ mutations }', '{ type MutatorContext, mutations, serverWhere }');
  edit(app, MODEL, "mutations('todo')", `mutations('todo', { ${SHOUT} })`);
  edit(app, MODEL, '// insert', "const isNever = serverWhere('todo', () => false);\n// insert");
  edit(app, 'src/db/seed.ts', "bob: { id: 'bob' }", "bob: { id: 'bob', role: 'admin' }");
  app.write({ '.env': `DATABASE_URL=${production.url}\nMAIN_DB=${production.url}\n` });
  dev = startDev(app, ['--port', '0']);
  dev.child.stderr!.on('data', (text) => (printed += text));
  ready = await dev.event('ready');
});

afterAll(async () => {
  await dev?.interrupt();
  production?.close();
  app?.remove();
});

test("the API and the studio take the options of init's server file, the admin role too", async () => {
  expect(dev.lines.join()).toContain(`Loading ${SERVER}`);
  const admin = { id: 'bob', role: 'admin' };
  const plants = { id: 'plants' };
  expect(await connect(ready.cacheURL, 'bob').mutate('shout', plants)).toBe('error');
  expect((await inStudio('todo.shout', plants, admin)).failure.outcome).toBe('denied');

  expect(await save({ [SERVER]: app.read(SERVER).replace("'off'", "'all'") })).toEqual([]);
  expect((await inStudio('todo.shout', plants, admin)).failure).toBeUndefined();
  expect(await connect(ready.cacheURL, 'bob').mutate('shout', plants)).toBe('success');
});

test('a file with only a `createServer(database)` is called', async () => {
  await save({
    [SERVER]: `${IMPORTS}
      export function createServer(database) {
        const validateQuery = () => { throw new Error('Closed for the night.'); };
        return createZeroServer({ ...serverOptions, database, validateQuery });
      }`,
  });
  expect((await answerTo('todo.all')).message).toBe('Closed for the night.');
});

test("no way of naming production's database leads there", async () => {
  const withDatabase = (database: string, more = '') => ({
    [SERVER]: `${IMPORTS}
      import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
      import pg from 'pg';
      const { schema } = serverOptions;
      createZeroServer({ ...serverOptions, database: ${database} });
      ${more}`,
  });
  const url = JSON.stringify(production.url);
  const refused = `and it tried 127.0.0.1:${production.port}`;
  const works = async () =>
    expect(
      await connect(ready.cacheURL, 'bob').mutate('update', { id: 'plants', title: 'Water' }),
    ).toBe('success');

  for (const database of [
    url,
    'zeroNodePg(schema, process.env.MAIN_DB)',
    'zeroNodePg(schema, new pg.Pool())',
  ]) {
    expect(await save(withDatabase(database))).toEqual([]);
    await works();
  }

  const [warning] = await save(withDatabase(`zeroNodePg(schema, ${url})`));
  expect(warning).toMatch(/^adapter-not-used/);
  expect(warning).toContain(refused);
  await works();
  expect((await askStudio(ready.studioURL, 'samples')).todo).toHaveLength(3);
  expect(production.connections()).toBe(0);

  // With no URL to go by, the connection is cut before it says anything.
  const inParts = `await new pg.Pool({ host: 'localhost', port: ${production.port} }).query('SELECT 1');`;
  expect((await save(withDatabase('undefined', inParts), 'failed')).join()).toContain(refused);
  expect(production.bytes()).toBe(0);

  const beside = "await new pg.Pool({ database: 'template1' }).query('SELECT 1');";
  expect((await save(withDatabase('undefined', beside), 'failed')).join()).toContain('/template1');
});

test('a server file may also start an HTTP server', async () => {
  const listens = `import http from 'node:http'; http.createServer().listen(${production.port}, '127.0.0.1');`;
  const text = `${IMPORTS} ${listens} createZeroServer(serverOptions);`;
  expect(await save({ [SERVER]: text })).toEqual([]);
  expect((await answerTo('todo.all')).ast.table).toBe('todos');
});

test('a file that makes no server, or uses it too early, is told so', async () => {
  const never = `${IMPORTS} export const later = () => createZeroServer(serverOptions);`;
  expect((await save({ [SERVER]: never }, 'failed')).join()).toContain(`${SERVER} made no server`);
  const early = `${IMPORTS} await createZeroServer(serverOptions).transaction(() => {});`;
  expect((await save({ [SERVER]: early }, 'failed')).join()).toContain(
    'is called as the app loads',
  );
});

test('without a server file, native functions are served beside the generated ones', async () => {
  const native = `import { defineMutator, defineMutators, defineQueries, defineQuery } from '@rocicorp/zero';
    import { zql } from './data/generated/schema';
    export const queries = defineQueries({ people: defineQuery(() => zql.user) });
    export const mutators = defineMutators({ where: defineMutator(async () => { throw new Error('Client'); }) });
    export const onServer = defineMutators(mutators, {
      where: defineMutator(async () => { throw new Error('Server'); }),
    });`;
  const said = await save({
    'src/native.ts': native,
    [SERVER]: `${IMPORTS} createZeroServer(serverOptions);`,
  });
  expect(said).toEqual(Array(2).fill(expect.stringMatching(/^registry-not-served/)));

  fs.rmSync(app.path(SERVER));
  expect(await save({})).toEqual([]);
  expect((await answerTo('people')).ast.table).toBe('users');
  expect((await answerTo('todo.all')).ast.table).toBe('todos');
  expect((await inStudio('where', undefined, { id: 'ada' })).failure.message).toBe('Server');
  fs.rmSync(app.path('src/native.ts'));
});

test('actions are printed, and carried out only with --run-actions', async () => {
  await save({ [SERVER]: ACTIONS });
  expect(await connect(ready.cacheURL, 'bob').mutate('mail', undefined)).toBe('success');
  expect(await dev.event('action')).toEqual({ type: 'action', name: 'mail', args: ['bob'] });
  await dev.interrupt();
  expect(printed).not.toContain('Mailed');

  fs.rmSync(app.path(SERVER));
  app.write({ 'src/api.ts': ACTIONS.replace('./generated', './data/generated') });
  const running = devForTest(app, ['--port', '0', '--run-actions', '--server', 'src/api.ts']);
  running.child.stderr!.on('data', (text) => (printed += text));
  const { cacheURL } = await running.event('ready');
  expect(await connect(cacheURL, 'bob').mutate('mail', undefined)).toBe('success');
  await eventually(() => printed).toContain('Mailed 2 todos to bob');
});
