import { defineQueries, defineQuery } from '@rocicorp/zero';
import { expect, test } from 'vitest';
import {
  batchQuery,
  mutations,
  run,
  serverWhere,
  unchecked,
  via,
  where,
  zql,
} from '../../../../src/runtime/core/index.ts';
import { constant } from '../../../../src/runtime/zero/conditions/nodes.ts';
import { serve } from '../../support/harness.ts';
import { ann, bob, eve, isAuthor, policies, schema, serveTeams, useTeams } from './support.ts';

useTeams();

const ids = (rows) => rows.map(({ id }) => id);

test('read holds at the root, in related rows, at both hops of a junction and in exists', async () => {
  const { server } = serveTeams();
  const [anns] = await server.query(
    (q) => q.doc.related('parent').related('tags', (tag) => tag.related('team')),
    ann,
  );
  expect(anns).toMatchObject({
    id: 'anns',
    parent: null,
    tags: [{ id: 'mine', team: { id: 'red' } }],
  });
  expect(anns.tags).toHaveLength(1);
  expect(ids(await server.query((q) => q.doc, eve))).toEqual(['eves']);
  expect(await server.query((q) => q.doc)).toEqual([]);
  expect(await server.query((q) => q.doc.whereExists('parent'), ann)).toEqual([]);
  expect(
    await server.query((q) => q.doc.where(({ not, exists }) => not(exists('parent'))), ann),
  ).toHaveLength(2);
  const tagged = (id) =>
    server.query((q) => q.doc.whereExists('tags', (tag) => tag.where('id', id)), ann);
  expect((await Promise.all(['mine', 'other', 'secret'].map(tagged))).map(ids)).toEqual([
    ['anns'],
    [],
    [],
  ]);
});

test('what is not granted is denied, to admins too', async () => {
  const { server, push } = serveTeams({ tag: {} }, {}, { adminBypassesServerWhere: true });
  const root = { id: 'root', role: 'admin' };
  expect(await server.query((q) => q.tag, ann)).toEqual([]);
  expect(await server.query((q) => q.doc, root)).toEqual([]);
  expect(await push(root, 'doc.delete', { id: 'bobs' })).toBe('permission_denied');
  expect(await push(ann, 'tag.insert', { id: 'new', teamId: 'red' })).toBe('permission_denied');
});

