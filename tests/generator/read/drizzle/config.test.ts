import { expect, test } from 'vitest';
import { defineConfig, drizzleZeroConfig } from '../../../../src/generator/config/index.ts';
import { createApp } from '../../../support/app.ts';
import { PG, read, table } from './support.ts';

const withConfig = (schema: string, options: string) =>
  read({
    'schema.ts': PG + schema,
    'zerogen.config.ts': `import * as schema from './schema';
      export default { schema, ${options} };`,
  });

test('the helpers only record their arguments', () => {
  const schema = { users: {} };
  expect(drizzleZeroConfig(schema, { debug: true })).toMatchObject({ schema, debug: true });
  expect(defineConfig({ strict: true })).toMatchObject({ strict: true });
});

test('what is left out is listed for the publication', async () => {
  const { project, table: tableOf } = await withConfig(
    `${table('users', 'passwordHash: pg.text().notNull(), wait: pg.interval()')}${table('sessions')}
    export const logs = pg.pgSchema('audit').table('logs', { line: pg.text() });
    export const codes = pg.pgTable('codes', { code: pg.text().notNull().unique() });`,
    `casing: 'snake_case', exclude: ['sessions', 'users.passwordHash']`,
  );
  const casing = 'snake_case';
  expect(project.hiddenTables).toEqual([
    { key: 'logs', serverSchema: 'audit', serverName: 'logs', casing, reason: 'unsupported' },
    { key: 'sessions', serverSchema: 'public', serverName: 'sessions', casing, reason: 'config' },
  ]);
  expect(tableOf('users').hiddenColumns).toEqual([
    {
      key: 'passwordHash',
      serverName: 'password_hash',
      required: true,
      sqlType: 'text',
      nullable: false,
      reason: 'config',
    },
    { key: 'wait', serverName: 'wait', sqlType: 'interval', nullable: true, reason: 'unsupported' },
  ]);
  expect(tableOf('codes')).toMatchObject({
    primaryKey: ['code'],
    keyedByUnique: true,
    uniqueKeys: [],
  });
});

test('nothing that is left out comes back by another name or as a key', async () => {
  const { keys, table: tableOf } = await withConfig(
    `${table('users', 'secret: pg.text().unique(), constructor: pg.text(), name: pg.text()')}
    ${table('sessions')}${table('toString')}
    export const people = users, logins = sessions;
    export const tokens = pg.pgTable('tokens', { token: pg.text().notNull().unique() });`,
    `tables: { users: { secret: true, name: true }, sessions: true, tokens: {} },
     exclude: ['people.secret', 'logins']`,
  );
  expect(keys).toEqual(['users']);
  expect(tableOf('users').columns.map(({ key }) => key)).toEqual(['id', 'name']);
  expect(tableOf('users').uniqueKeys).toEqual([]);
});

test('renames that collide are errors, and ones that name nothing are warnings', async () => {
  const { problems } = await withConfig(
    table('a', 'x: pg.text()') + table('b'),
    `rename: {
      tables: { a: 'b', c: 'd' },
      columns: { a: { x: 'id' } },
      relations: { b: { nope: 'x' } },
    }`,
  );
  expect(problems).toEqual([
    'warning unknown-name zerogen.config.ts:3',
    'error duplicate-table schema.ts:4',
    'error duplicate-column schema.ts:3',
    'warning unknown-name zerogen.config.ts:5',
  ]);
});

test('an override may name an unknown SQL type, and is warned of when Zero would refuse it', async () => {
  const { problems, column } = await read({
    'schema.ts': `${PG}const domain = pg.customType({ dataType: () => 'my_enum' });
      ${table('t', 'kind: domain(), at: pg.timestamp()')}`,
    'zerogen.config.ts': `import { string } from '@rocicorp/zero';
      import * as schema from './schema';
      export default { schema, tables: { t: { kind: string().from('k'), at: string() } } };`,
  });
  expect(column('t', 'kind')).toMatchObject({ type: 'string', serverName: 'k', optional: false });
  expect(problems).toEqual(['warning override-mismatch zerogen.config.ts:3']);
});

