import { afterAll, beforeAll, expect, test } from 'vitest';
import { runSql } from '../../../support/postgres.ts';
import { ann, bob, codeAt, type Opened, openStudio } from './support.ts';

// An app without policies. Its hole: anyone may add themselves to a team.
const files = {
  'drizzle.config.ts': `export default { dialect: 'postgresql', schema: './src/schema.ts' };`,
  'src/schema.ts': `import { relations } from 'drizzle-orm';
import { pgTable, text } from 'drizzle-orm/pg-core';

export const team = pgTable('team', { id: text().primaryKey(), name: text().notNull() });
export const member = pgTable('member', {
  id: text().primaryKey(),
  teamId: text().notNull().references(() => team.id),
  userId: text().notNull(),
});
export const teamRelations = relations(team, ({ many }) => ({ members: many(member) }));
export const memberRelations = relations(member, ({ one }) => ({
  team: one(team, { fields: [member.teamId], references: [team.id] }),
}));`,
  'src/data/models/team.ts': `import { mutations, serverWhere } from 'zerogen/core';

export const isMember = serverWhere('team', (q, auth) =>
  q.exists('members', (member) => member.where('userId', auth?.id ?? '')),
);
export const mutate = mutations('team', isMember);`,
  'src/data/models/member.ts': `import { mutations, serverWhere } from 'zerogen/core';

const isMe = serverWhere('member', (q, auth) => q.cmp('userId', auth?.id ?? ''));
export const mutate = mutations('member', isMe);`,
  'src/data/queries/team.ts': `import { zql } from 'zerogen/core';
import { isMember } from '../models/team';

export const mine = () => zql.team.where(isMember);`,
  'src/seed.ts': `export const seed = { team: [{ id: 'seeded', name: 'Seeded' }] };`,
};

let app: Opened;
const sql = (text: string) => runSql(app.databaseURL, text);
const search = (input?: object) =>
  app.ask('search', { users: { ann }, allow: [], from: 'database', ...input });

beforeAll(async () => {
  app = await openStudio({ files }, ['src/data/generated/server', 'src/seed']);
  await sql(`CREATE TABLE team (id text PRIMARY KEY, name text NOT NULL);
    CREATE TABLE member (id text PRIMARY KEY, "teamId" text NOT NULL REFERENCES team, "userId" text NOT NULL);
    INSERT INTO team VALUES ('red', 'Red'), ('blue', 'Blue');
    INSERT INTO member VALUES ('m1', 'red', 'ann'), ('m2', 'blue', 'bob')`);
});
afterAll(() => app?.close());

test('a table is described by its queries, its rules and its relationships', async () => {
  const { hasPolicies, tables } = (await app.state()).app;
  expect(hasPolicies).toBe(false);
  expect(tables).toMatchObject([
    {
      name: 'member',
      links: [{ columns: ['teamId'], table: 'team' }],
      grants: { read: [], insert: [{ rule: 'isMe' }] },
    },
    { name: 'team', links: [], grants: { read: [{ rule: 'team.mine', access: 'guarded' }] } },
  ]);
});

test('users see what queries sync, with the rows that a rule looked at', async () => {
  const calls = [{ name: 'team.mine' }];
  const { tables } = await app.ask('sync', { calls, users: [ann, bob] });
  const pages = await Promise.all(tables.map((it: string) => app.rows(it, [ann, bob], {}, calls)));
  const rows = pages.flatMap((it: any) => it.rows.map(({ row, seenBy }: any) => [row.id, seenBy]));
  expect(Object.fromEntries(rows)).toEqual({
    m1: [true, false],
    m2: [false, true],
    red: [true, false],
    blue: [false, true],
  });
  await expect(app.rows('team', [ann])).rejects.toThrow('Without policies');
});

test('a mutation is held to its rule', async () => {
  const [own, other] = await Promise.all(
    [ann, bob].map((user) => app.run(user, 'team.update', { id: 'red', name: 'Rose' })),
  );
  expect(own.changes).toMatchObject([{ table: 'team', rows: [{ after: { name: 'Rose' } }] }]);
  expect(other.failure).toMatchObject({ outcome: 'denied', table: 'team' });
  expect(other.failure.missingRow).toBeUndefined();
  const { failure } = await app.run(ann, 'team.update', { id: 'green', name: 'Lime' });
  expect(failure.missingRow).toEqual({ table: 'team', key: { id: 'green' } });
});

test('a rule of a model can be opened', async () => {
  const { app: view } = await app.state();
  const [{ place }] = view.tables[1].grants.update;
  expect(codeAt(view, place).join('\n')).toMatch(
    /mutations\('team', isMember\)[^]*const isMember =/,
  );
});

test('the search finds the hole in a copy of the present rows', async () => {
  const { findings, gaps } = await search();
  expect(findings[0]).toMatchObject({ kind: 'gained-access', user: 'ann' });
  expect(findings[0].story).toContain("team { id: 'blue' }");
  expect(gaps.join()).toContain('no foreign keys');
  expect(await sql('SELECT FROM member')).toHaveLength(2);
});

test('too many rows are refused, and the seed is searched instead, without what is allowed', async () => {
  await sql("INSERT INTO team SELECT n, 'x' FROM generate_series(1, 2000) n");
  await expect(search()).rejects.toThrow('more than 2000 rows');
  const { findings } = await search({ from: 'seed', allow: ['member.insert'] });
  expect(findings.map((it: any) => it.steps[0].name)).toEqual(['member.upsert']);
  expect(findings[0].story).toContain('seeded');
});
