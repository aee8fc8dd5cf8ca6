import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { loadSource } from '../../../../src/generator/read/drizzle/source/source.ts';
import { ReadLog } from '../../../../src/support/log.ts';
import { createApp, repository } from '../../../support/app.ts';
import { alsoInDev, OUTPUT, PG, table } from './support.ts';

const { read, readApp } = alsoInDev;

const manifest = (name: string, rest: object = {}) =>
  JSON.stringify({ name, type: 'module', exports: './index.js', ...rest });

describe('imports', () => {
  test('a workspace package that exports TypeScript, with aliases of its own', async () => {
    const app = createApp({
      files: {
        'packages/db/package.json': manifest('@acme/db', { exports: './src/index.ts' }),
        'packages/db/tsconfig.json': '{ "compilerOptions": { "paths": { "#/*": ["./src/*"] } } }',
        'packages/db/src/index.ts': `export * from '#/users';`,
        'packages/db/src/users.ts': PG + table('users', `kind: pg.text().$type<'a' | 'b'>()`),
        'schema.ts': `export * from '@acme/db';`,
      },
    });
    app.link('@acme/db', app.path('packages/db'));
    const { problems, text } = await readApp(app, { schema: 'schema.ts' });
    expect(problems).toEqual([]);
    expect(text).toContain(`as 'a' | 'b'`);
  });

  test('installed packages: one that re-exports Drizzle, and every module format', async () => {
    const { problems, table: tableOf } = await read({
      'node_modules/orm/package.json': manifest('orm'),
      'node_modules/orm/index.js': `export { pgTable, text } from 'drizzle-orm/pg-core';`,
      'node_modules/waits/package.json': manifest('waits', { exports: { import: './index.js' } }),
      'node_modules/waits/index.js': `export default await Promise.resolve('a');`,
      'node_modules/old/package.json': '{ "name": "old" }',
      'node_modules/old/index.js': `module.exports = () => 'b';`,
      'node_modules/compiled/package.json': '{ "name": "compiled" }',
      'node_modules/compiled/index.js': `exports.__esModule = true; exports.default = 'c';`,
      'name.json': '"d"',
      'name.sql': 'e',
      'schema.ts': `import 'server-only';
        import { basename } from 'path';
        import { pgTable, text } from 'orm';
        import a from 'waits';
        import b from 'old';
        import c from 'compiled';
        import d from './name.json';
        import e from './name.sql';
        const f = await import('not-installed').catch(() => basename(__filename, '.ts'));
        export const users = pgTable([a, b(), c, d, e, f].join('_'), { id: text().primaryKey() });`,
    });
    expect(problems).toEqual([]);
    expect(tableOf('users').serverName).toBe('a_b_c_d_e_schema');
  });

  test('two copies of Drizzle, here even 0.x and 1.0', async () => {
    const app = createApp({
      files: {
        'next/posts.ts': `import * as pg from 'drizzle-orm/pg-core';
          ${table('posts', 'userId: pg.text(), tags: pg.text().array()')}`,
        'schema.ts': `${PG}import { posts } from './next/posts';
          export { posts };
          ${table('users')}
          export const links = relations(users, ({ one }) => ({
            post: one(posts, { fields: [users.id], references: [posts.userId] }),
          }));`,
      },
    });
    fs.mkdirSync(app.path('next/node_modules'));
    const copy = app.path('next/node_modules/drizzle-orm');
    fs.symlinkSync(`${repository}/node_modules/drizzle-orm-v1`, copy, 'junction');
    const result = await readApp(app, { schema: 'schema.ts' });
    expect(result.problems).toEqual([]);
    expect(result.column('posts', 'tags').sqlType).toBe('text[]');
    expect(result.table('users').relationships[0].hops[0].destField).toEqual(['userId']);
  });

  test('aliases of a referenced project, for values and for types', async () => {
    const { problems, text } = await read({
      'tsconfig.json': '{ "files": [], "references": [{ "path": "./tsconfig.app.json" }] }',
      'tsconfig.app.json':
        '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } }, "include": ["src"] }',
      'src/kinds.ts': `export type Kind = 'a' | 'b'; export const name = 'the_kind';`,
      'schema.ts': `${PG}import { type Kind, name } from '@/kinds';
        ${table('users', 'kind: pg.text(name).$type<Kind>()')}`,
    });
    expect(problems).toEqual([]);
    expect(text).toContain(`type Kind = 'a' | 'b'`);
    expect(text).toContain(`serverName: 'the_kind'`);
  });

  test('--tsconfig, with Windows paths, BOM and CRLF', async () => {
    const windows = (text: string) => `\uFEFF${text.replaceAll('\n', '\r\n')}`;
    const { problems, text } = await read(
      {
        'conf/db.json': windows('{\n"compilerOptions": { "paths": { "~/*": ["../db/*"] } }, }'),
        'db/users.ts': windows(PG + table('users', `\nkind: pg.text().$type<'a'>()`)),
        'db/schema.ts': windows(`#!/usr/bin/env node\nexport * from '~/users';\n`),
      },
      { schema: '.\\db\\schema.ts', tsconfig: 'conf\\db.json' },
    );
    expect(problems).toEqual([]);
    expect(text).toContain(`as 'a'`);
  });

  test('an import of only types from a missing file, under verbatimModuleSyntax', async () => {
    const { problems } = await read({
      'tsconfig.json': '{ "compilerOptions": { "verbatimModuleSyntax": true } }',
      'schema.ts': `${PG}import { type User } from './generated/types';\n${table('users')}`,
    });
    expect(problems).toEqual([]);
  });

  test('every missing import is an error, however it is used', async () => {
    const { problems } = await read({
      'schema.ts': `${PG}import { columns } from './columns';
        import * as all from './all';
        export * from './more';
        ${table('users', '...columns, ...all')}`,
    });
    expect(problems.sort()).toEqual([3, 4, 5].map((n) => `error unresolved-import schema.ts:${n}`));
  });

  test('a file over 10 MB is refused by name', async () => {
    const { problems } = await read({
      'data.json': `"${'x'.repeat(11 * 2 ** 20)}"`,
      'schema.ts': `export { default as data } from './data.json';`,
    });
    expect(problems).toEqual(['error file-too-large data.json']);
  });
});

