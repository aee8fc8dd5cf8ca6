import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import pg from 'pg';
import { expect, test, vi } from 'vitest';
import { mutations, serverWhere, unchecked, via, zql } from '../../../../src/runtime/core/index.ts';
import { database, otherTransaction, sql, untilBlocked } from '../../support/harness.ts';
import {
  ann,
  bob,
  eve,
  isAuthor,
  isLead,
  policies,
  schema,
  serveTeams,
  useTeams,
} from './support.ts';

useTeams();

const DENIED = 'permission_denied';
const PLAIN = { error: 'app', message: 'Not allowed.', details: { code: DENIED, table: 'doc' } };
const fresh = { id: 'new', teamId: 'red', authorId: 'eve', title: 'N' };
const doc = async (id) => (await sql(`SELECT * FROM doc WHERE id = '${id}'`))[0];
const withDoc = (changes) => ({ doc: { ...policies.doc, ...changes } });

test.each([
  [bob, 'doc.update', { id: 'bobs', title: 'x' }, 'ok'],
  [ann, 'doc.update', { id: 'bobs', state: 'live' }, 'ok'],
  [ann, 'doc.update', { id: 'anns', state: 'live', title: 'x' }, 'ok'],
  [ann, 'doc.update', { id: 'bobs', state: 'live', title: 'x' }, DENIED],
  [bob, 'doc.update', { id: 'bobs', authorId: 'ann' }, DENIED],
  [bob, 'doc.update', { id: 'anns' }, DENIED],
  [bob, 'doc.upsert', { ...fresh, id: 'bobs', authorId: 'bob' }, 'ok'],
  [bob, 'doc.upsert', { ...fresh, id: 'anns', authorId: 'ann' }, DENIED],
  [bob, 'doc.upsert', fresh, 'ok'],
  [bob, 'doc.insert', { ...fresh, id: 'bobs' }, DENIED],
  [eve, 'doc.insert', fresh, DENIED],
  [null, 'doc.insert', fresh, DENIED],
  [bob, 'doc.delete', { id: 'bobs' }, DENIED],
  [ann, 'doc.delete', { id: 'bobs' }, 'ok'],
  [ann, 'doc.delete', { id: 'none' }, DENIED],
  [ann, 'team.update', { id: 'red', plan: 'pro' }, DENIED],
  [ann, 'seat.insert', { teamId: 'red', userId: 'eve', role: 'lead' }, 'ok'],
  [eve, 'seat.insert', { teamId: 'red', userId: 'eve', role: 'lead' }, DENIED],
])('as %j, %s of %j is %s, also from a custom mutation', async (user, name, row, outcome) => {
  const [table, operation] = name.split('.');
  const custom = ({ tx }) =>
    tx.mutate[table][operation](row).then(() => Promise.reject(new Error('Undo.')));
  const { push } = serveTeams({}, { x: { custom } });
  expect(await push(user, 'x.custom')).toBe(outcome === 'ok' ? 'rejected' : outcome);
  expect(await push(user, name, row)).toBe(outcome);
});

test('set replaces what was sent, and only a grant that lists the column changes it', async () => {
  const { push } = serveTeams(
    withDoc({ update: [isAuthor, { rule: isLead, columns: ['authorId'] }] }),
  );
  await push(bob, 'doc.insert', fresh);
  expect(await push(bob, 'doc.insert', { id: 'bare', teamId: 'red', title: '' })).toBe('ok');
  expect([(await doc('new')).authorId, (await doc('bare')).authorId]).toEqual(['bob', 'bob']);
  expect(await push(bob, 'doc.update', { id: 'new', authorId: 'ann' })).toBe(DENIED);
  expect(await push(ann, 'doc.update', { id: 'new', authorId: 'ann' })).toBe('ok');
});

test('of grants that set different values, the first that holds counts', async () => {
  const insert = [
    { rule: isLead, set: { state: () => 'live' } },
    { rule: via('team'), set: { state: () => 'review', authorId: (auth) => auth.id } },
  ];
  const update = [{ rule: isLead, columns: ['title'], set: { state: () => 'edited' } }, isAuthor];
  const { push } = serveTeams(withDoc({ insert, update }));
  await push(ann, 'doc.insert', fresh);
  await push(bob, 'doc.insert', { ...fresh, id: 'two', state: 'live' });
  expect(await doc('new')).toMatchObject({ state: 'live', authorId: 'eve' });
  expect(await doc('two')).toMatchObject({ state: 'review', authorId: 'bob' });
  await push(bob, 'doc.update', { id: 'two', title: 'x' });
  await push(ann, 'doc.update', { id: 'new', title: 'x' });
  expect([(await doc('two')).state, (await doc('new')).state]).toEqual(['review', 'edited']);
});

