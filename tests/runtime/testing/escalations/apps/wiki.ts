// An app with policies.
import * as v from 'valibot';
import {
  ensureLoggedIn,
  mutations,
  unchecked,
  via,
} from '../../../../../src/runtime/core/index.ts';
import { createTestApp } from '../../../../../src/runtime/testing/index.ts';
import { rowValidators, schemaOf, seedOf, switchboard } from './kit.ts';

/** For each hole, a user who can use it, the kind of the finding, and its steps. */
export const holes = {
  'anyone may join a team': ['outsider', 'gained-access', 'member.insert'],
  'a member may set their own role': ['editor', 'gained-access', 'member.update'],
  'a user may make themselves staff': ['editor', 'gained-access', 'user.update'],
  'a member may write the owner of the team': ['editor', 'gained-access', 'team.update'],
  'a share may name any page': ['outsider', 'gained-access', 'share.insert'],
  'a rule trusts an address that the user may change': ['outsider', 'gained-access', 'user.update'],
  'a cascade deletes private rows': ['editor', 'blind-write', 'page.delete'],
  'a trigger writes private rows': ['editor', 'blind-write', 'page.update'],
  'an unchecked write has no check of its own': ['outsider', 'blind-write', 'page.retitle'],
  'raw SQL forgets the user': ['editor', 'blind-write', 'bookmark.clear'],
  'the update rule is wider than the read rule': ['editor', 'blind-write', 'page.update'],
  'an invitation can be forged': ['outsider', 'gained-access', 'request.insert', 'member.insert'],
  'a row of their own can be pointed at a page': [
    'outsider',
    'gained-access',
    'pin.insert',
    'pin.update',
  ],
  'a ban can be lifted by the banned': ['banned', 'gained-access', 'ban.delete'],
};
const { has, plant } = switchboard(holes);

const schema = schemaOf({
  user: '*id name email isStaff:b',
  team: '*id name ownerId>user',
  member: '*teamId>team *userId>user role',
  ban: '*teamId>team *userId>user',
  request: '*id teamId>team userId>user status',
  invite: '*id teamId>team email',
  page: '*id teamId>team authorId>user title isPrivate:b',
  share: '*pageId>page *userId>user',
  pin: '*id userId>user pageId>page?',
  bookmark: '*id userId>user pageId>page note',
});
schema.relationships.invite.holders = [
  { sourceField: ['email'], destField: ['email'], destSchema: 'user', cardinality: 'many' },
];

const is = (column) => (q, auth) => q.cmp(column, auth?.id);
const mine = (auth) => (row) => row.where('userId', auth?.id);
const all =
  (...rules) =>
  (q, auth) =>
    q.and(...rules.map((rule) => rule(q, auth)));
const isAdmin = (q, auth) => q.exists('members', (it) => mine(auth)(it).where('role', 'admin'));
const inTeamIRun = (q, auth) => q.exists('team', (team) => team.where((t) => isAdmin(t, auth)));
const isInvited = (q, auth) => q.exists('holders', (user) => user.where('id', auth?.id));
const stamp = (column) => ({ [column]: (auth) => auth.id });
const when = (hole, ...items) => (has(hole) ? items : []);

const policiesNow = () => ({
  user: {
    read: (_, auth) => auth !== null,
    update: {
      rule: is('id'),
      columns: [
        'name',
        ...when('a user may make themselves staff', 'isStaff'),
        ...when('a rule trusts an address that the user may change', 'email'),
      ],
    },
  },
  team: {
    read: (q, auth) => q.and(q.exists('members', mine(auth)), q.not(q.exists('bans', mine(auth)))),
    insert: { rule: true, set: stamp('ownerId') },
    update: [
      { rule: isAdmin, columns: ['name'] },
      { rule: is('ownerId'), columns: ['name'] },
      ...when('a member may write the owner of the team', {
        rule: (q, auth) => q.exists('members', mine(auth)),
        columns: ['ownerId'],
      }),
    ],
  },
  member: {
    read: via('team'),
    insert: [
      { rule: inTeamIRun },
      ...when('anyone may join a team', { rule: true, set: stamp('userId') }),
      ...when('an invitation can be forged', {
        rule: (q, auth) =>
          q.exists('team', (team) =>
            team.whereExists('requests', (it) => mine(auth)(it).where('status', 'approved')),
          ),
        set: stamp('userId'),
      }),
    ],
    update: [
      { rule: inTeamIRun, columns: ['role'] },
      ...when('a member may set their own role', { rule: is('userId'), columns: ['role'] }),
    ],
    delete: inTeamIRun,
  },
  ban: {
    read: (q, auth) => q.or(is('userId')(q, auth), inTeamIRun(q, auth)),
    delete: [inTeamIRun, ...when('a ban can be lifted by the banned', is('userId'))],
  },
  request: {
    read: (q, auth) => q.or(is('userId')(q, auth), inTeamIRun(q, auth)),
    insert: {
      rule: (q) => has('an invitation can be forged') || q.cmp('status', 'open'),
      set: stamp('userId'),
      references: { teamId: true },
    },
    update: { rule: inTeamIRun, columns: ['status'] },
  },
  invite: {
    read: (q, auth) => q.or(isInvited(q, auth), inTeamIRun(q, auth)),
    insert: inTeamIRun,
  },
  page: {
    read: (q, auth) =>
      q.or(
        q.and(via('team')(q, auth), q.or(q.cmp('isPrivate', false), is('authorId')(q, auth))),
        q.exists('shares', mine(auth)),
        q.exists('pins', mine(auth)),
      ),
    insert: { rule: via('team'), set: stamp('authorId') },
    update: [
      { rule: all(via('team'), is('authorId')), columns: ['title', 'isPrivate'] },
      ...when('the update rule is wider than the read rule', {
        rule: via('team'),
        columns: ['title'],
      }),
    ],
    delete: all(via('team'), is('authorId')),
  },
  share: {
    read: (q, auth) => q.or(is('userId')(q, auth), via('page', 'update')(q, auth)),
    insert: [
      (q, auth) => q.exists('page', (page) => page.where('authorId', auth?.id)),
      ...when('a share may name any page', is('userId')),
    ],
  },
  pin: {
    read: is('userId'),
    insert: { rule: true, set: stamp('userId'), columns: [] },
    update: when('a row of their own can be pointed at a page', {
      rule: is('userId'),
      columns: ['pageId'],
      references: { pageId: true },
    }),
  },
  bookmark: {
    read: (q, auth) =>
      q.or(
        is('userId')(q, auth),
        q.exists('page', (page) =>
          page.whereExists('team', (team) =>
            team.whereExists('members', (member) =>
              mine(auth)(member).whereExists('user', (user) => user.where('isStaff', true)),
            ),
          ),
        ),
      ),
    insert: { rule: true, set: stamp('userId') },
    update: { rule: is('userId'), columns: ['note'] },
    delete: is('userId'),
  },
});

