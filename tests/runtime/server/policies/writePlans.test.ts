import { expect, test } from 'vitest';
import { unchecked, via } from '../../../../src/runtime/core/index.ts';
import { sql } from '../../support/harness.ts';
import { ann, bob, eve, isLead, schema, serveTeams, useTeams } from './support.ts';

useTeams();

const DENIED = 'permission_denied';
const fresh = { id: 'new', teamId: 'red', authorId: 'eve', title: 'N' };
const doc = async (id) => (await sql(`SELECT * FROM doc WHERE id = '${id}'`))[0];
const write = ({ tx }, [table, operation, row]) => tx.mutate[table][operation](row);

/** Writes as a custom mutation does, with no validator in the way. */
function writer(changes, options = {}) {
  const { push, result } = serveTeams(changes, { x: { write } }, options);
  const call = (send) => (user, name, row) => send(user, 'x.write', [...name.split('.'), row]);
  return { push: call(push), result: call(result) };
}

test('an upsert finds its row by the key that set gives', async () => {
  const seat = { insert: { rule: true, set: { userId: (auth) => auth.id } }, update: true };
  const row = { teamId: 'red', userId: 'ann', role: 'guest' };
  expect(await writer({ seat }).push(bob, 'seat.upsert', row)).toBe('ok');
  expect(await sql(`SELECT "userId" FROM seat WHERE role = 'guest'`)).toEqual([{ userId: 'bob' }]);
});

test('an upsert is about the key that was sent, unless all grants set the same', async () => {
  const insert = ['ann', 'bob'].map((id) => ({ rule: false, set: { userId: () => id } }));
  const row = { teamId: 'red', userId: 'bob', role: 'guest' };
  await writer({ seat: { insert, update: true } }).push(bob, 'seat.upsert', row);
  expect(await sql(`SELECT "userId" FROM seat WHERE role = 'guest'`)).toEqual([{ userId: 'bob' }]);
});

test("an update's set does not send it to another row", async () => {
  const update = { rule: true, set: { id: () => 'eves' } };
  await writer({ doc: { update } }).push(bob, 'doc.update', { id: 'bobs', title: 'x' });
  expect([(await doc('bobs')).title, (await doc('eves')).title]).toEqual(['x', 'E']);
});

test.each([
  ['parentId', ['eves', 'bobs'], true],
  ['state', ['draft', 'live'], [{ rule: true, after: false, set: { state: () => 'x' } }, true]],
])('who may not read a row cannot guess its %s', async (column, guesses, update) => {
  const { push } = writer({ doc: { update } });
  const guess = (value) => push(bob, 'doc.update', { id: 'anns', [column]: value });
  expect(await guess(guesses[0])).toBe(await guess(guesses[1]));
});

test('a grant that would leave a required column empty is passed over', async () => {
  const insert = [isLead, { rule: true, set: { authorId: (auth) => auth.id } }];
  const row = { id: 'new', teamId: 'red', title: '' };
  expect(await writer({ doc: { insert } }).push(bob, 'doc.insert', row)).toBe('ok');
});

test('a broken constraint is a denial, and ends the search for a grant', async () => {
  const insert = ['Red', 'Free'].map((name) => ({ rule: true, set: { name: () => name } }));
  expect(await writer({ team: { insert } }).push(bob, 'team.insert', { id: 'new' })).toBe(DENIED);
});

test('a broken foreign key that the user did not choose is no denial', async () => {
  const insert = { rule: true, set: { teamId: () => 'none' } };
  const { push, events } = serveTeams({ doc: { insert } });
  expect(await push(bob, 'doc.insert', fresh)).toBe('invalid_arguments');
  expect(events[0].error.code).toBe('23503');
});

test('null is stored where the user may write it, though the database has a default', async () => {
  await sql(`ALTER TABLE doc ALTER price SET DEFAULT 5`);
  await writer({}).push(bob, 'doc.insert', { ...fresh, price: null });
  await sql(`ALTER TABLE doc ALTER price DROP DEFAULT`);
  expect((await doc('new')).price).toBeNull();
});