test('inferred relations keep clear of declared ones and of hidden columns', async () => {
  const { problems, table: tableOf } = await withConfig(
    `${table('users', 'bossId: pg.text().references(() => users.id)')}
    ${table('posts', 'userId: pg.text().references(() => users.id)')}
    ${table('notes', 'userId: pg.text().references(() => users.id)')}
    export const r = relations(posts, ({ one }) => ({
      writer: one(users, { fields: [posts.userId], references: [users.id] }),
    }));`,
    `inferRelations: true, exclude: ['notes.userId']`,
  );
  const names = (key: string) =>
    tableOf(key)
      .relationships.map(({ name }) => name)
      .sort();
  expect(problems).toEqual([]);
  expect(names('users')).toEqual(['boss', 'posts', 'usersByBoss']);
  expect(names('posts')).toEqual(['writer']);
  expect(names('notes')).toEqual([]);
});

test("1.0's relations are a schema by themselves, and bring in no table beside others", async () => {
  const schema = `import { defineRelations } from 'drizzle-orm';
    import * as pg from 'drizzle-orm/pg-core';
    ${table('users')}${table('secrets')}
    export const relations = defineRelations({ users, secrets }, (r) => ({
      users: { secret: r.one.secrets({ from: r.users.id, to: r.secrets.id }) },
    }));`;
  const readWith = (given: string) => {
    const config = `import { relations, users } from './schema'; export default { schema: ${given} };`;
    return read({ 'schema.ts': schema, 'zerogen.config.ts': config }, {}, { drizzle: '1.0' });
  };
  const whole = await readWith('relations');
  expect(whole.keys).toEqual(['secrets', 'users']);
  expect(whole.table('users').relationships).toHaveLength(1);
  const part = await readWith('{ users, relations }');
  expect(part.keys).toEqual(['users']);
  expect(part.problems).toEqual(['warning unsupported-relation schema.ts:7']);
});

const TYPED_CONFIG = `import { json } from '@rocicorp/zero';
import { defineConfig, drizzleZeroConfig } from 'zerogen/config';
import * as schema from './schema';

export default defineConfig({
  schema,
  exclude: ['t1', 't2.name', 'view'],
  rename: { tables: { t3: 'x' }, columns: { t3: { name: 'y' } }, relations: { t3: { a: 'b' } } },
});
export const old = drizzleZeroConfig(schema, {
  tables: { t1: { id: true, name: json<string[]>() }, t2: false },
  manyToMany: {
    t1: {
      short: ['t2', 't3'],
      long: [
        { sourceField: ['id'], destTable: 't2', destField: ['id'] },
        { sourceField: ['id'], destTable: 't3', destField: ['id'] },
      ],
    },
  },
});
// @ts-expect-error
defineConfig({ schema, exclude: ['t2.nmae'] });
// @ts-expect-error
defineConfig({ schema, exclude: ['helper'] });
// @ts-expect-error
defineConfig({ schema, rename: { columns: { t1: { nmae: 'x' } } } });
// @ts-expect-error
defineConfig({ schema, exlude: [] });
// @ts-expect-error
drizzleZeroConfig(schema, { tables: { t1: { nmae: true } } });
// @ts-expect-error
drizzleZeroConfig(schema, { manyToMany: { t1: { short: ['t2', 'nope'] } } });
`;

test.for([
  ['0.x', 500, '7'],
  ['1.0', 4, '5'],
] as const)(
  'the helpers know the names of Drizzle %s, at %i tables',
  async ([drizzle, count, typescript]) => {
    const tables = Array.from({ length: count }, (_, at) => table(`t${at}`, 'name: pg.text()'));
    const schema = `import * as pg from 'drizzle-orm/pg-core';
    export const helper = () => 1;
    export const view = pg.pgView('view', { id: pg.text() }).existing();
    ${tables.join('')}`;
    const app = createApp({ drizzle, files: { 'schema.ts': schema, 'config.ts': TYPED_CONFIG } });
    const compilerOptions = { declaration: false };
    expect(await app.typecheck(['config.ts'], { typescript, compilerOptions })).toBe('');
  },
);

test('the helpers compile without Drizzle, and take any name for a schema given by path', async () => {
  const app = createApp({
    without: ['drizzle-orm'],
    files: {
      'config.ts': `import { defineConfig } from 'zerogen/config';
        export default defineConfig({ schema: ['./db'], exclude: ['a.b'], tables: { a: { c: true } } });
        export const bare = defineConfig({ exclude: ['a'], format: true });`,
    },
  });
  expect(await app.typecheck(['config.ts'], { compilerOptions: { skipLibCheck: false } })).toBe('');
});