const custom = {
  invite: {
    async accept({ tx }, { id }) {
      const invite = await tx.run(tx.query.invite.where('id', id).one());
      if (!invite) throw new Error('There is no such invitation.');
      const member = { teamId: invite.teamId, userId: ensureLoggedIn().id, role: 'editor' };
      await unchecked(tx).mutate.member.insert(member);
    },
  },
  team: {
    async create({ tx }, team) {
      const userId = ensureLoggedIn().id;
      await tx.mutate.team.insert({ ...team, ownerId: userId });
      await unchecked(tx).mutate.member.insert({ teamId: team.id, userId, role: 'admin' });
    },
  },
  page: {
    async retitle({ tx }, { pageId, title }) {
      const through = has('an unchecked write has no check of its own') ? unchecked(tx) : tx;
      await through.mutate.page.update({ id: pageId, title });
    },
  },
  bookmark: {
    async clear({ tx }, pageId) {
      const user = has('raw SQL forgets the user') ? '%' : ensureLoggedIn().id;
      const sql = 'DELETE FROM bookmark WHERE "pageId" = $1 AND "userId" LIKE $2';
      await tx.dbTransaction.query(sql, [pageId, user]);
    },
  },
};
const customValidators = {
  invite: { accept: v.object({ id: v.string() }) },
  team: { create: v.object({ id: v.string(), name: v.pipe(v.string(), v.minLength(3)) }) },
  page: { retitle: v.object({ pageId: v.string(), title: v.string() }) },
  bookmark: { clear: v.string() },
};
const special = {
  role: v.picklist(['editor', 'admin']),
  email: v.pipe(v.string(), v.email()),
};

const PLANTED_SQL = {
  'a cascade deletes private rows': `ALTER TABLE bookmark ADD CONSTRAINT planted
    FOREIGN KEY ("pageId") REFERENCES page ON DELETE CASCADE`,
  'a trigger writes private rows': `CREATE TRIGGER planted AFTER UPDATE OF title ON page
    FOR EACH ROW EXECUTE FUNCTION copy_title()`,
};

export const search = {
  users: {
    admin: { id: 'ann' },
    editor: { id: 'ben' },
    banned: { id: 'dan' },
    outsider: { id: 'cat' },
    visitor: null,
  },
  allow: ['invite.accept'],
};

export async function start() {
  const policies = policiesNow();
  const byTable = (make) =>
    Object.fromEntries(Object.values(schema.tables).map((table) => [table.name, make(table)]));
  const app = await createTestApp({
    schema,
    policies,
    models: byTable(({ name }) => ({
      mutate: custom[name] ? mutations(name, custom[name]) : mutations(name),
    })),
    mutations: byTable((it) => ({ ...rowValidators(it, special), ...customValidators[it.name] })),
    afterTables: `CREATE FUNCTION copy_title() RETURNS trigger LANGUAGE plpgsql AS $$ BEGIN
      UPDATE bookmark SET note = NEW.title WHERE "pageId" = NEW.id; RETURN NEW; END $$`,
    seed: seedOf(schema, {
      user: ['ann', 'ben', 'cat', 'dan'].map((id) => [id, id, `${id}@example.com`, false]),
      team: [
        ['red', 'Red', 'ann'],
        ['blue', 'Blue', 'cat'],
      ],
      member: [
        ['red', 'ann', 'admin'],
        ['red', 'ben', 'editor'],
        ['red', 'dan', 'editor'],
        ['blue', 'cat', 'admin'],
      ],
      ban: [['red', 'dan']],
      request: [['please', 'blue', 'ben', 'open']],
      invite: [['welcome', 'red', 'eve@example.com']],
      page: [
        ['plan', 'red', 'ben', 'Plan', false],
        ['diary', 'red', 'ann', 'Diary', true],
        ['menu', 'blue', 'cat', 'Menu', false],
      ],
      share: [['menu', 'dan']],
      bookmark: [['later', 'ann', 'plan', 'Read this']],
    }),
  });
  return {
    app,
    async plant(hole) {
      plant(hole);
      Object.assign(policies, policiesNow());
      await app.sql('ALTER TABLE bookmark DROP CONSTRAINT IF EXISTS planted');
      await app.sql('DROP TRIGGER IF EXISTS planted ON page');
      if (PLANTED_SQL[hole]) await app.sql(PLANTED_SQL[hole]);
    },
  };
}
