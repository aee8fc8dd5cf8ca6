import { expect, test } from 'vitest';
import { schema } from '../../runtime/trees/schema.ts';
import { createApp } from '../../support/app.ts';
import { createDatabase } from '../../support/database.ts';
import { commit, git } from '../../support/git.ts';
import { runSql } from '../../support/postgres.ts';
import { PG, read, table } from '../read/drizzle/support.ts';
import { callJson, load, policiesOf } from './support.ts';

const TREE = "page: { parent: 'parentId', stopAt: 'restricted' }";

const configOf = (trees: string, more = '') => `import { defineConfig } from 'zerogen/config';
  import * as schema from './schema.ts';
  export default defineConfig({ schema, casing: 'snake_case', trees: { ${trees} }, ${more} });`;

const WIKI = {
  'zerogen.config.ts': configOf(TREE),
  'schema.ts': `import { relations } from 'drizzle-orm';
    import * as pg from 'drizzle-orm/pg-core';
    export const page = pg.pgTable('pages', {
      id: pg.text().primaryKey(),
      parentId: pg.text().references((): pg.AnyPgColumn => page.id),
      restricted: pg.boolean(),
      title: pg.text(),
    });
    export const share = pg.pgTable(
      'share',
      { pageId: pg.text().notNull(), userId: pg.text().notNull(), level: pg.text().notNull() },
      (it) => [pg.primaryKey({ columns: [it.pageId, it.userId] })],
    );
    export const ofPage = relations(page, ({ one, many }) => ({
      parent: one(page, { fields: [page.parentId], references: [page.id] }),
      shares: many(share),
    }));
    export const ofShare = relations(share, ({ one }) => ({
      page: one(page, { fields: [share.pageId], references: [page.id] }),
    }));`,
};

const TABLES = `CREATE TABLE pages (id text PRIMARY KEY, parent_id text, restricted boolean, title text);
  CREATE TABLE share (page_id text, user_id text, level text NOT NULL, PRIMARY KEY (page_id, user_id));
  INSERT INTO pages VALUES ('a', NULL), ('b', 'a');`;

const POLICIES = policiesOf(
  `page: { read: (q, auth) => q.exists('selfAndAncestors', (page) => page.whereExists('shares', (it) => it.where('userId', auth?.id))) },
   share: { read: via('page') }`,
).replace(/\{ definePolicies.*?\}/, '{ definePolicies, via }');

test('a tree is typed, has no mutations or validators, and is known to inspect and diff', async () => {
  const app = createApp({
    files: {
      ...WIKI,
      'src/data/policies.ts': POLICIES,
      'src/data/queries/page.ts': `import { zql } from 'zerogen/core';
        export const path = (args: { id: string }) => zql.page.where('id', args.id).related('selfAndAncestors');
        export const near = () => zql.pageTree.where('depth', '<', 2).related('ancestor');`,
      'wrong.ts': `import { defineConfig } from 'zerogen/config';
        import * as schema from './schema.ts';
        // @ts-expect-error No such table.
        defineConfig({ schema, trees: { pages: { parent: 'parentId' } } });
        // @ts-expect-error No such column.
        defineConfig({ schema, trees: { page: { parent: 'parent' } } });
        // @ts-expect-error No boolean.
        defineConfig({ schema, trees: { page: { parent: 'parentId', stopAt: 'title' } } });`,
    },
  });
  expect((await callJson(app, 'generate')).problems).toEqual(['note publication-needed']);
  const generated = (name: string) => `src/data/generated/${name}.ts`;
  expect(await app.typecheck(['zerogen.config.ts', 'wrong.ts', generated('server')])).toBe('');
  const loaded = await load(app, `export { schema } from './${generated('schema')}';`);
  expect(JSON.parse(JSON.stringify(loaded.schema))).toEqual(schema);
  for (const name of ['syncedMutations', 'validators', 'tables', 'types']) {
    expect(app.read(generated(name))).not.toContain('Tree');
  }

  const { stdout, stderr } = await app.call('zerogen inspect');
  expect(stdout).toContain('tree: by parentId up to restricted');
  expect(stderr).not.toContain('pageTree');

  git(app, 'init');
  commit(app);
  const changesFor = async (trees: string) => {
    app.write({ 'zerogen.config.ts': configOf(trees) });
    const { changes } = await callJson(app, 'diff');
    return changes.map(({ name, breaking, message }) => [name, breaking, message]);
  };
  expect(await changesFor("page: { parent: 'parentId' }")).toEqual([
    ['page', false, expect.stringContaining('so rows get other ancestors')],
  ]);
  expect(await changesFor('')).toEqual(
    expect.arrayContaining([
      ['pageTree', true, 'was removed'],
      ['page.selfAndAncestors', true, 'was removed'],
    ]),
  );
});