test('a hidden target is refused before anything that a missing one would not reach', async () => {
  const update = [
    { rule: true, columns: ['parentId'] },
    { rule: true, after: false, columns: ['title'] },
  ];
  const { result } = writer({ doc: { read: via('team'), update } });
  const point = (parentId) => result(bob, 'doc.update', { id: 'bobs', title: 'x', parentId });
  expect(await point('eves')).toEqual(await point('none'));
});

test('a row that is changed after it was handed over is written as it was', async () => {
  function reuse({ tx }) {
    const row = { id: 'bobs', title: 'first' };
    const written = tx.mutate.doc.update(row);
    row.title = 'second';
    return written;
  }
  await serveTeams({}, { x: { reuse } }).push(bob, 'x.reuse');
  expect((await doc('bobs')).title).toBe('first');
});

test('two rows that are inserted at once are no evidence for each other', async () => {
  const insert = (q) =>
    q.exists('team', (team) => team.whereExists('seats', (it) => it.where('role', 'pal')));
  const pair = ({ tx }) =>
    Promise.all(
      ['a', 'b'].map((userId) => tx.mutate.seat.insert({ teamId: 'red', userId, role: 'pal' })),
    );
  expect(await serveTeams({ seat: { insert } }, { x: { pair } }).push(bob, 'x.pair')).toBe(DENIED);
});

test('an unchecked write waits for the checks of the writes before it', async () => {
  const both = ({ tx }) =>
    Promise.all([
      tx.mutate.doc.delete({ id: 'anns' }),
      tx.mutate.doc.delete({ id: 'bobs' }),
      unchecked(tx).mutate.seat.delete({ teamId: 'red', userId: 'ann' }),
    ]);
  expect(await serveTeams({}, { x: { both } }).push(ann, 'x.both')).toBe('ok');
});

test('in a hand-written schema, a `one` from a primary key may point either way', async () => {
  const one = (destSchema, to) => [
    { sourceField: ['id'], destSchema, destField: [to], cardinality: 'one' },
  ];
  const docs = [
    { sourceField: ['teamId'], destSchema: 'doc', destField: ['teamId'], cardinality: 'many' },
  ];
  const tag = { twin: one('team', 'id'), anyDoc: one('doc', 'title'), docs };
  const options = { schema: { ...schema, relationships: { ...schema.relationships, tag } } };
  const { push } = writer({ tag: { insert: true } }, options);
  const insert = (id) => push(eve, 'tag.insert', { id, teamId: '' });
  // The last is the title of a doc that she may not read.
  const outcomes = await Promise.all(['red', 'blue', 'free', 'A'].map(insert));
  expect(outcomes).toEqual([DENIED, 'ok', 'ok', 'ok']);
});

test.each([
  ['team.insert', 'new'],
  ['team.update', 'red'],
])('%s never tries a shut column, so its constraints tell nothing', async (name, id) => {
  const grant = { rule: true, columns: ['plan'] };
  const { result } = writer({ team: { read: true, insert: grant, update: grant } });
  expect((await result(ann, name, { id, name: 'Blue' })).details.columns).toEqual(['name']);
});

test('an update that changes nothing must still pass the check after it', async () => {
  const { push } = writer({ doc: { update: { rule: true, after: false } } });
  expect(await push(bob, 'doc.update', { id: 'bobs' })).toBe(DENIED);
});

test("a grant's references count only for a column that it lists", async () => {
  const update = [
    { rule: true, columns: ['title'], references: { parentId: true } },
    { rule: true, columns: ['parentId'] },
  ];
  const row = { id: 'bobs', title: 'x', parentId: 'eves' };
  expect(await writer({ doc: { update } }).push(bob, 'doc.update', row)).toBe(DENIED);
});
