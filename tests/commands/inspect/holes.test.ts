import { expect, test } from 'vitest';
import { type App, createApp } from '../../support/app.ts';

const FILES = {
  'zerogen.config.ts':
    "export default { schema: 'schema.ts', inferRelations: true, exclude: ['folder'] };",
  'schema.ts': `import { boolean, pgTable, text } from 'drizzle-orm/pg-core';
const id = () => text().primaryKey();
const to = (table: () => any) => text().notNull().references(() => table().id, { onDelete: 'cascade' });
export const user = pgTable('users', { id: id(), name: text(), role: text() });
export const team = pgTable('teams', { id: id(), ownerId: text(), name: text() });
export const seat = pgTable('seats', { id: id(), teamId: to(() => team), userId: to(() => user), rank: text(), mood: text() });
export const ban = pgTable('bans', { id: id(), teamId: text().references(() => team.id), userId: text() });
export const list = pgTable('lists', { id: id(), ownerId: text(), done: boolean() });
export const item = pgTable('items', { id: id(), listId: to(() => list), ownerId: text() });
export const shelf = pgTable('shelves', { id: id(), ownerId: text() });
export const folder = pgTable('folders', { id: id(), shelfId: to(() => shelf) });
export const invoice = pgTable('invoices', { id: id(), folderId: to(() => folder) });`,
};

const CORE = `import { definePolicies, mutations, serverWhere, via, zql } from 'zerogen/core';
const owns = serverWhere((q, { id }) => q.cmp('ownerId', id));
const isMe = (q, auth) => (auth ? q.cmp('id', auth.id) : false);
const isSeated = serverWhere('team', (q, auth) => q.exists('seats', (s) => s.where('userId', auth?.id)));
const isChief = serverWhere('team', ({ exists }, me) => {
  if (!me) return false;
  return exists('seats', (s) => s.where('userId', '=', me.id).where('rank', 'chief'));
});
const isStaff = (q, auth) => q.exists('user', (u) => u.where('id', auth?.id).where('role', 'staff'));
const isWelcome = (q, auth) => q.not(q.exists('bans', (b) => b.where('userId', auth?.id)));
`;

async function flagsOf(app: App, flag = '--strict') {
  const { ok, diagnostics } = JSON.parse((await app.call(`zerogen inspect --json ${flag}`)).stdout);
  return [
    ok,
    ...diagnostics
      .filter(({ code }) => code !== 'missing-index')
      .map(({ code, message }) => `${code} ${message.match(/(?<=`)[\w.]+(?=`)/g).join(' ')}`),
  ];
}

const policies = (text: string) => ({
  'src/data/policies.ts': `${CORE} export const policies = definePolicies({${text}});`,
});

test('a grant is flagged when it writes what another rule relies on, or cascades too far', async () => {
  const holes = (tag: string) =>
    policies(`
    user: {
      ${tag}
      update: isMe,
    },
    team: {
      read: (q, auth) => q.and(isSeated(q, auth), isWelcome(q, auth)),
      update: [
        { rule: owns, columns: ['name'] },
        ${tag}
        { rule: isChief, columns: ['ownerId'] },
      ],
      ${tag}
      delete: isSeated,
    },
    ${tag}
    seat: { read: isStaff, insert: via('team'), update: { rule: via('team'), columns: ['rank'] }, delete: via('team', 'update') },
    ${tag}
    ban: { delete: via('team') },
    ${tag}
    shelf: { read: owns, delete: owns },`);
  const app = createApp({ files: { ...FILES, ...holes('') } });
  expect(await flagsOf(app)).toEqual([
    false,
    'grants-access ban.delete team.read',
    'grants-access seat.insert team.read team.update team.delete',
    'grants-access seat.update rank team.update',
    'grants-access team.update ownerId team.update',
    'grants-access user.update role seat.read',
    'wide-cascade shelf.delete invoice',
    'wide-cascade team.delete seat',
  ]);
  app.write(holes('/** @accept grants-access As planned. */'));
  expect(await flagsOf(app)).toEqual([
    false,
    'wide-cascade shelf.delete invoice',
    'wide-cascade team.delete seat',
  ]);
  app.write(holes('/** @accept grants-access, wide-cascade */'));
  expect(await flagsOf(app)).toEqual([true]);
});

test('sound policies of the same shape are not flagged', async () => {
  const sound = policies(`
    user: { update: { rule: isMe, columns: ['name'] } },
    team: { read: isSeated, insert: owns, update: owns, delete: isChief },
    seat: { read: isStaff, update: { rule: via('team'), columns: ['mood'] }, delete: via('team') },
    list: { read: (q, auth) => q.and(owns(q, auth), q.cmp('done', false)), update: owns, delete: owns },
    item: { read: via('list'), insert: owns, delete: owns },`);
  expect(await flagsOf(createApp({ files: { ...FILES, ...sound } }))).toEqual([true]);
});

test('holes in rules are warnings, unless every flag is to fail', async () => {
  const files = (tag: string, seatRule: string) => ({
    'src/data/queries/team.ts': `${CORE}
      ${tag}
      export const mine = () => zql.team.where(isSeated)
        .related('seats', (s) => s.where(serverWhere('seat', isStaff)).related('user'))
        ${tag}
        .related('bans', (b) => b.limit(5));`,
    'src/data/models/list.ts': `${CORE} export const mutate = mutations('list', owns);`,
    'src/data/models/seat.ts': `${CORE}
      ${tag}
      export const mutate = mutations('seat', { insert: ${seatRule} });`,
  });
  const inTeam = (rule: string) => `(q) => q.exists('team', (team) => team.where(${rule}))`;
  const related = ['open-related team.mine bans related', 'open-related team.mine user related'];
  const app = createApp({ files: { ...FILES, ...files('', inTeam('isChief')) } });
  expect(await flagsOf(app)).toEqual([true, ...related, 'self-admitting-insert seat']);

  app.write(files('', "(q, auth) => q.cmp('userId', auth?.id)"));
  expect(await flagsOf(app, '--strict-all')).toEqual([
    false,
    ...related,
    'self-admitting-insert seat',
  ]);
  app.write(files('', inTeam('owns')));
  expect(await flagsOf(app)).toEqual([true, ...related]);
  app.write(files('/** @accept open-related, self-admitting-insert */', inTeam('isSeated')));
  expect(await flagsOf(app, '--strict-all')).toEqual([true]);
});
