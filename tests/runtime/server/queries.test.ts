import { defineQueries, defineQuery } from '@rocicorp/zero';
import * as v from 'valibot';
import { expect, test, vi } from 'vitest';
import {
  createRegistries,
  ensureAuth,
  mutations,
  queryContext,
  run,
  serverWhere,
  where,
  zql,
} from '../../../src/runtime/core/index.ts';
import { admin, ann, bob, myNotes, noteById, ownsNote, tick } from '../support/data.ts';
import { constant } from '../../../src/runtime/zero/conditions/nodes.ts';
import { serve, useDatabase } from '../support/harness.ts';
import { schema } from '../support/schema.ts';

useDatabase();

const atModuleLevel = zql.note.where(ownsNote).orderBy('id', 'asc');

const queries = defineQueries({
  note: {
    mine: defineQuery(myNotes),
    shared: defineQuery(() => atModuleLevel),
    byId: defineQuery(v.object({ id: v.string() }), ({ args }) => noteById(args.id)),
    sorted: defineQuery(({ args }) => myNotes().orderBy(args, 'asc')),
    after: defineQuery(({ args }) => myNotes().start(args)),
    nested: defineQuery(({ args }) => zql.issue.whereExists('project', (p) => p.where(args, 1))),
    loggedIn: defineQuery(() => zql.note.where('ownerId', ensureAuth().id)),
    byContext: defineQuery(() => zql.note.where('ownerId', queryContext().authData?.id)),
    plain: defineQuery(() => zql.note.where(where((q, auth) => q.cmp('ownerId', auth?.id)))),
    brokenRule: defineQuery(() => zql.note.where(serverWhere('note', (_, auth) => auth.a.b))),
    noQuery: defineQuery(() => undefined),
  },
});

const ownedBy = (value) => ({
  type: 'simple',
  left: { type: 'column', name: 'owner_id' },
  op: '=',
  right: { type: 'literal', value },
});

test.each(['mine', 'shared', 'byContext'])(
  'overlapping requests for %s get their own filter',
  async (name) => {
    const { ask } = serve({}, { queries, validateQuery: () => tick() });
    const answers = await Promise.all([ann, bob, null].map((user) => ask(user, [`note.${name}`])));
    expect(answers.map((answer) => [answer.userID, answer.queries[0].ast.where])).toEqual([
      ['ann', ownedBy('ann')],
      ['bob', ownedBy('bob')],
      [null, constant(false)],
    ]);
  },
);

test('an unknown or failing query leaves the rest of its request alone', async () => {
  const cases = [
    ['unknown_name', 'note.missing'],
    ['unknown_name', 'constructor'],
    ['unknown_name', 'note.constructor'],
    ['unknown_name', 'note.mine.fn'],
    ['unknown_name', '~'],
    ['invalid_arguments', 'note.byId', null],
    ['invalid_arguments', 'note.sorted', 'constructor'],
    ['invalid_arguments', 'note.after', { secret: 1 }],
    ['invalid_arguments', 'note.nested', 'secret'],
    ['not_authenticated', 'note.loggedIn'],
    ['permission_denied', 'note.brokenRule'],
    ['internal', 'note.noQuery'],
    [undefined, 'note|byId', { id: 'a' }],
  ];
  const answer = await serve({}, { queries }).ask(null, ...cases.map(([, ...call]) => call));
  expect(answer.queries.map(({ details }) => details?.code)).toEqual(cases.map(([code]) => code));
  expect(answer.queries.at(-1).ast.limit).toBe(1);
});

test("a query's validation failure has field paths", async () => {
  const answer = await serve({}, { queries }).ask(ann, ['note.byId', { id: 1 }]);
  expect(answer.queries[0].details.issues).toMatchObject([{ path: ['id'] }]);
});

test('validateQuery gets the one true name, however the client spells it', async () => {
  const validateQuery = vi.fn(({ queryName }) => {
    if (queryName === 'note.byId') throw new Error('admin only');
  });
  const answer = await serve({}, { queries, validateQuery }).ask(ann, ['note|byId', { id: 'a' }]);
  expect(answer.queries).toMatchObject([{ message: 'admin only', details: { code: 'rejected' } }]);
  expect(validateQuery).toHaveBeenCalledWith({
    authData: ann,
    queryName: 'note.byId',
    params: { id: 'a' },
  });
});

