import { describe, expect, test } from 'vitest';
import { mutations, serverWhere } from '../../../src/runtime/core/index.ts';
import {
  admin,
  ann,
  bob,
  inMyProject,
  isOwnMembership,
  ownsNote,
  ownsProject,
  tick,
} from '../support/data.ts';
import { notes, SEEDED_NOTES, serve, sql, useDatabase } from '../support/harness.ts';
import { NOTES, schema } from '../support/schema.ts';

useDatabase();

const DENIED = 'permission_denied';

const byHand = (table: string) =>
  Object.fromEntries(
    ['insert', 'upsert', 'update', 'delete'].map((operation) => [
      operation,
      (ctx, row) => ctx.tx.mutate[table][operation](row),
    ]),
  );

describe.each([
  ['generated', undefined],
  ['hand-written', byHand('note')],
])('%s operations', (_, handlers) => {
  const note = mutations(schema.tables.note, ownsNote, handlers);

  test('the owner may do all four', async () => {
    const { push } = serve({ note });
    expect(await push(ann, 'note.insert', { id: 'c', ownerId: 'ann', title: 'c' })).toBe('ok');
    expect(await push(ann, 'note.upsert', { id: 'd', ownerId: 'ann', title: 'd' })).toBe('ok');
    expect(await push(ann, 'note.upsert', { id: 'c', ownerId: 'ann', title: 'c2' })).toBe('ok');
    expect(await push(ann, 'note|update', { id: 'd', title: 'd2' })).toBe('ok');
    expect(await push(ann, 'note.delete', { id: 'a' })).toBe('ok');
    expect(await notes()).toEqual(['b/bob/of bob', 'c/ann/c2', 'd/ann/d2']);
  });

  test.each([
    ['insert for someone else', ann, 'insert', { id: 'c', ownerId: 'bob', title: 'x' }],
    ['upsert for someone else', ann, 'upsert', { id: 'c', ownerId: 'bob', title: 'x' }],
    ["insert on another's key", ann, 'insert', { id: 'b', ownerId: 'ann', title: 'x' }],
    ['insert on an own key', ann, 'insert', { id: 'a', ownerId: 'bob', title: 'x' }],
    ['taking over by upsert', ann, 'upsert', { id: 'b', ownerId: 'ann', title: 'x' }],
    ['taking over by update', ann, 'update', { id: 'b', ownerId: 'ann' }],
    ['handing over by upsert', ann, 'upsert', { id: 'a', ownerId: 'bob', title: 'x' }],
    ['handing over by update', ann, 'update', { id: 'a', ownerId: 'bob' }],
    ["deleting another's row", ann, 'delete', { id: 'b', ownerId: 'ann' }],
    ['updating a missing row', ann, 'update', { id: 'x', title: 'x' }],
    ['deleting a missing row', ann, 'delete', { id: 'x' }],
    ['a visitor', null, 'update', { id: 'a', title: 'x' }],
  ])('denies %s, always in the same words', async (_, user, operation, row) => {
    expect(await serve({ note }).result(user, `note.${operation}`, row)).toEqual({
      error: 'app',
      message: 'Not allowed.',
      details: { code: DENIED, table: 'note' },
    });
    expect(await notes()).toEqual(SEEDED_NOTES);
  });

  test('Postgres applies defaults, and an upsert keeps what a row has', async () => {
    const { push } = serve({ note });
    await sql(`UPDATE ${NOTES} SET status = 'done', "createdAt" = 'epoch' WHERE id = 'a'`);
    expect(await push(ann, 'note.upsert', { id: 'a', ownerId: 'ann', title: 'a' })).toBe('ok');
    expect(await push(ann, 'note.insert', { id: 'c', ownerId: 'ann', title: 'c' })).toBe('ok');
    expect(
      await sql(
        `SELECT status, "createdAt" > 'today' AS new FROM ${NOTES} WHERE id <> 'b' ORDER BY id`,
      ),
    ).toEqual([
      { status: 'done', new: false },
      { status: 'open', new: true },
    ]);
  });

  test('an operation without a rule is denied, to admins too', async () => {
    const { push } = serve({
      add: mutations('note', { insert: ownsNote }, handlers),
      edit: mutations('note', { update: ownsNote }, handlers),
    });
    const [old, fresh] = ['a', 'c'].map((id) => ({ id, ownerId: 'ann', title: id }));
    expect(await push(ann, 'add.update', old)).toBe(DENIED);
    expect(await push(ann, 'add.upsert', old)).toBe(DENIED);
    expect(await push(ann, 'add.delete', old)).toBe(DENIED);
    expect(await push(ann, 'edit.insert', fresh)).toBe(DENIED);
    expect(await push(ann, 'edit.upsert', fresh)).toBe(DENIED);
    expect(await push(admin, 'add.delete', old)).toBe(DENIED);
    expect(await push(admin, 'add.upsert', old)).toBe(DENIED);
    expect(await push(admin, 'edit.upsert', fresh)).toBe(DENIED);
    expect(await notes()).toEqual(SEEDED_NOTES);
    expect(await push(ann, 'add.upsert', fresh)).toBe('ok');
    expect(await push(ann, 'edit.upsert', old)).toBe('ok');
  });

  test('separate rules before and after an update allow a soft delete', async () => {
    const before = serverWhere('note', (q) => q.and(ownsNote(q), q.cmp('status', 'open')));
    const { push } = serve({
      note: mutations('note', { update: { before, after: ownsNote } }, handlers),
    });
    expect(await push(ann, 'note.update', { id: 'a', status: 'gone', ownerId: 'bob' })).toBe(
      DENIED,
    );
    expect(await push(ann, 'note.update', { id: 'a', status: 'gone' })).toBe('ok');
    expect(await push(ann, 'note.update', { id: 'a', status: 'open' })).toBe(DENIED);
  });
});