test("a rule's subqueries see all rows and are not synced, while the query's own are filtered", async () => {
  const hasBob = (q) => q.exists('seats', (seat) => seat.where('userId', 'bob'));
  const byRule = () => zql.team.where(serverWhere('team', hasBob));
  const own = () => zql.team.where(where('team', hasBob));
  const queries = defineQueries({ byRule: defineQuery(byRule), own: defineQuery(own) });
  const { server, ask } = serveTeams({}, {}, { queries });
  // Zero reuses the queries that it has built, so each comes after the other.
  for (let round = 0; round < 2; round++) {
    expect(ids(await server.query(byRule, ann))).toEqual(['red']);
    expect(await server.query(own, ann)).toEqual([]);
  }
  const marks = (await ask(ann, ['byRule'], ['own'])).queries.map(({ ast }) =>
    JSON.stringify(ast).match(/(?<="system":")\w+/g),
  );
  expect(marks).toEqual([
    ['permissions', 'permissions'],
    ['client', 'permissions'],
  ]);
});

test.each([
  ['IS', (q, it) => q.cmp('parentId', 'IS', it)],
  ['IS NOT', (q, it) => q.cmp('title', 'IS NOT', it)],
  ['not', (q, it) => q.not(q.cmp('title', 'IS', it))],
  ['NOT IN', (q, it) => q.cmp('title', 'NOT IN', it)],
  ['an item of NOT IN', (q, it) => q.cmp('title', 'NOT IN', [it])],
  ['not IN', (q, it) => q.not(q.cmp('title', 'IN', [it]))],
  ['NOT LIKE', (q, it) => q.cmp('title', 'NOT LIKE', it)],
  ['two values', (q, it) => q.not(q.or(q.cmpLit(it, '=', 'admin'), q.cmpLit(1, '=', 0)))],
  ['an item beside a value', (q, it) => q.cmpLit('x', 'NOT IN', [it])],
  ['a list that is one value', (q, it) => q.cmp('title', 'IS NOT', [it])],
  ['a subquery', (q, it) => q.exists('team', (team) => team.where('name', 'IS NOT', it))],
])('undefined matches nothing under %s', async (_, rule) => {
  const { server } = serveTeams({ doc: { read: (q, auth) => rule(q, auth?.claim) } });
  expect(await server.query((q) => q.doc, ann)).toEqual([]);
});

test.each([
  ['a null in a NOT IN', ['A', null]],
  ['null in place of a list', null],
])('%s reaches zero-cache as false, where a changed row would pass it', async (_, list) => {
  const read = (q) => q.cmp('title', 'NOT IN', list);
  const queries = defineQueries({ all: defineQuery(() => zql.doc) });
  const answer = await serveTeams({ doc: { read } }, {}, { queries }).ask(ann, ['all']);
  expect(answer.queries[0].ast.where).toEqual(constant(false));
});

test('null is still a value, and a broken rule fails the query', async () => {
  const read = (rule) => serveTeams({ doc: { read: rule } }).server.query((q) => q.doc);
  expect(await read((q) => q.cmp('parentId', 'IS', null))).toHaveLength(2);
  await expect(read((q, auth) => q.cmp('authorId', auth.id))).rejects.toThrow('Not allowed');
});

test.each([
  ['null for a list', (q) => q.not(q.cmp('title', 'IN', null)), 0],
  ['null for a pattern', (q) => q.not(q.cmp('title', 'LIKE', null)), 0],
  ['null beside a value', (q) => q.not(q.cmpLit(null, '=', 'a')), 0],
  ['null beside null', (q) => q.cmpLit(null, 'IS', null), 3],
  ['two values that differ', (q) => q.cmpLit(1, '>', 2), 0],
  ['a limit of 0', (q) => q.exists('team', (team) => team.limit(0)), 0],
  [
    'a limit and an order',
    (q) => q.exists('team', (team) => team.orderBy('id', 'asc').limit(2).one()),
    3,
  ],
])('a rule may have %s', async (_, read, count) => {
  expect(await serveTeams({ doc: { read } }).server.query((q) => q.doc, ann)).toHaveLength(count);
});

test.each([
  ['an exists', (q) => q.exists('team', (team) => void team.where('id', 'none'))],
  ['a where', (q) => q.exists('team', (team) => team.where((it) => void it.cmp('id', 'none')))],
])('a rule whose callback for %s returns nothing fails the query', async (_, read) => {
  const { server } = serveTeams({ doc: { read } });
  await expect(server.query((q) => q.doc, ann)).rejects.toThrow('Not allowed');
});

test('via follows the operation that it names, and is a rule in a query too', async () => {
  const { server } = serveTeams({
    doc: { read: via('team', 'update') },
    team: { update: policies.team.update },
  });
  const docs = (user) => server.query((q) => q.doc.where(via('team', 'update')), user);
  expect([ids(await docs(ann)), await docs(bob)]).toEqual([['anns', 'bobs'], []]);
});

test('two exists along a relationship to many rows may each find another row', async () => {
  const seats = (user) => (q) => q.exists('seats', (seat) => seat.where('userId', user));
  const { server } = serveTeams({ team: { read: (q) => q.and(seats('ann')(q), seats('bob')(q)) } });
  expect(ids(await server.query((q) => q.team))).toEqual(['red']);
});

test('one row across a junction is the first that the user may read', async () => {
  const query = (q) => q.doc.related('tags', (tag) => tag.one());
  const { server } = serveTeams();
  const tagsFor = async (user) => (await server.query(query, user)).map(({ tags }) => tags?.id);
  expect([await tagsFor(ann), await tagsFor(bob)]).toEqual([
    ['mine', undefined],
    ['other', undefined],
  ]);
});

test('every way to read in a mutation is held, but for unchecked and transaction', async () => {
  const visited = [];
  const look = async ({ tx }) => {
    await batchQuery(zql.doc, (rows) => visited.push(...ids(rows)));
    return [
      await tx.run(zql.doc),
      await tx.query.doc.run(),
      await run(zql.doc),
      await server.query((q) => q.doc),
      await unchecked(tx).run(zql.doc),
      await server.transaction((inner) => inner.run(zql.doc)),
    ].map((rows) => rows.length);
  };
  const { server } = serveTeams({}, { x: { look } });
  expect(await server.mutate.x.look(undefined, eve)).toEqual([1, 1, 1, 1, 3, 3]);
  expect(visited).toEqual(['eves']);
  expect(await server.mutate((tx) => tx.run(zql.doc), bob)).toHaveLength(2);
  expect(await server.transaction(() => run(zql.doc))).toHaveLength(3);
});

test('a permission is answered from the policy, and its live query is restricted', async () => {
  const { ask } = serveTeams();
  const verdict = async (user, id, column?, operation = 'update') => {
    const { queries } = await ask(user, [
      '$permission.verdict',
      { model: 'doc', key: { id }, operation, column },
    ]);
    return !queries[0].error;
  };
  expect([
    await verdict(bob, 'bobs'),
    await verdict(bob, 'anns'),
    await verdict(bob, 'none'),
  ]).toEqual([true, false, false]);
  expect([await verdict(bob, 'bobs', 'state'), await verdict(ann, 'bobs', 'state')]).toEqual([
    false,
    true,
  ]);
  expect([
    await verdict(bob, 'bobs', undefined, 'delete'),
    await verdict(ann, 'bobs', undefined, 'delete'),
  ]).toEqual([false, true]);

  const { queries } = await ask(bob, [
    '$permission.live',
    { model: 'doc', key: { id: 'anns' }, operation: 'delete' },
  ]);
  const seats = [];
  JSON.stringify(
    queries[0].ast,
    (_, it) => (
      it?.system === 'client' && it.subquery.table === 'seat' && seats.push(it.subquery.where),
      it
    ),
  );
  // Once in the rule, and once from the policy of the seats.
  expect(JSON.stringify(seats).match(/"bob"/g)).toHaveLength(2);
});

test.each([
  [{ docs: {} }, 'the table "docs"'],
  [{ doc: { write: true } }, 'doc.write is not one of'],
  [{ doc: { read: undefined } }, 'import cycle'],
  [{ doc: { update: { rule: true, column: ['title'] } } }, 'has `column`'],
  [{ doc: { update: { rule: true, columns: undefined } } }, 'no list'],
  [{ doc: { update: [true, { rule: true, columns: ['titel'] }] } }, '"titel"'],
  [{ doc: { insert: { rule: true, set: { title: 'x' } } } }, 'with a function'],
  [{ doc: { insert: { rule: true, references: { title: false } } } }, 'no foreign key'],
  [{ tag: { read: serverWhere('doc', isAuthor) } }, 'a rule for "doc"'],
  [{ doc: { read: via('parent') } }, 'doc.read → doc.read'],
  [{ team: { read: (q, auth) => auth !== null && via('docs')(q, auth) } }, 'circle of via'],
])('%j is refused at start-up', (changes, message) => {
  expect(() => serveTeams(changes)).toThrow(message);
});

test('a server does not start without the policies that its app relies on', () => {
  expect(() => serve({ doc: mutations('doc') }, { schema })).toThrow(
    'doc.insert has no rule of its own',
  );
  expect(() => serve({ doc: mutations('doc', { async update() {} }) }, { schema })).toThrow(
    'no rule',
  );
  const generated = { ...schema, [Symbol.for('zerogen.policies')]: { file: 'data/policies.ts' } };
  expect(() => serve({}, { schema: generated })).toThrow(/data\/policies.ts.*pass `policies`/);
  serve({}, { schema: generated, policies });
});
