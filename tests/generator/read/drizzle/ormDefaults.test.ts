import { expect, test } from 'vitest';
import { plan } from '../../../../src/generator/pipeline/generate.ts';
import { createApp } from '../../../support/app.ts';
import { PG, table } from './support.ts';

const STAMPED = table(
  'page',
  'editedAt: pg.timestamp().notNull().defaultNow().$onUpdate(() => new Date()), slug: pg.text().notNull().$defaultFn(() => "p" + Date.now())',
);
const DATA = { 'src/data/queries/.keep': '' };
const model = (rule: string) => ({
  'src/data/models/page.ts': `import { mutations, serverWhere } from 'zerogen/core';
    const open = serverWhere('page', () => true);
    export const mutate = mutations('page', ${rule});`,
});
const config = (from: string, more = '') => ({
  'zerogen.config.ts': `import { defineConfig } from 'zerogen/config';
    import * as schema from '${from}';
    export default defineConfig({ schema, ${more} });`,
});

async function run(files: Record<string, string>, links: Record<string, string> = {}) {
  const app = createApp({ files });
  for (const [name, folder] of Object.entries(links)) app.link(name, app.path(folder));
  const call = 'zerogen.config.ts' in files ? {} : { schema: 'db.ts' };
  const { diagnostics, files: output, project } = await plan({ root: app.root, ...call });
  const said = (code: string) =>
    diagnostics
      .filter((it) => it.code === code)
      .map((it) => `${it.severity}: ${it.message} ${it.fix}`);
  return { said, project, queries: output.get('src/data/generated/syncedQueries.ts') };
}

test('with only a schema, a warning names each column, hidden or with a default', async () => {
  const db = PG + STAMPED + table('log', 'by: pg.text().$onUpdateFn(() => "me")');
  const { said, project } = await run({ 'db.ts': db, ...config('./db', "exclude: ['log.by']") });
  expect(said('defaults')).toEqual([
    expect.stringContaining(
      'warning: Zero never runs the `$defaultFn` of `page.slug`, or the `$onUpdate` of `log.by` and `page.editedAt`.',
    ),
  ]);
  expect(project.tables[1].columns[2]).not.toHaveProperty('default');
});

test('the server imports no Drizzle for a key alone', async () => {
  const db = PG + table('page').replace('primaryKey()', 'primaryKey().$defaultFn(() => "k")');
  const { said, queries } = await run({ ...DATA, 'db.ts': db });
  expect(queries).not.toContain('drizzle');
  expect(said('defaults')).toEqual([]);
});

test.for<[string, Record<string, string>, string]>([
  [
    'a casing',
    { 'db.ts': PG + STAMPED, ...config('./db', "casing: 'snake_case'") },
    "editedAt: 'edited_at'",
  ],
  [
    'a default export',
    { 'db.ts': `${PG}${STAMPED.replace('export ', '')}export default { page };` },
    'drizzle.default.page',
  ],
  [
    'a type of a host',
    {
      'db.ts': `import type { Env } from 'cloudflare:workers';\nimport 'node:crypto';\n${PG}${STAMPED}`,
    },
    "'../../../db'",
  ],
  [
    'an index that is unsafe',
    { 'db.ts': "import 'server-only';\nexport * from './page';", 'page.ts': PG + STAMPED },
    "'../../../page'",
  ],
])('the server imports a table with %s', async ([, files, text]) => {
  const { said, queries } = await run({ ...DATA, ...files });
  expect(queries).toContain(text);
  expect(said('defaults')).toEqual([]);
});

test('a table of another package is imported by the name of that package', async () => {
  const files = {
    ...DATA,
    'packages/db/package.json': '{ "name": "@shop/db", "exports": "./index.ts" }',
    'packages/db/index.ts': "export * from './page';",
    'packages/db/page.ts': PG + STAMPED,
  };
  const named = await run({ ...files, ...config('@shop/db') }, { '@shop/db': 'packages/db' });
  expect(named.queries).toContain("import * as drizzle from '@shop/db';");
  const byPath = await run({ ...files, ...config('./packages/db/index') });
  expect(byPath.said('defaults')).toEqual([expect.stringContaining('is in another package')]);
});

const DEVELOPMENT = {
  dependencies: { '@rocicorp/zero': '1' },
  devDependencies: { 'drizzle-orm': '0' },
};

test.for<[string, string, Record<string, string>]>([
  ["env.ts imports 'server-only'", "import './env';", { 'env.ts': "import 'server-only';" }],
  [
    "imports 'cloudflare:workers'",
    "import { env } from 'cloudflare:workers'; export const key = () => env.KEY;",
    {},
  ],
  ['starts a timer or a connection', 'setInterval(() => {}, 1000);', {}],
  ['is only a devDependency', '', { 'package.json': JSON.stringify(DEVELOPMENT) }],
])('a schema is not imported when it %s', async ([reason, start, files]) => {
  const { said, queries, project } = await run({
    ...DATA,
    ...files,
    'db.ts': start + PG + STAMPED,
  });
  expect(said('defaults')).toEqual([
    expect.stringMatching(/^warning.*`page.slug`.*`page.editedAt`/),
  ]);
  expect(said('defaults')[0]).toContain(reason);
  expect(queries).not.toContain('drizzle');
  expect(project.tables[0].columns[2]).not.toHaveProperty('default');
});

const NUMBERED = `${PG}export const page = pg.pgTable('page', { no: pg.integer().primaryKey().generatedAlwaysAsIdentity() });`;
const hiding = (rest: string) => ({
  'db.ts': PG + table('page', `token: pg.text().notNull()${rest}`),
  ...config('./db', "exclude: ['page.token']"),
});

test.for<[string, Record<string, string>, RegExp | undefined]>([
  [
    'an identity key',
    { 'db.ts': NUMBERED, ...model('open') },
    /^warning.*`page`.*`no`.*generatedByDefaultAsIdentity/,
  ],
  ['an identity key and only a schema', { 'db.ts': NUMBERED }, /^warning/],
  ['an identity key and no insert', { 'db.ts': NUMBERED, ...model('{ update: open }') }, /^note/],
  [
    'a hidden column that every row needs',
    { ...hiding(''), ...model('open') },
    /^warning.*`token`/,
  ],
  [
    'a column that Zero cannot sync',
    { 'db.ts': PG + table('page', 'span: pg.interval().notNull()'), ...model('open') },
    /^warning.*`span`/,
  ],
  [
    'a hidden column that the server fills',
    { ...hiding('.$defaultFn(() => "t")'), ...model('open') },
    undefined,
  ],
])('whether a client can insert into a table with %s', async ([, files, expected]) => {
  const { said } = await run(files);
  expect(said('no-insert')).toEqual(expected ? [expect.stringMatching(expected)] : []);
});