test('a rule without a table follows relationships, and 0 is a key', async () => {
  const { push } = serve({ issue: mutations('issue', inMyProject) });
  expect(await push(ann, 'issue.update', { id: 0, title: 'x' })).toBe('ok');
  expect(await push(ann, 'issue.update', { id: 1, title: 'x' })).toBe(DENIED);
  expect(await push(ann, 'issue.update', { id: 0, projectId: 'bobs' })).toBe(DENIED);
});

test("a key that is too long is not cut down to another's key", async () => {
  const { push } = serve({
    generated: mutations('project', ownsProject),
    byHand: mutations('project', ownsProject, byHand('project')),
  });
  expect(await push(ann, 'generated.upsert', { id: 'bobs!', ownerId: 'ann' })).toBe(
    'invalid_arguments',
  );
  expect(await push(ann, 'byHand.upsert', { id: 'bobs!', ownerId: 'ann' })).toBe(
    'invalid_arguments',
  );
  expect(await sql(`SELECT "ownerId" FROM project WHERE id = 'bobs'`)).toEqual([
    { ownerId: 'bob' },
  ]);
});

test('an insert that did nothing cannot satisfy a later check', async () => {
  const isMember = serverWhere('project', (q, auth) =>
    q.exists('members', (member) => member.where('userId', auth?.id)),
  );
  async function insert(ctx, { id }) {
    await ctx.tx.mutate.project.insert({ id, ownerId: ctx.authData.id });
    await ctx.tx.mutate.member.insert({ projectId: id, userId: ctx.authData.id });
  }
  const create = (ctx, args) => insert(ctx, args).then(() => ctx.can(isMember, args));
  const { push } = serve({ project: mutations('project', isMember, { insert, create }) });
  expect(await push(ann, 'project.insert', { id: 'bobs' })).toBe(DENIED);
  expect(await push(ann, 'project.create', { id: 'bobs' })).toBe(DENIED);
  expect(await sql(`SELECT 1 FROM member WHERE "projectId" = 'bobs'`)).toHaveLength(1);
  expect(await push(ann, 'project.insert', { id: 'one' })).toBe('ok');
  expect(await push(ann, 'project.create', { id: 'two' })).toBe('ok');
});