test('an app with no publication gets its SQL, which doctor looks for, and which removes the last tree', async () => {
  const app = createApp({ files: WIKI });
  const url = await createDatabase();
  await runSql(url, TABLES);
  const deploy = async () => {
    await callJson(app, 'generate');
    await runSql(url, app.read('zero-publication.gen.sql'));
  };
  const findings = async (env = { ZERO_APP_PUBLICATIONS: 'zerogen' }) => {
    const { stdout } = await app.call(`zerogen doctor --json --database ${url}`, env);
    const errors = JSON.parse(stdout).diagnostics.filter(({ severity }) => severity === 'error');
    return errors.map(({ code }) => code).filter((code) => code !== 'stale-output');
  };
  expect(await findings()).toContain('missing-tree');
  await deploy();
  expect(await findings()).toEqual([]);
  expect(await findings({} as never)).toEqual(['table-not-published']);

  const unseen = (change: string) => `SET session_replication_role = replica; ${change}`;
  const faults = {
    'tree-triggers': 'ALTER TABLE pages DISABLE TRIGGER zerogen_tree_update',
    'wrong-links': unseen("UPDATE pages SET parent_id = NULL WHERE id = 'b'"),
    'stale-tree':
      'CREATE OR REPLACE FUNCTION _zerogen.pages_keep() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN END $$',
  };
  for (const [code, statement] of Object.entries(faults)) {
    await runSql(url, statement);
    expect(await findings()).toEqual([code]);
    await runSql(url, app.read('zero-publication.gen.sql'));
  }
  expect(await findings()).toEqual([]);
  await runSql(url, unseen("UPDATE pages SET parent_id = 'a'"));
  expect(await findings()).toEqual(['tree-loop']);

  app.write({ 'zerogen.config.ts': configOf('') });
  await deploy();
  expect(await runSql(url, "SELECT FROM pg_tables WHERE schemaname = '_zerogen'")).toEqual([]);
});

test('each mistake in `trees` is named', async () => {
  const up = 'up: pg.text()';
  const tables = [
    table('typo', up),
    table('hidden', up),
    table('gone', up),
    table('text', `${up}, stop: pg.text()`),
    table('number', 'up: pg.integer()'),
    table('required', 'up: pg.text().notNull()'),
    table('foreign', 'up: pg.text().references(() => typo.id)'),
    table('clash', `${up}, selfAndAncestors: pg.text()`),
    table('twin', up),
    table('twinTree'),
    `export const pair = pg.pgTable('pair', { org: pg.text(), id: pg.text(), ${up} },
      (it) => [pg.primaryKey({ columns: [it.org, it.id] })]);`,
  ];
  const plain = [
    'hidden',
    'gone',
    'number',
    'required',
    'foreign',
    'clash',
    'twin',
    'pair',
    'pare',
  ];
  const trees = `typo: { parent: 'upp' }, text: { parent: 'up', stopAt: 'stop' },
    ${plain.map((name) => `${name}: { parent: 'up' }`)}`;
  const { diagnostics } = await read({
    'schema.ts': PG + tables.join(''),
    'zerogen.config.ts': configOf(trees, "exclude: ['hidden.up', 'gone']"),
  });
  expect(diagnostics.map(({ message }) => message)).toEqual([
    '`parent` names `upp`, which is not a column of `typo`.',
    '`stopAt` needs a boolean column, and `text.stop` is text.',
    'A tree needs `hidden.up`, which is not synced.',
    '`gone` cannot be a tree, as it is not synced.',
    "`number.up` cannot name a row's parent: it is integer, and the key `id` is text.",
    "`required.up` cannot name a row's parent: it is NOT NULL, so no row could be at the top.",
    '`foreign.up` refers to another table, so it makes no tree.',
    '`clash` has a `selfAndAncestors` already, and a tree adds a relationship of that name.',
    'The links of `twin` are called `twinTree`, and so is a table of the schema.',
    'The parent of a row of `pair` must be known by one synced column, which is unique by itself and never null.',
    '`trees` names `pare`, which is not a table of the schema.',
  ]);
});