describe('exports', () => {
  test.for([
    ['a default object', `const users = pg.pgTable('users', ID); export default { users };`],
    ['a default table', `export default pg.pgTable('users', ID);`],
    ['a getter that throws', `export const env = { get URL() { throw 1; } };${table('users')}`],
    ['a proxy', `export const db = new Proxy({}, { get() { throw 1; } });${table('users')}`],
  ])('%s', async ([, source]) => {
    const ID = 'const ID = { id: pg.text().primaryKey() };';
    const { problems, keys } = await read({ 'schema.ts': PG + ID + source });
    expect(problems).toEqual([]);
    expect(keys).toEqual(['users']);
  });

  test('only the result of `defineRelations`', async () => {
    const schema = `import { defineRelations } from 'drizzle-orm';
      import * as pg from 'drizzle-orm/pg-core';
      ${table('users').replace('export ', '')} export const all = defineRelations({ users });`;
    const { problems, keys } = await read({ 'schema.ts': schema }, {}, { drizzle: '1.0' });
    expect(problems).toEqual([]);
    expect(keys).toEqual(['users']);
  });

  test('one name for two tables is an error, and so are two definitions of one table', async () => {
    const { problems } = await read(
      {
        'db/a.ts': PG + table('users') + table('posts'),
        'db/b.ts': `${PG}export const users = pg.pgTable('people', { id: pg.text().primaryKey() });
          export const articles = pg.pgTable('posts', { id: pg.text().primaryKey() });`,
      },
      { schema: 'db' },
    );
    expect(problems).toEqual([
      'error duplicate-table db/b.ts:3',
      'error duplicate-table db/a.ts:4',
    ]);
  });
});

describe('a schema with side effects', () => {
  test.for([
    ['exits', 'process.exit(3);', 'schema.ts:3', 'process.exit(3) was called.'],
    [
      'throws in relations',
      `export const r = relations(pg.pgTable('a', {}), ({ many }) => ({ b: many(undefined) }));`,
      'schema.ts:3',
      'many() is undefined',
    ],
    ['throws a string', `throw 'no';`, 'schema.ts', 'no.'],
    ['waits forever', 'await new Promise(() => {});', 'schema.ts', 'never settles'],
  ])('one that %s is reported', async ([, source, place, message]) => {
    const { problems, diagnostics } = await read({ 'schema.ts': PG + source });
    expect(problems).toEqual([`error load-failed ${place}`]);
    expect(diagnostics[0].message).toContain(message);
  });

  test('the CLI exits, and the schema prints only to stderr', async () => {
    const app = createApp({
      files: {
        'schema.ts': `${PG}import net from 'node:net';
          const server = net.createServer().listen(0, '127.0.0.1', () => {
            net.connect(server.address().port, '127.0.0.1');
          });
          Promise.reject(new Error('no database'));
          console.log('connecting');
          process.stdout.write('connected\\n');
          ${table('users')}`,
      },
    });
    const run = await app.run('drizzle-zero generate -s schema.ts --quiet');
    expect(run).toEqual({ stdout: '', stderr: 'connecting\nconnected\n', exitCode: 0 });
    expect(app.has(OUTPUT)).toBe(true);
  });
});

test('records what it read and what it looked for, but nothing installed', async () => {
  const app = createApp({
    files: {
      'tsconfig.json': '{ "extends": "./base" }',
      'drizzle.config.ts': `export default { schema: './db/**/*.sql.ts' };`,
      'db/users.sql.ts': `${PG}import { name } from '../name';\nexport * from './later';
        ${table('users', 'name: pg.text(name)')}`,
      'name.ts': `export const name = 'n';`,
    },
  });
  const log = new ReadLog();
  (await loadSource({ root: app.root }, log)).dispose();
  const inputs = [
    'zerogen.config.ts',
    'drizzle.config.ts',
    'tsconfig.json',
    'base.json',
    'name.ts',
  ];
  expect([...log.files]).toEqual(
    expect.arrayContaining([...inputs, 'db/later.ts'].map((file) => app.path(file))),
  );
  expect([...log.files].filter((file) => file.includes('node_modules'))).toEqual([]);
  expect([...log.folders]).toEqual([app.path('db')]);
});

test.for([
  ['is empty', '', './name'],
  ['holds only a comment', '// Nothing yet.\n', './name'],
  [
    'is in UTF-16',
    Buffer.from('\uFEFF{ "compilerOptions": { "paths": { "~/*": ["./*"] } } }', 'utf16le'),
    '~/name',
  ],
])('a tsconfig that %s is read', async ([, tsconfig, specifier]) => {
  const { problems, column } = await read({
    'tsconfig.json': tsconfig,
    'name.ts': `export const name = 'full_name'; export type Name = 'Ada';`,
    'schema.ts': `${PG}import { name, type Name } from '${specifier}';
      ${table('t', 'a: pg.text(name).$type<Name>()')}`,
  });
  expect(problems).toEqual([]);
  expect(column('t', 'a').serverName).toBe('full_name');
});