describe('a hand-written operation', () => {
  const retitle = (ctx, id) => ctx.tx.mutate.note.update({ id, title: 'changed' });

  test('stays guarded when it checks something else by itself', async () => {
    async function update(ctx, { id }) {
      await ctx.can(ownsNote, 'a');
      await retitle(ctx, id);
    }
    const { push } = serve({ note: mutations('note', ownsNote, { update }) });
    expect(await push(ann, 'note.update', { id: 'b' })).toBe(DENIED);
    expect(await push(ann, 'note.update', { id: 'a' })).toBe('ok');
  });

  test('cannot be slipped past with a key of another type', async () => {
    const update = (ctx, { id }) =>
      ctx.can(ownsNote, 'a').then(() => ctx.tx.mutate.issue.update({ id, title: 'x' }));
    const anything = { '~standard': { validate: (value) => ({ value }) } };
    const { push } = serve(
      { issue: mutations('issue', inMyProject, { update }) },
      { mutations: { issue: { update: anything } } },
    );
    expect(await push(ann, 'issue.update', { id: [1] })).toBe(DENIED);
    expect(await push(ann, 'issue.update', { id: '1' })).toBe(DENIED);
  });

  test('may take the key alone', async () => {
    const { push } = serve({ note: mutations('note', ownsNote, { update: retitle }) });
    expect(await push(ann, 'note.update', 'b')).toBe(DENIED);
    expect(await push(ann, 'note.update', 'a')).toBe('ok');
  });

  test.each(['insert', 'upsert', 'update', 'delete'])(
    '%s with no key must pass ctx.can',
    async (name) => {
      async function handler(ctx, { noteId, check }) {
        if (check === 'await') await ctx.can(ownsNote, noteId);
        if (check === 'catch') await ctx.can(ownsNote, noteId).catch(() => {});
        await retitle(ctx, noteId);
      }
      const { push } = serve({ note: mutations('note', ownsNote, { [name]: handler }) });
      expect(await push(ann, `note.${name}`, { noteId: 'a' })).toBe(DENIED);
      expect(await push(ann, `note.${name}`, { noteId: 'b', check: 'catch' })).toBe(DENIED);
      expect(await push(ann, `note.${name}`, { noteId: 'b', check: 'await' })).toBe(DENIED);
      expect(await notes()).toEqual(SEEDED_NOTES);
      expect(await push(ann, `note.${name}`, { noteId: 'a', check: 'await' })).toBe('ok');
    },
  );

  test('is checked after a write that it did not await', async () => {
    const update = (ctx, row) => void ctx.tx.mutate.note.update(row);
    const { push } = serve({ note: mutations('note', ownsNote, { update }) });
    expect(await push(ann, 'note.update', { id: 'a', ownerId: 'bob' })).toBe(DENIED);
  });

  test('may create its row with SQL and then update it', async () => {
    async function insert(ctx, { id }) {
      const text = `INSERT INTO ${NOTES} (id, owner_id, title) VALUES ($1, 'ann', 'raw')`;
      await ctx.tx.dbTransaction.query(text, [id]);
      await retitle(ctx, id);
    }
    const { push } = serve({ note: mutations('note', ownsNote, { insert }) });
    expect(await push(ann, 'note.insert', { id: 'c' })).toBe('ok');
    expect(await notes()).toContain('c/ann/changed');
  });
});

