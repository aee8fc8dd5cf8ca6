import { expect, test } from 'vitest';
import { createApp } from '../../../support/app.ts';
import { alsoInDev, PG, table } from './support.ts';

const { read, readApp } = alsoInDev;

const config = (options: string) =>
  `import * as schema from './schema';\nexport default { schema, ${options} };`;

const relationsOf = ({ project }: Awaited<ReturnType<typeof read>>) =>
  project.tables.flatMap(({ key, relationships }) =>
    relationships.map(({ name }) => `${key}.${name}`),
  );

test('an excluded relation with a `where` is not warned of', async () => {
  const result = await read(
    {
      'schema.ts': `import { defineRelations } from 'drizzle-orm';
        import * as pg from 'drizzle-orm/pg-core';
        ${table('users')}${table('posts', 'userId: pg.text(), open: pg.boolean()')}
        export const relations = defineRelations({ users, posts }, (r) => ({
          users: {
            all: r.many.posts({ from: r.users.id, to: r.posts.userId }),
            open: r.many.posts({ from: r.users.id, to: r.posts.userId, where: { open: true } }),
          },
        }));`,
      'zerogen.config.ts': config(`excludeRelations: ['users.open']`),
    },
    {},
    { drizzle: '1.0' },
  );
  expect(result.problems).toEqual([]);
  expect(relationsOf(result)).toEqual(['users.all']);
});

test('an excluded relation keeps its opposite and its column, and is not inferred again', async () => {
  const result = await read({
    'schema.ts': `${PG}${table('users')}${table('tags')}
      ${table('posts', 'owner: pg.text().references(() => users.id)')}
      ${table('notes', 'userId: pg.text().references(() => users.id)')}
      export const a = relations(posts, ({ one }) => ({
        owner: one(users, { fields: [posts.owner], references: [users.id] }),
      }));
      export const b = relations(users, ({ many }) => ({ posts: many(posts), tags: many(tags) }));`,
    'zerogen.config.ts': config(`inferRelations: true,
      excludeRelations: ['posts.owner', 'users.tags', 'users.notes', 'users.post']`),
  });
  expect(relationsOf(result)).toEqual(['notes.user', 'users.posts']);
  expect(result.column('posts', 'owner').type).toBe('string');
  expect(result.problems).toEqual(['warning unknown-name zerogen.config.ts:3']);
  expect(result.diagnostics[0]!.fix).toBe('Did you mean `users.posts`?');
});

test('a relation under `exclude` is pointed to the right option', async () => {
  const { diagnostics } = await read({
    'schema.ts': `${PG}${table('a')}export const r = relations(a, ({ one }) => ({
      self: one(a, { fields: [a.id], references: [a.id] }) }));`,
    'zerogen.config.ts': config(`exclude: ['a.self']`),
  });
  expect(diagnostics.map(({ fix }) => fix)).toEqual(['Move it to `excludeRelations`.']);
});

test('misspelt columns in keys and relations are reported together with other errors', async () => {
  const { problems } = await read({
    'schema.ts': `${PG}${table('a', 'meta: pg.jsonb().$type<Missing>()')}${table('b')}export const r = relations(a, ({ one }) => ({
        x: one(b, { fields: [a.nope], references: [b.id] }),
        y: one(b, { fields: [a.id], references: [b.nope] }),
      }));
      export const c = pg.pgTable('c', { id: pg.text() }, (t) => [pg.primaryKey({ columns: [t.di] })]);
      export const d = pg.pgTable('d', { id: pg.text().primaryKey() }, (t) => [pg.unique('u').on(t.di)]);`,
  });
  expect(problems.toSorted()).toEqual([
    'error incomplete-relation schema.ts:6',
    'error incomplete-relation schema.ts:7',
    'error undefined-column schema.ts:10',
    'error undefined-column schema.ts:9',
    'error unresolved-type schema.ts:3',
  ]);
});

test("a schema may use values and types from the package's root, without React", async () => {
  const { problems, text } = await read(
    {
      'schema.ts': `${PG}import { PermissionError, type TableInsertRow } from 'drizzle-zero';
        export class Denied extends PermissionError {}
        type Note = TableInsertRow<{
          name: 'note';
          columns: { body: { type: 'string'; optional: false; customType: string } };
          primaryKey: ['body'];
        }>;
        ${table('t', 'note: pg.jsonb().$type<Note>()')}`,
    },
    {},
    { without: ['react'] },
  );
  expect(problems).toEqual([]);
  expect(text).toMatch(/body: string/);
});

