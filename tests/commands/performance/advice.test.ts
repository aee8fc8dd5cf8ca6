import path from 'node:path';
import { describe, expect, test } from 'vitest';
import type { Diagnostic } from '../../../src/model/diagnostic.ts';
import { callJson, CORE, policiesOf } from '../../generator/policies/support.ts';
import { createApp, repository } from '../../support/app.ts';
import { createDatabase } from '../../support/database.ts';
import { runSql } from '../../support/postgres.ts';

const schemaWith = (indexes: string) => `
import { boolean, index, integer, pgTable, primaryKey, text, uniqueIndex } from 'drizzle-orm/pg-core';
import { sql } from 'drizzle-orm';
export const org = pgTable('orgs', { id: text().primaryKey(), open: boolean().notNull(), rank: integer() });
export const member = pgTable('members', {
  orgId: text().notNull().references(() => org.id),
  userId: text().notNull(),
}, (t) => [primaryKey({ columns: [t.orgId, t.userId] })]);
export const task = pgTable('tasks', {
  id: text().primaryKey(),
  orgId: text('org_id').notNull().references(() => org.id),
  dueAt: integer('due_at'),
  title: text(),
  done: boolean(),
  secret: text(),
}, (t) => [${indexes}]);
`;

const IS_MEMBER = `q.exists('members', (it) => it.where('userId', auth?.id))`;

function project(parts: { indexes?: string; read?: string; queries?: string } = {}) {
  const { indexes = '', read = IS_MEMBER, queries = '' } = parts;
  return {
    'zerogen.config.ts': `export default { schema: './db.ts', inferRelations: true, exclude: ['task.secret'], rename: { columns: { task: { dueAt: 'due' } } } };`,
    'db.ts': schemaWith(indexes),
    'src/data/policies.ts': policiesOf(
      `org: { read: (q, auth) => ${read} }, member: {}, task: { read: via('org') }`,
    ),
    'src/data/queries/task.ts': `${CORE}\n${queries}`,
  };
}

/** The columns of each advised index. */
const advised = ({ diagnostics }: { diagnostics: Diagnostic[] }) =>
  diagnostics
    .filter(({ code }) => code === 'missing-index')
    .flatMap(({ fix }) => [...fix.matchAll(/^index\('([a-z]+)_.*?'\)\.on\((.*)\),$/gm)])
    .map(([, table, columns]) => `${table}: ${columns.replace(/\b(?:t|table)\./g, '')}`);

const inspect = (files: Record<string, string>) => callJson(createApp({ files }), 'inspect');

const OF_MEMBERS = 'members: userId, orgId';
const LATEST = `export const latest = () => zql.task.orderBy('due', 'desc').limit(50);`;

test('a rule needs its joins in both directions, and only the flag makes that fail', async () => {
  const app = createApp({ files: project() });
  const { stderr, exitCode } = await app.call('zerogen inspect --strict --strict-all');
  expect(exitCode).toBe(0);
  expect(stderr).toMatchInlineSnapshot(`
    "
    db.ts:5:14  note  \`member\` lacks an index, so one user's cost can grow with everyone's rows.
      Add to the Drizzle table's third argument:
      // For the policy \`org.read\`.
      index('members_userId_idx').on(t.userId, t.orgId),
    db.ts:9:14  note  \`task\` lacks an index, so one user's cost can grow with everyone's rows.
      Add to the Drizzle table's third argument:
      // For the policy \`task.read\`.
      index('tasks_org_id_idx').on(t.orgId, t.id),
    "
  `);
  expect((await app.call('zerogen inspect --strict-performance')).exitCode).toBe(1);
});