describe('ctx.can', () => {
  const checking = (rule) => serve({ x: { can: (ctx, row) => ctx.can(rule, row) } }).push;

  test('is tied to the whole key of the row that it names', async () => {
    const push = checking(isOwnMembership);
    expect(await push(ann, 'x.can', { projectId: 'anns', userId: 'ann' })).toBe('ok');
    for (const row of [
      { projectId: 'bobs', userId: 'ann' },
      { projectId: 'bobs', userId: 'bob' },
      { userId: 'ann' },
      { projectId: null, userId: 'ann' },
      { projectId: ['anns'], userId: 'ann' },
      'ann',
      {},
      null,
    ]) {
      expect(await push(ann, 'x.can', row), JSON.stringify(row)).toBe(DENIED);
    }
  });

  test.each([[() => true], [(q) => q.and()]])(
    'a rule that always holds still needs its row',
    async (rule) => {
      const push = checking(serverWhere('note', rule));
      expect(await push(ann, 'x.can', 'b')).toBe('ok');
      expect(await push(ann, 'x.can', 'missing')).toBe(DENIED);
      expect(await push(admin, 'x.can', {})).toBe(DENIED);
    },
  );

  const broken = serverWhere(() => {
    throw new Error('secret');
  });
  test.each([
    ['gives false', () => false],
    ['gives an empty or', (q) => q.or()],
    ['gives nothing', () => {}],
    ['gives something else', () => 'yes'],
    ['is async', async () => true],
    ['rejects', () => Promise.reject(new Error('secret'))],
    ['throws', broken],
    ['negates one that throws', (q) => q.not(broken(q))],
    ['joins one that gives nothing', (q) => q.and(serverWhere(() => {})(q), ownsNote(q))],
  ])('a rule that %s denies', async (_, rule) => {
    expect(await checking(serverWhere('note', rule))(ann, 'x.can', 'a')).toBe(DENIED);
  });

  test('a rule that names no table denies', async () => {
    expect(await checking(inMyProject)(ann, 'x.can', 0)).toBe(DENIED);
  });

  test('rules and handlers see a visitor as null', async () => {
    const seen = [];
    const rule = serverWhere('note', (_, auth) => seen.push(auth) > 0);
    const can = (ctx) => (seen.push(ctx.authData), ctx.can(rule, 'a'));
    await serve({ x: { can } }).push(undefined, 'x.can');
    expect(seen).toEqual([null, null]);
  });

  test('denies although it was not awaited', async () => {
    async function steal(ctx, { wait }) {
      ctx.can(ownsNote, 'b');
      if (wait) await tick(30);
      ctx.tx.mutate.note.delete({ id: 'b' });
    }
    const { push } = serve({ x: { steal } });
    expect(await push(ann, 'x.steal', { wait: true })).toBe(DENIED);
    expect(await push(ann, 'x.steal', { wait: false })).toBe(DENIED);
    expect(await notes()).toEqual(SEEDED_NOTES);
  });

  test('may be caught, to try another rule', async () => {
    const either = (ctx) => ctx.can(ownsNote, 'b').catch(() => ctx.can(ownsNote, 'a'));
    expect(await serve({ x: { either } }).push(ann, 'x.either')).toBe('ok');
  });
});

test('a guarded write inside another mutation cannot commit unchecked', async () => {
  const note = mutations('note', ownsNote);
  const row = { id: 'a', ownerId: 'bob' };
  const { push } = serve({
    x: {
      caught: (ctx) => note.update(ctx, row).catch(() => {}),
      forgotten: (ctx) => void note.update(ctx, row),
      copied: (ctx) => note.update({ ...ctx, authData: admin, environment: 'client' }, row),
    },
  });
  for (const name of ['caught', 'forgotten', 'copied']) {
    expect(await push(ann, `x.${name}`)).toBe(DENIED);
  }
  expect(await notes()).toEqual(SEEDED_NOTES);
});

test.each([
  [undefined, 'ok'],
  ['all', 'ok'],
  ['mutations', 'ok'],
  ['queries', DENIED],
  ['off', DENIED],
])(
  'in the admin mode %s, the mutation of an admin is %s',
  async (defaultAllowAdminRole, outcome) => {
    const note = mutations('note', ownsNote, { can: (ctx) => ctx.can(ownsNote, 'a') });
    const { push } = serve({ note }, { defaultAllowAdminRole });
    expect(await push(admin, 'note.can')).toBe(outcome);
    expect(await push(admin, 'note.update', { id: 'a', title: 'x' })).toBe(outcome);
    expect(await push(admin, 'note.upsert', { id: 'c', ownerId: 'bob', title: 'c' })).toBe(outcome);
    expect(await push({ ...bob, role: 'Admin' }, 'note.can')).toBe(DENIED);
  },
);

test('mistakes in the set-up fail at once', () => {
  expect(() => mutations('note', undefined)).toThrow('The rule for "note" is undefined');
  expect(() => mutations('note', { delete: ownsProject })).toThrow('cannot guard "note"');
  expect(() => serve({}, { defaultAllowAdminRole: false })).toThrow('must be one of');
  expect(() => serve({}, { database: undefined })).toThrow('needs `database`');
});