test('a value is set only by a grant that sets that value and holds afterwards', async () => {
  const update = [
    { rule: true, after: (q) => q.cmp('title', 'checked'), set: { state: () => 'live' } },
    { rule: true, set: { state: () => 'review' } },
  ];
  await serveTeams(withDoc({ update })).push(bob, 'doc.update', { id: 'bobs', title: 'x' });
  expect((await doc('bobs')).state).not.toBe('live');
});

test("a grant's set does not undo a change that needs only another grant", async () => {
  const update = [
    { rule: isAuthor, columns: ['title'], set: { state: () => 'review' } },
    { rule: isLead, columns: ['state'] },
  ];
  const { push } = serveTeams(withDoc({ update }));
  await push(ann, 'doc.update', { id: 'anns', state: 'live' });
  await push(bob, 'doc.update', { id: 'bobs', state: 'live' });
  expect([(await doc('anns')).state, (await doc('bobs')).state]).toEqual(['live', 'review']);
});

test('an upsert does not tell a hidden row from a missing one', async () => {
  const insert = { rule: via('team'), columns: ['teamId', 'authorId', 'title'] };
  const custom = ({ tx }, row) => tx.mutate.doc.upsert(row);
  for (const update of [policies.doc.update, []]) {
    const { result } = serveTeams(withDoc({ insert, update }), { x: { custom } });
    for (const row of [{ ...fresh, state: 'live' }, { ...fresh, title: null }, fresh]) {
      const upsert = (id) => result(eve, 'x.custom', { ...row, id });
      expect(await upsert('bobs')).toEqual(await upsert('none'));
    }
  }
});

test('a column may have any name', async () => {
  const { title, ...columns } = schema.tables.doc.columns;
  const renamed = { ...columns, picked: { ...title, serverName: 'title' } };
  const tables = { ...schema.tables, doc: { ...schema.tables.doc, columns: renamed } };
  const { push } = serveTeams({ doc: { update: true } }, {}, { schema: { ...schema, tables } });
  expect(await push(bob, 'doc.update', { id: 'bobs', picked: 'x' })).toBe('ok');
});

test('a whole row may be sent back, and what did not change is not rounded', async () => {
  const { server, result } = serveTeams();
  const row = await server.query((q) => q.doc.where('id', 'bobs').one(), bob);
  expect(await result(bob, 'doc.update', { ...row, meta: { a: [2], b: 1 }, title: 'x' })).toEqual(
    {},
  );
  expect(await doc('bobs')).toMatchObject({ title: 'x', price: '0.10000000000000000001' });
  expect(await result(bob, 'doc.update', { ...row, state: 'live', price: 2 })).toMatchObject({
    message: 'Not allowed to write state, price.',
    details: { columns: ['state', 'price'] },
  });
});

test('an insert may send a shut column only as its default', async () => {
  const { push } = serveTeams(
    withDoc({ insert: { rule: true, columns: ['teamId', 'authorId', 'title'] } }),
  );
  expect(await push(bob, 'doc.insert', { ...fresh, state: 'live' })).toBe(DENIED);
  expect(await push(bob, 'doc.insert', { ...fresh, state: 'draft', price: null })).toBe('ok');
});

test('after replaces the rule, and each column needs one grant that holds both times', async () => {
  const is = (state) => (q) => q.cmp('state', state);
  const update = [
    { rule: is('draft'), after: is('review'), columns: ['state'] },
    { rule: is('draft'), columns: ['title'] },
  ];
  const { push } = serveTeams(withDoc({ update }));
  expect(await push(bob, 'doc.update', { id: 'bobs', state: 'live' })).toBe(DENIED);
  expect(await push(bob, 'doc.update', { id: 'bobs', state: 'review', title: 'x' })).toBe(DENIED);
  expect(await push(bob, 'doc.update', { id: 'bobs', state: 'review' })).toBe('ok');
});

test('an inserted row is no evidence for itself, nor for one inserted beside it', async () => {
  const seat = (userId) => ({ teamId: 'red', userId, role: 'lead' });
  const pair = ({ tx }) =>
    Promise.all([tx.mutate.seat.insert(seat('eve')), tx.mutate.seat.insert(seat('pal'))]);
  const open = { team: { read: true } };
  const { push } = serveTeams(open, { x: { pair } });
  expect(await push(eve, 'seat.insert', seat('eve'))).toBe(DENIED);
  expect(await push(eve, 'x.pair')).toBe(DENIED);
});

