import { describe, expect, test } from 'vitest';
import { generate } from '../../../src/generator/pipeline/generate.ts';
import { init } from '../../../src/commands/scaffold/init.ts';
import { type App, createApp, finished } from '../../support/app.ts';

const SCHEMA = `import { integer, pgTable, text } from 'drizzle-orm/pg-core';

export const user = pgTable('users', { id: text().primaryKey(), name: text(), passwordHash: text() });
export const session = pgTable('sessions', { id: text().primaryKey(), userId: text() });
export const invite = pgTable('invites', { token: text().primaryKey() });
export const todo = pgTable('todos', { id: text().primaryKey(), userId: text().notNull() });
export const score = pgTable('scores', { id: text().primaryKey(), ownerId: integer(), userId: text() });
export const post = pgTable('posts', {
  id: text().primaryKey(),
  authorId: text().$type<string & { brand: 'user' }>(),
});
export const review = pgTable('reviews', { id: text().primaryKey(), userId: text(), authorId: text() });
export const book = pgTable('books', { id: text().primaryKey(), author: text() });
`;

const start = (manifest = {}) => ({
  'package.json': `${JSON.stringify({ type: 'module', ...manifest }, null, '\t')}\n`,
  'drizzle.config.ts': "export default { schema: './src/db/schema.ts', casing: 'snake_case' };",
  'src/db/schema.ts': SCHEMA,
});

const byDefault = async (_: string, answer: boolean) => answer;
const synced = async (app: App) =>
  (await generate({ root: app.root })).project.tables.flatMap((table) =>
    table.columns.map((column) => `${table.key}.${column.serverName}`),
  );