test.each([
  [{}, false],
  [{ defaultAllowAdminRole: 'queries' }, false],
  [{ adminBypassesServerWhere: true }, true],
  [{ adminBypassesServerWhere: true, defaultAllowAdminRole: 'queries' }, true],
  [{ adminBypassesServerWhere: true, defaultAllowAdminRole: 'mutations' }, false],
  [{ adminBypassesServerWhere: true, defaultAllowAdminRole: 'off' }, false],
])('with %j, serverWhere is widened for admins: %s', async (options, isWidened) => {
  const { ask, server } = serve({}, { queries, ...options });
  const [mine, plain] = (await ask(admin, ['note.mine'], ['note.plain'])).queries;
  expect(mine.ast.where).toEqual(isWidened ? undefined : ownedBy('root'));
  expect(plain.ast.where).toEqual(ownedBy('root'));
  expect((await ask(ann, ['note.mine'])).queries[0].ast.where).toEqual(ownedBy('ann'));
  expect(await server.query(myNotes, { authData: admin })).toEqual([]);
});

test('serverWhere holds outside a request, also beside a client and a DOM shim', async () => {
  const { server, ask } = serve({}, { queries });
  const { bind } = createRegistries({ schema, models: {}, groupedQueries: { note: { myNotes } } });
  const unbind = bind({ context: ann, run: vi.fn() });
  vi.stubGlobal('document', {});
  try {
    expect(await run(myNotes)).toEqual([]);
    expect(await server.query(myNotes)).toEqual([]);
    expect(await server.transaction((tx) => tx.run(myNotes()))).toEqual([]);
    expect((await ask(bob, ['note.mine'])).queries[0].ast.where).toEqual(ownedBy('bob'));
  } finally {
    vi.unstubAllGlobals();
    unbind();
  }
});

test('the queries behind usePermission give nothing without a rule and a key', async () => {
  const { ask } = serve({
    note: mutations('note', { update: ownsNote }),
    inbox: mutations('issue', { insert: () => true }),
  });
  const requests = [
    { model: 'note', operation: 'delete', key: { id: 'a' } },
    { model: 'note', key: {} },
    { model: 'inbox', key: { id: 0 } },
    { model: 'project', key: { id: 'anns' } },
    { model: 'constructor', key: { id: 'a' } },
    null,
  ];
  const calls = requests.flatMap((r) => [
    ['$permission.live', r],
    ['$permission.verdict', r],
  ]);
  const codes = (await ask(ann, ...calls)).queries.map(({ details }) => details?.code);
  expect(codes).toEqual(calls.map(() => 'permission_denied'));
});

test.each([
  ['gives true', () => true, true],
  ['holds in one branch', (q) => q.or(ownsNote(q), serverWhere(() => true)(q)), true],
  ['compares claims and holds', (q, auth) => q.cmpLit(auth.id, 'IN', ['ann']), true],
  ['compares claims and fails', (q, auth) => q.cmpLit(auth.id, 'IN', ['bob']), false],
])('usePermission syncs no row for a rule that %s', async (_, rule, passes) => {
  const request = { model: 'note', key: { id: 'b' } };
  const { ask } = serve({ note: mutations('note', rule) });
  const answer = await ask(ann, ['$permission.verdict', request], ['$permission.live', request]);
  expect(answer.queries[0].ast?.limit).toBe(passes ? 0 : undefined);
  expect(answer.queries[1].details.code).toBe('permission_denied');
});

test.each([
  ['all', true],
  ['queries', true],
  ['mutations', false],
  ['off', false],
])('in the mode %s an admin passes usePermission: %s, and reads no row', async (mode, passes) => {
  const { ask } = serve({ note: mutations('note', ownsNote) }, { defaultAllowAdminRole: mode });
  const request = { model: 'note', key: { id: 'a' } };
  const answer = await ask(admin, ['$permission.verdict', request], ['$permission.live', request]);
  expect(answer.queries[0].ast?.limit).toBe(passes ? 0 : undefined);
  expect(answer.queries[1].ast.where.conditions).toContainEqual(ownedBy('root'));
});
