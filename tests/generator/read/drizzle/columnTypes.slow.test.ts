import fs from 'node:fs';
import { expect, test } from 'vitest';
import { createApp, repository } from '../../../support/app.ts';
import { OUTPUT, PG, read, readApp, table } from './support.ts';

test('the output compiles where Drizzle and the aliases are absent', async () => {
  const from = `${repository}/fixtures/schema-types`;
  const app = createApp({ from, without: ['drizzle-orm'] });
  for (const file of ['tsconfig.json', 'src/schema.ts']) fs.rmSync(app.path(file));
  expect(await app.typecheck([OUTPUT, 'client.ts'], { typescript: '5' })).toBe('');
});

test('columns made by compiled code keep the types of its declarations', async () => {
  const { text, problems } = await read({
    'node_modules/columns/package.json':
      '{ "name": "columns", "main": "index.js", "peerDependencies": { "drizzle-orm": "*" } }',
    'node_modules/columns/index.js': `exports.size = () => require('drizzle-orm/pg-core').text().$type();`,
    'node_modules/columns/index.d.ts': `import type { $Type } from 'drizzle-orm';
      import type { PgTextBuilderInitial } from 'drizzle-orm/pg-core';
      export function size(): $Type<PgTextBuilderInitial<'', [string]>, 'big' | 'small'>;`,
    'schema.ts': `${PG}import { size } from 'columns';
      ${table('boxes', 'size: size(), at: pg.timestamp(), data: pg.jsonb()')}`,
  });
  expect(problems).toEqual([]);
  expect(text).toContain(`as 'big' | 'small'`);
  expect(text).toContain('as number');
  expect(text).toContain('as ReadonlyJSONValue');
});

test('types from a package and from ambient declarations', async () => {
  const { text, problems } = await read({
    'tsconfig.json': '{}',
    'globals.d.ts': `declare namespace App { type Color = 'red' | 'blue' }`,
    'schema.ts': `${PG}import * as v from 'valibot';
        const point = v.object({ x: v.number() });
        ${table('t', 'at: pg.jsonb().$type<v.InferOutput<typeof point>>(), color: pg.text().$type<App.Color>()')}`,
  });
  expect(problems).toEqual([]);
  expect(text).toContain('{ x: number }');
  expect(text).toMatch(/type Color = '(red|blue)' \| '(red|blue)'/);
});

test('a type that only Drizzle can work out is not guessed without it', async () => {
  const { text } = await read({
    'schema.ts': `${PG}${table('users', 'name: pg.text()')}
      type Has<T> = T extends { name: unknown } ? 'named' : 'nameless';
      ${table('t', 'kind: pg.text().$type<Has<typeof users.$inferSelect>>()')}`,
  });
  expect(text).toContain(`'named'`);
  expect(text).not.toContain('nameless');
});

test('a type from the generated schema works on a first run, and ignores a stale file', async () => {
  const first = await read({
    'schema.ts': `${PG}import type { User } from './zero-schema.gen';
      ${table('users', `role: pg.text().$type<'a' | 'b'>().notNull()`)}
      ${table('logs', `actor: pg.jsonb().$type<Pick<User, 'role'>>()`)}`,
  });
  expect(first.problems).toEqual([]);
  expect(first.text).toContain(`{ readonly role: 'a' | 'b' }`);
  first.app.write({ [OUTPUT]: 'export type User = { role: number };' });
  expect((await readApp(first.app, { schema: 'schema.ts' })).text).toBe(first.text);
});

test('a missing type is an error at its line, unless its column is left out', async () => {
  const app = createApp({
    files: {
      'schema.ts': `${PG}import type { Gone } from './gone';
        const typed = <T>() => pg.jsonb().$type<T>();
        ${table('t', '\na: pg.text().$type<Gone>(),\nb: typed<Gone>()')}`,
    },
  });
  expect((await readApp(app, { schema: 'schema.ts' })).problems).toEqual([
    'error unresolved-type schema.ts:6',
  ]);
  app.write({ 'zerogen.config.ts': `export default { exclude: ['t.a', 't.b'] };` });
  expect((await readApp(app, { schema: 'schema.ts' })).problems).toEqual([]);
});

test('a generic helper behind a config, and a table whose type is lost', async () => {
  const { problems, column } = await read({
    'schema.ts': `${PG}const typed = <T>() => pg.text().$type<T>();
      ${table('kept', `a: typed<'x'>()`)}
      export const lost: object = pg.pgTable('lost', { id: typed<'y'>().primaryKey() });`,
    'zerogen.config.ts': `import { defineConfig } from 'zerogen';
      import { kept, lost } from './schema';
      const config = defineConfig({ schema: { renamed: kept, lost } });
      export default config;`,
  });
  expect(column('renamed', 'a').shape).toEqual({ kind: 'literal', value: 'x' });
  expect(problems).toEqual(['error unresolved-type schema.ts:6']);
});

test('a type that needs the newer standard library is not guessed without it', async () => {
  const { text, problems } = await read({
    'schema.ts': `${PG}const sizes = { ...Object.fromEntries([['a', 1]]), unit: 2 };
      const first = ['x' as const].at(0);
      ${table('t', 'a: pg.jsonb().$type<typeof sizes>(), b: pg.text().$type<typeof first>()')}`,
  });
  expect(problems).toEqual([]);
  expect(text).toContain('unit: number');
  expect(text).toContain(`as 'x'`);
});
