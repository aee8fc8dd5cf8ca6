// A small app that is right, with write hooks, checks and a share link. Tests change its policies.
import { defineQueries, defineQuery } from '@rocicorp/zero';
import * as v from 'valibot';
import {
  ensureLoggedIn,
  mutations,
  unchecked,
  via,
  zql,
} from '../../../../../src/runtime/core/index.ts';
import { createTestApp } from '../../../../../src/runtime/testing/index.ts';
import { rowValidators, schemaOf, seedOf } from './kit.ts';

const schema = schemaOf({
  user: '*id name',
  team: '*id name plan',
  member: '*teamId>team *userId>user role',
  note: '*id teamId>team authorId>user status price:n',
  draft: '*id noteId>note userId>user',
  link: '*token noteId>note',
  usage: '*id count:n',
  tag: '*id name',
});

export const users = { ann: { id: 'ann' }, ben: { id: 'ben' }, cat: { id: 'cat' } };

export const is = (column) => (q, auth) => q.cmp(column, auth?.id);
export const signedIn = (_, auth) => auth !== null;
const hasRole = (roles) => (q, auth) =>
  q.exists('members', (it) => it.where('userId', auth?.id).where('role', 'IN', roles));

const rightPolicies = () => ({
  user: { read: is('id') },
  team: {
    read: hasRole(['admin', 'guest']),
    can: { run: hasRole(['admin']) },
    insert: signedIn,
    update: { rule: hasRole(['admin']), columns: ['name'] },
  },
  member: { read: via('team') },
  note: {
    read: via('team'),
    insert: { rule: via('team'), set: { authorId: (auth) => auth.id } },
    update: [
      { rule: is('authorId'), columns: ['price'], check: ({ row }) => row.price <= 500 },
      {
        rule: via('team', 'run'),
        columns: ['status'],
        after: (q) => q.cmp('status', '!=', 'void'),
      },
    ],
    delete: [false, via('team', 'run')],
  },
  draft: { read: (q, auth) => q.and(q.cmp('id', '!=', 'hidden'), via('note')(q, auth)) },
  link: { read: via('note') },
  usage: {},
  tag: { read: false },
});

/** What a test has changed in the app's own code. */
export const code = { checksOwner: true, checksToken: true };

const custom = {
  note: {
    async archive({ tx }, { id }) {
      const through = code.checksOwner ? tx : unchecked(tx);
      await through.mutate.note.update({ id, status: 'done' });
    },
  },
  link: {
    async create({ tx }, { noteId }) {
      await tx.mutate.link.insert({ token: crypto.randomUUID(), noteId });
    },
    async join({ tx }, { token }) {
      const link = await unchecked(tx).run(zql.link.where('token', token).related('note').one());
      const member = { teamId: link.note.teamId, userId: ensureLoggedIn().id, role: 'guest' };
      await unchecked(tx).mutate.member.insert(member);
    },
  },
};

const queries = defineQueries({
  shared: defineQuery(v.object({ token: v.string() }), ({ args }) =>
    unchecked(
      zql.note.whereExists('links', (it) =>
        it.where('token', code.checksToken ? '=' : '!=', args.token),
      ),
    ),
  ),
});

export async function start() {
  const policies = rightPolicies();
  const byTable = (make) =>
    Object.fromEntries(Object.values(schema.tables).map((table) => [table.name, make(table)]));
  const special = { status: v.picklist(['open', 'done', 'void']) };
  const extra = {
    note: { archive: v.object({ id: v.string() }) },
    link: { create: v.object({ noteId: v.string() }), join: v.object({ token: v.string() }) },
  };
  // What the generator notes of the policies file.
  const facts = { file: 'src/data/policies.ts' };
  const models = byTable(({ name }) => ({
    mutate: custom[name] ? mutations(name, custom[name]) : mutations(name),
  }));
  const app = await createTestApp({
    schema,
    policies,
    queries,
    models: Object.assign(models, { [Symbol.for('zerogen.policies')]: facts }),
    mutations: byTable((it) => ({ ...rowValidators(it, special), ...extra[it.name] })),
    writeHooks: {
      note: ({ tx }) => tx.dbTransaction.query('UPDATE usage SET count = count + 1', []),
    },
    afterTables: `
      ALTER TABLE note ADD FOREIGN KEY ("authorId") REFERENCES "user";
      ALTER TABLE member ADD FOREIGN KEY ("userId") REFERENCES "user";
      ALTER TABLE draft ADD FOREIGN KEY ("noteId") REFERENCES note ON DELETE CASCADE`,
    seed: seedOf(schema, {
      user: Object.keys(users).map((id) => [id, id]),
      team: [
        ['red', 'Red', 'free'],
        ['blue', 'Blue', 'pro'],
      ],
      member: [
        ['red', 'ann', 'admin'],
        ['red', 'ben', 'guest'],
        ['blue', 'cat', 'admin'],
      ],
      note: [
        ['plan', 'red', 'ben', 'open', 10],
        ['menu', 'blue', 'cat', 'open', 20],
      ],
      draft: [['hidden', 'plan', 'ben']],
      link: [['sesame', 'plan']],
      usage: [['notes', 2]],
      tag: [['idea', 'Idea']],
    }),
  });
  const undo = async () => {
    Object.assign(policies, rightPolicies());
    Object.assign(code, { checksOwner: true, checksToken: true });
    Object.assign(facts, { public: undefined, wideCascade: undefined });
    await app.reset();
  };
  return { app, policies, facts, undo };
}