test('a client cannot tell a hidden row from a missing one', async () => {
  const { result } = serveTeams();
  for (const id of ['eves', 'none']) {
    expect(await result(bob, 'doc.update', { id: 'bobs', parentId: id })).toEqual(PLAIN);
    expect(await result(bob, 'doc.insert', { ...fresh, parentId: id })).toEqual(PLAIN);
    expect(await result(bob, 'doc.update', { id, state: 'live' })).toEqual(PLAIN);
  }
  expect(await result(bob, 'doc.update', { id: 'bobs', teamId: 'blue' })).toEqual(PLAIN);
  expect(await result(bob, 'doc.update', { id: 'bobs', parentId: 'anns' })).toEqual({});
  // A key that stays as it is may name a hidden row.
  expect(await result(ann, 'doc.update', { id: 'anns', parentId: 'eves', title: 'x' })).toEqual({});
  expect(await result(ann, 'doc.update', { id: 'anns', parentId: null })).toEqual({});
  expect((await result(ann, 'team.update', { id: 'red', name: 'Blue' })).message).toBe(
    'Not allowed.',
  );
});

test('who may write a row but not read it cannot guess its values', async () => {
  const { result } = serveTeams(withDoc({ update: { rule: true, columns: ['state'] } }));
  for (const title of ['E', 'wrong']) {
    expect(await result(bob, 'doc.update', { id: 'eves', title })).toEqual(PLAIN);
  }
});

test("references replaces the target's read, and a target that is not synced is shut", async () => {
  const update = { rule: isAuthor, references: { parentId: (q) => q.cmp('title', 'E') } };
  const { push } = serveTeams(withDoc({ update }));
  expect(await push(bob, 'doc.update', { id: 'bobs', parentId: 'anns' })).toBe(DENIED);
  expect(await push(bob, 'doc.update', { id: 'bobs', parentId: 'eves' })).toBe('ok');

  const facts = {
    file: '',
    foreignKeys: { doc: [{ columns: ['title'] }, { columns: ['authorId'] }] },
  };
  const options = { schema: { ...schema, [Symbol.for('zerogen.policies')]: facts } };
  expect(await serveTeams({}, {}, options).push(bob, 'doc.insert', fresh)).toBe(DENIED);
  const insert = { ...policies.doc.insert, references: { title: true } };
  expect(await serveTeams(withDoc({ insert }), {}, options).push(bob, 'doc.insert', fresh)).toBe(
    'ok',
  );
});

test('in development a denial says what refused it, and the log always does', async () => {
  const { result } = serveTeams({}, {}, { explainDenials: true });
  expect((await result(bob, 'doc.update', { id: 'bobs', state: 'live' })).message).toBe(
    'Not allowed. The policy doc.update refused: state cannot be written through grant 1 of 2, and no other applies.',
  );
  for (const parentId of ['eves', 'none']) {
    expect((await result(bob, 'doc.insert', { ...fresh, parentId })).message).toContain(
      'parentId names no row of doc',
    );
  }
  const { push, events } = serveTeams();
  await push(bob, 'tag.delete', { id: 'mine' });
  expect(events[0].error.explanation).toBe(
    'The policy tag.delete refused: there is no grant for it.',
  );
});

test('a caught or forgotten denial stores nothing, and nothing is read after it', async () => {
  const join = (tx) => tx.mutate.seat.insert({ teamId: 'blue', userId: 'bob', role: 'lead' });
  const seen = vi.fn();
  const x = {
    forgets: ({ tx }) => void join(tx),
    catches: ({ tx }) => join(tx).catch(() => tx.run(zql.doc).then(seen, () => {})),
    races: ({ tx }) => Promise.allSettled([join(tx), tx.run(zql.doc).then(seen)]),
  };
  const { push, server } = serveTeams({}, { x });
  for (const name of Object.keys(x)) expect(await push(bob, `x.${name}`)).toBe(DENIED);
  await expect(server.mutate(join, bob)).rejects.toThrow('Not allowed');
  expect(seen).not.toHaveBeenCalled();
  expect(await sql('SELECT 1 FROM seat')).toHaveLength(3);
});