test('a `$type` may come from a types.ts that is missing or stale', async () => {
  const app = createApp({
    files: {
      'src/data/queries/none.ts': 'export {};',
      'schema.ts': `${PG}import type { User } from './src/data/generated/types';
        ${table('user', "role: pg.text().$type<'a' | 'b'>().notNull()")}
        ${table('log', "before: pg.jsonb().$type<User['role'][]>()")}`,
    },
  });
  const first = await readApp(app, { schema: 'schema.ts' });
  expect(first.problems).toEqual([]);
  expect(first.column('log', 'before').shape).toMatchObject({
    element: { members: [{ value: 'a' }, { value: 'b' }] },
  });

  app.write({
    'src/data/generated/types.ts':
      '// @generated by zerogen.\nexport type User = { role: number };',
  });
  const second = await readApp(app, { schema: 'schema.ts' });
  expect(second.column('log', 'before')).toEqual(first.column('log', 'before'));
});

test('an import that only a framework can give says so', async () => {
  const { diagnostics } = await read({
    'tsconfig.json': '{ "extends": "./.svelte-kit/tsconfig.json" }',
    'schema.ts': `${PG}import { a } from '$lib/a';\nexport * from '$env/static/private';
      ${table('t', 'x: pg.text().default(a)')}`,
  });
  const fixOf = (line: number) => diagnostics.find(({ place }) => place?.line === line)!.fix;
  expect(fixOf(3)).toContain('extends .svelte-kit/tsconfig.json, which is not there');
  expect(fixOf(4)).toContain('Only its framework');
});

test('configs compile under `declaration`', async () => {
  const imports = `import { defineConfig, drizzleZeroConfig } from 'drizzle-zero';
    import * as schema from './schema';`;
  const app = createApp({
    files: {
      'schema.ts': `import * as pg from 'drizzle-orm/pg-core';\n${table('t')}`,
      'config.ts': `${imports}
        export default drizzleZeroConfig(schema, { tables: { t: true } });
        export const other = defineConfig({ schema, excludeRelations: ['t.any'] });`,
    },
  });
  expect(await app.typecheck(['config.ts'])).toBe('');
});

const ALIAS = '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }';

test.for([
  ['both tsconfigs', ALIAS, ALIAS, 'db'],
  ["the schema's tsconfig", '{}', ALIAS, 'db'],
  ["the root's tsconfig", ALIAS, '{}', 'root'],
])('an alias in %s gives values and types from one file', async ([, root, db, expected]) => {
  const names = (name: string) => `export const name = '${name}'; export type Name = '${name}';`;
  const { problems, column, text } = await read({
    'tsconfig.json': root!,
    'src/names.ts': names('root'),
    'db/tsconfig.json': db!,
    'db/src/names.ts': names('db'),
    'db/schema.ts': `${PG}import { name, type Name } from '@/names';
      ${table('t', 'x: pg.text(name).$type<Name>()')}`,
    'zerogen.config.ts': `import * as schema from './db/schema'; export default { schema };`,
  });
  expect(problems).toEqual([]);
  expect(column('t', 'x').serverName).toBe(expected);
  expect(text).toContain(`null as unknown as '${expected}'`);
});

test('a helper of an old drizzle-zero is named', async () => {
  const { problems, diagnostics } = await read({
    'drizzle-zero.config.ts': `import { createZeroSchema } from 'drizzle-zero';
      export default createZeroSchema({});`,
  });
  expect(problems).toEqual(['error load-failed drizzle-zero.config.ts:2']);
  expect(diagnostics[0]!.message).toContain('has no `createZeroSchema`');
});

test('a legacy code page is refused, unless only a comment has it', async () => {
  const problemsOf = async (text: string) =>
    (await read({ 'schema.ts': Buffer.from(`${PG}// Café\n${text}`, 'latin1') })).problems;
  expect(await problemsOf(table('t', '/* é */ x: pg.text(), // é\n'))).toEqual([]);
  expect(await problemsOf('/** @pattern ^é */')).toEqual(['error not-utf8 schema.ts:4']);
  expect(await problemsOf('const a = `\n* é`;')).toEqual(['error not-utf8 schema.ts:5']);
  expect(await problemsOf(table('t', "x: pg.text({ enum: ['é'] })"))).toEqual([
    'error not-utf8 schema.ts:4',
  ]);
});