test.each([
  ['its own', 'index().on(t.orgId, t.dueAt.desc())', false],
  ['its reverse', 'index().on(t.orgId, t.dueAt, t.title)', false],
  ['only the join', 'index().on(t.orgId)', true],
  ['only the order', 'index().on(t.dueAt.desc()), index().on(t.orgId)', true],
  ['a partial one', "index('a').on(t.orgId, t.dueAt).where(sql`done`)", true],
  ['one with an expression', "index('a').on(t.orgId, t.dueAt, sql`lower(title)`)", true],
  ['one with a hidden column', 'index().on(t.orgId, t.dueAt, t.secret)', true],
])("a query's order, given %s", async (_, indexes, isLacking) => {
  expect(advised(await inspect(project({ indexes, queries: LATEST })))).toEqual([
    OF_MEMBERS,
    ...(isLacking ? ['tasks: orgId, dueAt.desc(), id'] : []),
  ]);
});

test('queries are followed through helpers, variables, branches and `related`', async () => {
  const queries = `
    const sorted = (query: any) => query.orderBy('title', 'asc');
    export function inOrg({ orgId, done }: { orgId: string; done?: boolean }) {
      let query = zql.task.where('orgId', orgId);
      if (done !== undefined) query = query.where('done', done);
      return sorted(query);
    }
    export const orgs = () => zql.org.orderBy('rank', 'asc').related('tasks', (it) => it.orderBy('due', 'asc').orderBy('title', 'desc'));
    export const one = (id: string) => zql.task.where('id', id).orderBy('done', 'asc').one();
    /** @accept missing-index */
    export const rare = () => zql.task.orderBy('done', 'desc');`;
  expect(advised(await inspect(project({ queries })))).toEqual([
    OF_MEMBERS,
    'tasks: orgId, dueAt, title.desc(), id',
    'tasks: orgId, title, id',
  ]);
});

test('"public or member" needs an index for each branch', async () => {
  const read = `q.or(q.cmp('open', true), ${IS_MEMBER})`;
  const result = await inspect(project({ read, indexes: 'index().on(t.orgId)' }));
  expect(advised(result)).toEqual([OF_MEMBERS, 'orgs: open, id']);
});

describe('a query is beyond the planner', () => {
  const named = ({ diagnostics }: { diagnostics: Diagnostic[] }) =>
    diagnostics.filter(({ code }) => code === 'beyond-planner').map(({ message }) => message);

  test('when a branch of its rule does not lead from the user, and it has no key', async () => {
    const read = `q.or(q.cmp('rank', '>', 3), ${IS_MEMBER})`;
    const queries = `${LATEST}
      export const inOrg = (id: string) => zql.task.where('orgId', id);
      /** @accept beyond-planner */
      export const all = () => zql.task;`;
    expect(named(await inspect(project({ read, queries })))).toEqual([
      expect.stringMatching(/`task.latest` reads rows of all users: an `or` over `org`/),
    ]);
  });

  test('when its rule forbids starting from the user', async () => {
    const read = IS_MEMBER.replace(/\)$/, ', { flip: false })');
    expect(named(await inspect(project({ read, queries: LATEST })))).toEqual([
      expect.stringContaining('the join from `org` to its `members` has `flip: false`'),
    ]);
  });

  test('when one `or` has both a flag and the user, unless its rows are sorted', async () => {
    const read = `q.or(q.cmp('open', true), q.cmp('id', auth?.id), ${IS_MEMBER})`;
    const queries = `${LATEST}
      export const orgs = () => zql.org;
      export const ranked = () => zql.org.orderBy('rank', 'asc');`;
    expect(named(await inspect(project({ read, queries })))).toEqual([
      expect.stringContaining('`task.latest` reads every `org` row'),
      expect.stringContaining('`task.orgs` reads every `org` row'),
    ]);
  });

  test('with more than nine joins of its own', async () => {
    const joins = (times: number) => `.whereExists('org')`.repeat(times);
    const queries = `export const nine = () => zql.task${joins(9)};
      export const ten = () => zql.org.related('tasks', (it) => it${joins(10)});
      export const pinned = () => zql.task${joins(9)}.whereExists('org', { flip: true });`;
    expect(named(await inspect(project({ queries })))).toEqual([
      expect.stringContaining('`task.ten` has 10 joins'),
    ]);
  });
});