test("unchecked is the way around, and a model's rule applies on top", async () => {
  const upgrade = ({ tx }) => unchecked(tx).mutate.team.update({ id: 'red', plan: 'pro' });
  const isDraft = serverWhere('doc', (q) => q.cmp('state', 'draft'));
  const { push } = serveTeams({}, { x: { upgrade }, doc: mutations('doc', isDraft) });
  expect(await push(eve, 'x.upgrade')).toBe('ok');
  expect(await sql(`SELECT id FROM team WHERE plan = 'pro'`)).toEqual([{ id: 'red' }]);
  expect(await push(ann, 'doc.update', { id: 'anns', state: 'live' })).toBe(DENIED);
  expect(await push(eve, 'doc.update', { id: 'anns', title: 'x' })).toBe(DENIED);
  expect(await push(ann, 'doc.update', { id: 'anns', title: 'x' })).toBe('ok');
});

test.each([
  ['doc.insert', fresh, `DELETE FROM seat WHERE "userId" = 'bob'`],
  ['doc.update', { id: 'bobs', title: 'x' }, `UPDATE doc SET "authorId" = 'ann' WHERE id = 'bobs'`],
  ['doc.update', { id: 'bobs', state: 'draft' }, `UPDATE doc SET state = 'live' WHERE id = 'bobs'`],
  [
    'doc.update',
    { id: 'bobs', parentId: 'anns' },
    `UPDATE doc SET team_id = 'blue' WHERE id = 'anns'`,
  ],
  ['doc.upsert', fresh, `INSERT INTO doc VALUES ('new', 'blue', 'eve', '')`],
])('%s of %j waits for a change in progress, and is denied', async (name, row, change) => {
  const other = await otherTransaction(change);
  const outcome = serveTeams().push(bob, name, row);
  await untilBlocked();
  await other.commit();
  expect(await outcome).toBe(DENIED);
});

test('an upsert that loses the race for a new row updates it', async () => {
  const other = await otherTransaction(`INSERT INTO doc VALUES ('new', 'red', 'bob', 'first')`);
  const outcome = serveTeams().push(bob, 'doc.upsert', { ...fresh, authorId: 'bob' });
  await untilBlocked();
  await other.commit();
  expect([await outcome, (await doc('new')).title]).toEqual(['ok', 'N']);
});

test('what a rule and a foreign key both ask is asked once', async () => {
  const { server } = serveTeams({}, {}, { database: zeroNodePg(schema, database.pool) });
  const query = vi.spyOn(pg.Client.prototype, 'query');
  await server.mutate.doc.insert(fresh, bob);
  expect(query.mock.calls.at(-2)[0].match(/FROM "seat"/g)).toHaveLength(1);
  query.mockRestore();
});

test('grants that are tried in turn leave no savepoint open, and keep the one for actions', async () => {
  const insert = [isLead, via('team')].map((rule, at) => ({ rule, set: { state: () => `${at}` } }));
  const add = ({ tx }) => tx.mutate.doc.insert(fresh);
  const options = { database: zeroNodePg(schema, database.pool), createServerActions: () => ({}) };
  const { server } = serveTeams(withDoc({ insert }), { x: { add } }, options);
  const query = vi.spyOn(pg.Client.prototype, 'query');
  await server.mutate.x.add(undefined, bob);
  expect(
    query.mock.calls.map(([text]) => text).filter((text) => /^[A-Z ]+ zerogen_\w+$/.test(text)),
  ).toEqual([
    'SAVEPOINT zerogen_checks',
    'SAVEPOINT zerogen_grant',
    'ROLLBACK TO zerogen_grant',
    'RELEASE zerogen_grant',
  ]);
  query.mockRestore();
});

test('all the grants and keys of a write are asked in one statement before, and one after', async () => {
  const { server } = serveTeams({}, {}, { database: zeroNodePg(schema, database.pool) });
  await server.mutate.doc.update({ id: 'anns', title: 'warm' }, ann);
  const query = vi.spyOn(pg.Client.prototype, 'query');
  await server.mutate.doc.update({ id: 'anns', state: 'live', parentId: 'bobs' }, ann);
  expect(query.mock.calls.map(([text]) => text.match(/\w+/)[0])).toEqual([
    'BEGIN',
    'SELECT',
    'WITH',
    'SELECT',
    'COMMIT',
  ]);

  // No rule reads the title, so there is nothing to ask again.
  query.mockClear();
  await server.mutate.doc.update({ id: 'anns', title: 'x' }, ann);
  expect(query.mock.calls.map(([text]) => text.match(/\w+/)[0])).toEqual([
    'BEGIN',
    'SELECT',
    'UPDATE',
    'COMMIT',
  ]);
  query.mockRestore();
});