test('renamed, long and numbered tables, another Postgres schema, and a key of two columns', async () => {
  const long = 'a-very_long'.padEnd(62, 'g');
  const columns = (key: string) => `{ id: pg.${key}().primaryKey(), up: pg.integer() }`;
  const { project, app } = await read({
    'schema.ts': `${PG}
      export const one = pg.pgTable('${long}1', ${columns('serial')});
      export const two = pg.pgTable('${long}2', ${columns('smallserial')});
      export const far = pg.pgSchema('Far away').table('pair', ${columns('integer')});
      export const pair = pg.pgTable('pair',
        { org: pg.text(), id: pg.uuid().notNull().unique(), upId: pg.uuid() },
        (it) => [pg.primaryKey({ columns: [it.org, it.id] }),
          pg.foreignKey({ columns: [it.org, it.upId], foreignColumns: [it.org, it.id] })]);`,
    'zerogen.config.ts': configOf(
      "one: { parent: 'up' }, two: { parent: 'up' }, far: { parent: 'up' }, pair: { parent: 'upId' }",
      "rename: { tables: { pair: 'folder' }, columns: { pair: { id: 'key', upId: 'inside' } } }",
    ),
  });
  expect(project.tables.map(({ tree }) => [tree!.links.key, tree!.key, tree!.parent])).toEqual([
    ['farTree', 'id', 'up'],
    ['folderTree', 'key', 'inside'],
    ['oneTree', 'id', 'up'],
    ['twoTree', 'id', 'up'],
  ]);
  await callJson(app, 'generate');
  const url = await createDatabase();
  const numbered = [`"${long}1"`, `"${long}2"`, '"Far away".pair'];
  await runSql(
    url,
    `CREATE SCHEMA "Far away";
    ${numbered.map((it) => `CREATE TABLE ${it} (id serial PRIMARY KEY, up integer);`).join('')}
    CREATE TABLE pair (org text, id uuid UNIQUE, up_id uuid, PRIMARY KEY (org, id));
    ${app.read('zero-publication.gen.sql')}
    ${numbered.map((it) => `INSERT INTO ${it} VALUES (1, NULL), (2, 1);`).join('')}
    INSERT INTO pair VALUES ('o', md5('a')::uuid, NULL), ('o', md5('b')::uuid, md5('a')::uuid)`,
  );
  for (const { tree } of project.tables) {
    expect(await runSql(url, `TABLE _zerogen."${tree!.links.serverName}"`)).toHaveLength(3);
  }
});

test('a hand-written Zero schema is told what to add, and then has the tree', async () => {
  const written = (constants = '', own = '') => `
    import { boolean, createSchema, number, relationships, string, table } from '@rocicorp/zero';
    const doc = table('doc').from('pages')
      .columns({ id: string(), up: string().from('parent_id').optional(), restricted: boolean().optional() })
      .primaryKey('id');
    ${constants}
    export const schema = createSchema({
      tables: [doc${constants && ', docTree'}],
      relationships: [relationships(doc, ({ many }) => ({ ${own} }))${constants && ', docTreeRelationships'}],
    });`;
  const config = configOf(TREE, "zeroSchema: 'zero.ts'");
  const app = createApp({ files: { ...WIKI, 'zerogen.config.ts': config, 'zero.ts': written() } });
  const { problems, diagnostics } = await callJson(app, 'generate');
  expect(problems).toEqual(['error invalid-tree']);

  const [constants, own] = diagnostics[0].fix.replace(/.*/, '').split(/\/\/.*/);
  app.write({ 'zero.ts': written(constants, own) });
  expect((await callJson(app, 'generate')).exitCode).toBe(0);
  expect(await app.typecheck(['zero.ts'])).toBe('');
  const url = await createDatabase();
  await runSql(url, TABLES + app.read('zero-publication.gen.sql'));
  expect(await runSql(url, 'TABLE _zerogen.pages_links')).toHaveLength(3);
});

test('a circle of via is reported, also from inside a rule, and points to trees', async () => {
  const policies = policiesOf(`
    page: {
      read: (q, auth) => q.or(q.cmp('title', auth?.id), via('parent')(q, auth)),
      update: via('parent', 'read'),
      can: { share: (q, auth) => q.exists('shares', (it) => it.where((s) => via('page', 'share')(s, auth))) },
      delete: via('shares', 'delete'),
    },
    share: { read: via('page'), delete: via('page', 'delete') },`);
  const files = { ...WIKI, 'zerogen.config.ts': configOf(''), 'src/data/policies.ts': policies };
  const { diagnostics } = await callJson(createApp({ files }), 'generate');
  const circles = diagnostics.filter(({ code }) => code === 'via-circle');
  expect(circles.map(({ message }) => message.split(': ')[1])).toEqual([
    'page.read → page.read.',
    'page.delete → share.delete → page.delete.',
    'page.can.share → page.can.share.',
  ]);
  expect(circles[0].fix).toContain("add `trees: { page: { parent: 'parentId' } }`");
});

test('drizzle-kit 1.0 needs a filter that keeps `push` from the links', async () => {
  const problemsWith = async (filter: string) => {
    const { problems } = await read({
      ...WIKI,
      'node_modules/drizzle-kit/package.json': '{ "name": "drizzle-kit", "version": "1.0.0-rc.6" }',
      'drizzle.config.ts': `export default { dialect: 'postgresql', schema: './schema.ts', ${filter} };`,
    });
    return problems.filter((it) => it.includes('push-drops-trees'));
  };
  expect(await problemsWith('')).toHaveLength(1);
  expect(await problemsWith("schemaFilter: ['public']")).toEqual([]);
});