describe('init', () => {
  test('--yes hides what looks private, and what it writes compiles with no React', async () => {
    const app = createApp({ files: start(), without: ['react', '@types/react'] });
    const { stdout, exitCode } = await app.call('zerogen init --yes');
    expect(exitCode).toBe(0);
    expect(stdout).toContain('npm install @rocicorp/zero@1 valibot');
    expect(app.read('zerogen.config.ts')).toContain("['invite', 'session', 'user.passwordHash']");
    expect(await synced(app)).toContain('todo.user_id');
    expect((await synced(app)).join()).not.toMatch(/session|invite|password/);
    expect(app.has('src/data/client.ts')).toBe(false);

    const files = ['zerogen.config.ts', 'src/data/auth.ts', 'src/data/server.ts'];
    expect(await app.typecheck(files)).toBe('');
  });

  test('asks about each private-looking table and column', async () => {
    const app = createApp({ files: start({ dependencies: { react: '19' } }) });
    const child = app.spawn(['zerogen', 'init']);
    child.stdin.end('n\nperhaps\nyes\n\nn\n');
    const { stdout } = await finished(child);
    expect(stdout).toContain('The table session looks private. Sync it? [y/N] yes');
    expect(app.read('zerogen.config.ts')).toContain("['invite', 'user.passwordHash']");
    expect(app.has('src/data/client.ts')).toBe(false);
  });

  test('writes a client and a server, in the import style and the name that the app uses', async () => {
    const compilerOptions = { module: 'nodenext', moduleResolution: 'nodenext' };
    const app = createApp({
      files: {
        ...start({ dependencies: { react: '19', 'on-zero': 'npm:zerogen' } }),
        'tsconfig.json': JSON.stringify({ compilerOptions }),
        'pnpm-lock.yaml': '',
      },
      without: ['zerogen'],
    });
    const { stdout } = await app.call('zerogen init app/zero -y');
    expect(stdout).toContain('pnpm exec zerogen add <table>');
    expect((await app.call('zerogen add todo')).exitCode).toBe(0);
    const files = ['auth', 'client', 'server'].map((name) => `app/zero/${name}.ts`);
    expect(await app.typecheck([...files, 'zerogen.config.ts'], { compilerOptions })).toBe('');
  });

  test('overwrites nothing, and keeps the style of package.json', async () => {
    const files = start({ scripts: { postinstall: 'patch-package' } });
    const app = createApp({
      files: {
        ...files,
        'package.json': `\uFEFF${files['package.json'].replaceAll('\n', '\r\n')}`,
        'src/data/auth.ts': '// mine',
      },
    });
    await init({ root: app.root }, byDefault);
    expect(app.read('src/data/auth.ts')).toBe('// mine');
    expect(app.read('package.json')).toContain(
      '\t\t"postinstall": "patch-package",\r\n\t\t"zero:generate": "zerogen generate",\r\n',
    );
    const again = await init({ root: app.root }, byDefault);
    expect(again.scaffolded.map(({ state }) => state)).toEqual(['kept', 'kept', 'kept']);
  });

  test("its server file serves the app's native functions, with the server's overrides", async () => {
    const zero = "from '@rocicorp/zero';";
    const app = createApp({
      files: {
        ...start(),
        'src/native.ts': `import { defineMutator, defineMutators, defineQueries, defineQuery } ${zero}
          import { zql } from './data/generated/schema';
          export const queries = defineQueries({ books: defineQuery(() => zql.book) });
          export const mutators = defineMutators({ ping: defineMutator(async () => {}) });
          export const onServer = defineMutators(mutators, { ping: defineMutator(async () => {}) });`,
      },
    });
    expect((await app.call('zerogen init -y')).exitCode).toBe(0);
    const text = app.read('src/data/server.ts');
    expect(text).toContain("import { onServer as mutators } from '../native';");
    expect(text).toContain('  queries: [serverOptions.queries, queries],\n  mutators,\n');
    expect(await app.typecheck(['src/data/server.ts'])).toBe('');
  });

  test('writes no second server file', async () => {
    const own = "import { createZeroServer } from 'zerogen/server';";
    const app = createApp({ files: { ...start(), 'src/api.ts': own } });
    await init({ root: app.root }, byDefault);
    expect([app.has('src/data/auth.ts'), app.has('src/data/server.ts')]).toEqual([true, false]);
  });

  test.for([
    ['husky', true],
    ['husky && npm run zero:generate', false],
    [undefined, false],
  ])('with the postinstall script %j, asks for an edit: %s', async ([postinstall, asks]) => {
    const app = createApp({ files: start({ scripts: { postinstall } }) });
    const { nextSteps } = await init({ root: app.root }, byDefault);
    expect(nextSteps.some((step) => step.endsWith('generate)` to your postinstall script'))).toBe(
      asks,
    );
  });

  test('writes no config over the head of a drizzle-zero config', async () => {
    const config = `import { drizzleZeroConfig } from 'drizzle-zero';
      import * as schema from './src/db/schema';
      export default drizzleZeroConfig(schema, { tables: { book: { id: true } } });`;
    const app = createApp({ files: { ...start(), 'drizzle-zero.config.ts': config } });
    await init({ root: app.root }, byDefault);
    expect(await synced(app)).toEqual(['book.id']);
  });

  test('records a schema named by --schema', async () => {
    const app = createApp({ files: { "db/it's.ts": SCHEMA } });
    await init({ root: app.root, schema: "db/it's.ts" }, byDefault);
    expect(await synced(app)).toContain('book.author');
  });

  test.for([
    ['no-schema', { 'index.js': '' }],
    ['bad-package-json', { ...start(), 'package.json': '[' }],
  ])('writes nothing after the error %s', async ([code, files]) => {
    const app = createApp({ files });
    const { errors } = await init({ root: app.root }, byDefault);
    expect(errors.map((error) => error.code)).toContain(code);
    expect(app.has('src/data') || app.has('zerogen.config.ts')).toBe(false);
  });
});

describe('add', () => {
  test('is owner-only where one column is the evident owner, and denies otherwise', async () => {
    const app = createApp({ files: start() });
    await init({ root: app.root }, byDefault);
    await app.call('zerogen add todos score post review book user');
    const policies = app.read('src/data/policies.ts');
    expect(policies.match(/(?<=set: \{\s+)\w+|\w+(?=: \{\})/g)).toEqual([
      'book',
      'authorId',
      'review',
      'ownerId',
      'userId',
    ]);
    const files = ['auth', 'generated/server'];
    expect(await app.typecheck(files.map((name) => `src/data/${name}.ts`))).toBe('');
  });

  test("follows the app's layout, and keeps the files that it has", async () => {
    const mine = 'export const mutate = {};';
    const app = createApp({ files: { ...start(), 'src/data/todo/mutations.ts': mine } });
    await app.call('zerogen add todo');
    expect(app.read('src/data/todo/mutations.ts')).toBe(mine);
    expect(app.has('src/data/todo/queries.ts')).toBe(true);
    expect(app.has('src/data/models')).toBe(false);
  });

  test('refuses a table that is unknown or hidden, and writes nothing', async () => {
    const app = createApp({ files: start() });
    await init({ root: app.root }, byDefault);
    const { stderr, exitCode } = await app.call('zerogen add todo session nope');
    expect(exitCode).toBe(1);
    expect(stderr).toMatch(/`session` is not synced.*no table `nope`.*Choose among: book, /s);
    expect(app.has('src/data/models')).toBe(false);
  });
});
