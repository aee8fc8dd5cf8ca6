import { expect, test } from 'vitest';
import { createApp } from '../../support/app.ts';

const SCHEMA = `import { boolean, integer, pgTable, text } from 'drizzle-orm/pg-core';
const id = () => text().primaryKey();
const to = (table: () => any) => text().notNull().references(() => table().id);
export const user = pgTable('users', { id: id() });
export const team = pgTable('teams', { id: id(), name: text() });
export const member = pgTable('members', { id: id(), teamId: to(() => team), userId: to(() => user) });
export const board = pgTable('boards', { id: id(), teamId: to(() => team), name: text() });
export const pin = pgTable('pins', { id: id(), boardId: to(() => board), url: text(), paid: boolean() });
export const watcher = pgTable('watchers', { id: id(), boardId: to(() => board), userId: to(() => user) });
export const letter = pgTable('letters', { id: id(), teamId: to(() => team), fromId: to(() => user) });
export const wage = pgTable('wages', { id: id(), memberId: to(() => member) });
export const club = pgTable('clubs', { id: id() });
export const clubMember = pgTable('club_members', {
  id: id(), clubId: to(() => club), userId: to(() => user), status: text(),
});
export const author = pgTable('authors', { id: integer().primaryKey() });
export const book = pgTable('books', { id: id(), authorId: integer() });
export const pass = pgTable('passes', { id: id(), userId: text(), venueId: text().notNull() });
export const invoice = pgTable('invoices', { id: id(), userId: to(() => user) });
`;

const FILES = {
  'schema.ts': SCHEMA,
  'zerogen.config.ts': "export default { schema: 'schema.ts', inferRelations: true };",
};
const FILE = 'src/data/policies.ts';

test('init grants by the foreign keys, and denies what it is unsure of', async () => {
  const app = createApp({ files: FILES });
  await app.call('zerogen init -y');
  const { policies, ok } = JSON.parse((await app.call('zerogen inspect --strict --json')).stdout);
  const granted = policies.tables.map(({ table, ...grants }) =>
    [table, ...Object.keys(grants).filter((it) => grants[it].length > 0)].join(' '),
  );
  expect([ok, ...granted]).toEqual([
    true,
    'author',
    'board read insert update delete',
    'book',
    'club',
    'clubMember read',
    'invoice read',
    'letter',
    'member read',
    'pass read',
    'pin read insert update',
    'team read',
    'user read',
    'wage',
    'watcher read insert delete',
  ]);
  expect(app.read(FILE)).toContain("update: { rule: via('board', 'update'), columns: ['url'] }");
});

test.for([
  ['rules', { 'src/data/models/team.ts': 'export const mutate = {};' }],
  ['a generated schema', { 'zero-schema.gen.ts': '' }],
])('init switches no policies on in an app with %s', async ([, files]) => {
  const app = createApp({ files: { ...FILES, ...files } });
  await app.call('zerogen init -y');
  expect([app.has('src/data/auth.ts'), app.has(FILE), app.has('tests')]).toEqual([
    true,
    false,
    false,
  ]);
});

test('add only inserts into a policies file, in its style, and minds what it says', async () => {
  const mine = [
    "\uFEFFimport { definePolicies } from 'zerogen/core';",
    '',
    "const via = 'é'; // Taken.",
    'export const policies = definePolicies({',
    "\tboard: { read: (q, auth) => q.exists('watchers', (it) => it.where('userId', auth?.id ?? via)) } // Mine.",
    '});',
    '',
  ].join('\r\n');
  const app = createApp({ files: { ...FILES, [FILE]: mine } });
  const { stdout, exitCode } = await app.call('zerogen add pin watcher member');
  expect(exitCode).toBe(0);
  expect(stdout).toContain('watcher: Users read only the rows whose `userId` is theirs. No writes');
  expect(stdout).toContain('No writes: nobody may update its `board`');

  const after = app.read(FILE);
  expect([...after].reduce((at, char) => at + Number(char === mine[at]), 0)).toBe(mine.length);
  expect(after).not.toMatch(/[^\r]\n/);
  expect(after).toContain('}, // Mine.\r\n\t// ');
  expect(after).toContain("\tpin: { read: via2('board') },");
  expect(after).toContain('\tteam: { read: readsTeam },');
  expect(await app.typecheck(['src/data/generated/server.ts'])).toBe('');
});

test('add lets no mere reader write under a tenant whose policy is not about its members', async () => {
  const mine = `import { definePolicies } from 'zerogen/core';
    export const policies = definePolicies({ team: { read: (_, auth) => auth !== null } });`;
  const app = createApp({ files: { ...FILES, [FILE]: mine } });
  await app.call('zerogen add board');
  expect(app.read(FILE)).toContain("board: { read: via('team') },");
});

test('add leaves a file alone whose tables it cannot list', async () => {
  const mine = `import { definePolicies } from 'zerogen/core';
    export const policies = definePolicies({ ...Object.fromEntries([['invoice', {}]]) });`;
  const app = createApp({ files: { ...FILES, [FILE]: mine } });
  expect((await app.call('zerogen add invoice')).stdout).toContain('could not be edited safely');
  expect(app.read(FILE)).toBe(mine);
});

test("without policies, add repeats a parent's rule only while it is the one that add wrote", async () => {
  const app = createApp({ files: { ...FILES, 'src/data/auth.ts': '' } });
  await app.call('zerogen add board member');
  expect(app.read('src/data/models/member.ts')).toContain("serverWhere('member', () => false)");
  const { stdout } = await app.call('zerogen add pin');
  expect(stdout).toMatch(/Whoever reads its `board`.*cannot keep users from setting `paid`/);

  const file = 'src/data/queries/board.ts';
  app.write({
    [file]: app.read(file).replace('member.where(', "member.where('id', 'boss').where("),
  });
  expect((await app.call('zerogen add watcher')).stdout).toContain('setting `boardId`');
  expect(app.has(FILE)).toBe(false);
});
