import assert from 'node:assert/strict';
import * as v from 'valibot';
import { afterAll, expect, test, vi } from 'vitest';
import { mutations, via } from '../../../../src/runtime/core/index.ts';
import { assertNoEscalations, createTestApp } from '../../../../src/runtime/testing/index.ts';
import { rowValidators, schemaOf, seedOf } from './apps/kit.ts';

const schema = schemaOf({ club: '*id name', member: '*clubId>club *userId motto?', tag: '*id' });
const onOperation = vi.fn();
const app = await createTestApp({
  schema,
  policies: {
    club: { read: (q, auth) => q.exists('members', (it) => it.where('userId', auth?.id)) },
    member: {
      read: via('club'),
      insert: (q, auth) => q.cmp('userId', auth?.id),
    },
  },
  models: {
    member: {
      mutate: mutations('member', {
        async wave({ tx, server }) {
          await tx.dbTransaction.query("SELECT nextval('waves')", []);
          server.enqueueTask(() => server.actions.wave());
        },
        never: () => Promise.reject(new Error('No.')),
      }),
    },
  },
  mutations: {
    member: { ...rowValidators(schema.tables.member), wave: v.object({}), never: v.object({}) },
  },
  afterTables: 'CREATE SEQUENCE waves',
  seed: seedOf(schema, { club: [['chess', 'Chess']], member: [['chess', 'ann']] }),
  onOperation,
});
afterAll(app.close);

const users = { bob: { id: 'bob' }, visitor: null };
const allow = ['member.insert', 'member.upsert'];

test('a finding has its fields alone, and all is left as it was', async () => {
  expect(await app.findEscalations({ users })).toEqual([
    {
      kind: 'gained-access',
      user: 'bob',
      steps: [{ name: 'member.insert', args: { clubId: 'chess', userId: 'bob' } }],
      rows: [
        { table: 'club', key: { id: 'chess' } },
        { table: 'member', key: { clubId: 'chess', userId: 'ann' } },
      ],
    },
  ]);
  expect(await app.sql('SELECT "userId" FROM member')).toEqual([{ userId: 'ann' }]);
  expect(await app.sql('SELECT is_called FROM waves')).toEqual([{ is_called: false }]);
  expect([app.actions, app.tasks, onOperation.mock.calls]).toEqual([[], [], []]);
});

test('the failure tells the story, and its test fails while the hole is open', async () => {
  const { message } = await assertNoEscalations(app, { users }).catch((error) => error);
  expect(message).toContain(
    "bob calls member.insert({ clubId: 'chess', userId: 'bob' }),\nand can then newly\n  read club",
  );
  const [source] = /^test\(.*?^\}\);/ms.exec(message);
  const replay = new Function('test', 'app', 'assert', `return ${source}`);
  await expect(replay((_, body) => body(), app, assert)).rejects.toThrow('Missing expected');
  await app.reset();
});

test('an allowed mutation is no finding, and the gaps are printed', async () => {
  const warn = vi.spyOn(console, 'warn').mockImplementation(() => {});
  await assertNoEscalations(app, { users, allow: [...allow, 'member.jion'] });
  const [[printed]] = warn.mock.calls;
  warn.mockRestore();
  expect(printed).toContain('No row is seeded in tag.');
  expect(printed).toContain('No call of member.never was accepted.');
  expect(printed).toContain('`allow` names member.jion');
});

test('a bound that is reached is a gap', async () => {
  const { gaps } = await app.findEscalations({ users, maxCalls: 1 });
  expect(gaps).toContain('Not all arguments of member.insert were tried. Raise maxCalls.');
});

test.for([undefined, {}, { users: {} }, { users: { bob: 'bob' } }])('refuses %j', (options) =>
  expect(app.findEscalations(options)).rejects.toThrow('The search needs `users`'),
);

test('a new row is tried under a key that no seeded row has', async () => {
  const tables = schemaOf({ club: '*id name', member: '*id clubId>club userId' });
  const crowded = await createTestApp({
    schema: tables,
    policies: {
      club: { read: (q, auth) => q.exists('members', (it) => it.where('userId', auth?.id)) },
      member: { read: via('club'), insert: (q, auth) => q.cmp('userId', auth?.id) },
    },
    models: { member: { mutate: mutations('member') } },
    mutations: { member: rowValidators(tables.tables.member) },
    seed: seedOf(tables, {
      club: [['chess', 'Chess']],
      member: ['new-1', 'new-2'].map((id) => [id, 'chess', 'ann']),
    }),
  });
  const findings = await crowded.findEscalations({ users }).finally(crowded.close);
  expect(findings.map(({ steps }) => steps[0].args)).toEqual([
    { id: 'new-3', clubId: 'chess', userId: 'bob' },
  ]);
});