const NATIVE = {
  'zero/schema.ts': `import { createBuilder, createSchema, number, string, table } from '@rocicorp/zero';
    const post = table('post').from('posts').columns({ id: string(), by: string().from('author_id'), at: number() }).primaryKey('id');
    export const schema = createSchema({ tables: [post] });
    export const builder = createBuilder(schema);`,
  'zero/policies.ts': policiesOf(`post: { read: (q, auth) => q.cmp('by', auth?.id) }`),
  'zero/helpers.ts': `export const newestFirst = (query) => query.orderBy('at', 'desc');`,
  'zero/queries.ts': `import { defineQueries, defineQuery } from '@rocicorp/zero';
    import { newestFirst } from './helpers';
    import { builder } from './schema';
    export const queries = defineQueries({ posts: { mine: defineQuery(() => newestFirst(builder.post)) } });`,
};

test('for native queries without Drizzle, doctor gives SQL until it has been run', async () => {
  const [app, url] = [createApp({ files: NATIVE }), await createDatabase()];
  expect((await callJson(app, 'inspect')).problems).toEqual(['note unknown-indexes']);

  await runSql(
    url,
    'CREATE TABLE posts (id text PRIMARY KEY, author_id text NOT NULL, at int NOT NULL)',
  );
  const doctor = async () => {
    const { diagnostics } = await callJson(app, `doctor --strict-performance --database ${url}`);
    return diagnostics.filter(({ code }) => code === 'missing-index');
  };
  const [{ severity, fix }] = await doctor();
  const [, ...sql] = fix.split('\n');
  expect([severity, ...sql]).toEqual([
    'error',
    '-- For the query `posts.mine` and the policy `post.read`.',
    'CREATE INDEX "posts_author_id_at_desc_idx" ON "public"."posts" ("author_id", "at" DESC, "id");',
  ]);
  await runSql(url, sql.join('\n'));
  expect(await doctor()).toEqual([]);
});

test("doctor goes by the database's indexes, and not by Drizzle's", async () => {
  const app = createApp({ files: project({ indexes: 'index().on(t.orgId)' }) });
  const url = await createDatabase();
  await runSql(
    url,
    `CREATE TABLE members ("orgId" text, "userId" text); CREATE INDEX ON members ("userId");
     CREATE INDEX ON members ("orgId");
     CREATE TABLE tasks (id text PRIMARY KEY, org_id text, secret text); CREATE INDEX ON tasks (org_id, secret)`,
  );
  const { diagnostics } = await callJson(app, `doctor --database ${url}`);
  expect(diagnostics.filter(({ code }) => code === 'missing-index')).toMatchObject([
    { message: expect.stringContaining('schema gives `task`'), fix: 'Run the migrations.' },
  ]);
});

test('add prints the indexes that its policy needs, and no others', async () => {
  const files = project();
  const policies = files['src/data/policies.ts'].replace(", task: { read: via('org') }", '');
  const app = createApp({ files: { ...files, 'src/data/policies.ts': policies } });
  const { stdout } = await app.call('zerogen add task');
  expect(stdout.match(/index\(.*/g)).toEqual(["index('tasks_org_id_idx').on(t.orgId, t.id),"]);
});

test.each(['fixtures/tracker', 'templates/starter'])(
  '%s has the indexes that are advised for it, and no others',
  async (folder) => {
    const app = createApp({ from: path.join(repository, folder) });
    expect((await callJson(app, 'inspect --strict-performance')).diagnostics).toEqual([]);

    const line = /index\('.*?'\)\.on\((?:[^()]|\(\))*\)/g;
    const bare = (text: string) =>
      text
        .match(line)!
        .map((it) => it.replace(/\s|,\s*(?=\))/g, ''))
        .sort();
    const schema = app.read('src/db/schema.ts');
    app.write({ 'src/db/schema.ts': schema.replace(line, '...[]') });
    expect(bare((await app.call('zerogen inspect')).stderr)).toEqual(bare(schema));
  },
);
