import { describe, expect, test } from 'vitest';
import { serverWhere, via } from '../../../../src/runtime/core/index.ts';
import { sql } from '../../support/harness.ts';
import { ann, bob, eve, isAuthor, isLead, policies, serveTeams, useTeams } from './support.ts';

useTeams();

const fresh = { id: 'new', teamId: 'red', authorId: 'eve', title: 'N' };
const stored = async (id) => (await sql(`SELECT * FROM doc WHERE id = '${id}'`))[0];
const write = ({ tx }, [operation, row]) => tx.mutate.doc[operation](row);

/** Gives `ok`, or the message that the client gets. */
function withDoc(changes, options = {}) {
  const { result } = serveTeams(
    { doc: { ...policies.doc, ...changes } },
    { x: { write } },
    options,
  );
  return async (user, operation, row) =>
    (await result(user, 'x.write', [operation, row])).message ?? 'ok';
}

const NO = 'Not allowed.';
const set = { authorId: (auth) => auth.id };
const isOnPlan = (plan) => (q) => q.exists('team', (team) => team.where('plan', plan));

describe('check', () => {
  test('gets the whole row, with defaults and set, and the whole row before', async () => {
    const seen: unknown[] = [];
    const check = ({ row, old, auth }) => seen.push({ row, old, auth }) > 0;
    const send = withDoc({
      insert: { rule: true, set, check },
      update: { rule: true, check },
      delete: { rule: true, check },
    });
    const first = {
      ...fresh,
      authorId: 'bob',
      state: 'draft',
      parentId: null,
      meta: null,
      price: null,
    };
    const second = { ...first, meta: { a: [1] }, price: 0.5 };
    const third = { ...second, title: 'U' };
    await send(bob, 'upsert', fresh);
    await send(bob, 'update', { id: 'new', meta: { a: [1] }, price: 0.5 });
    await send(bob, 'upsert', { id: 'new', title: 'U' });
    await send(bob, 'update', { id: 'new', title: 'U' });
    await send(bob, 'delete', { id: 'new' });
    expect(seen).toEqual([
      { row: first, auth: bob },
      { row: second, old: first, auth: bob },
      { row: third, old: second, auth: bob },
      { row: third, old: third, auth: bob },
      { old: third, auth: bob },
    ]);
  });

  test.each([
    ['insert', fresh],
    ['upsert', fresh],
    ['update', { id: 'bobs', title: 'N' }],
    ['upsert', { id: 'bobs', title: 'N' }],
    ['delete', { id: 'bobs' }],
  ])('decides on %s of %j, as a boolean or a condition', async (operation, row) => {
    const sendWith = (check) => {
      const grant = { rule: true, check };
      return withDoc({ insert: grant, update: grant, delete: grant })(bob, operation, row);
    };
    const before = await sql('SELECT * FROM doc ORDER BY id');
    const broken = [
      () => false,
      ({ q }) => isOnPlan('pro')(q),
      ({ q, auth }) => q.cmp('authorId', '!=', auth.missing),
      ({ q }) => q.or(),
      () => undefined,
      () => 'yes',
      () => 1,
      async () => true,
      async () => Promise.reject(new Error('Late.')),
      () => {
        throw new Error('A secret.');
      },
    ];
    for (const check of broken) expect(await sendWith(check), String(check)).toBe(NO);
    expect(await sql('SELECT * FROM doc ORDER BY id')).toEqual(before);
    expect(await sendWith(({ q }) => isOnPlan('free')(q))).toBe('ok');
    expect(await sql('SELECT * FROM doc ORDER BY id')).not.toEqual(before);
  });

  test('does not run for a row that its rule refuses', async () => {
    let calls = 0;
    const grant = { rule: isAuthor, check: () => ++calls > 0 };
    const send = withDoc({ insert: grant, update: grant, delete: grant });
    await send(bob, 'insert', fresh);
    await send(bob, 'update', { id: 'anns', title: 'x' });
    await send(bob, 'delete', { id: 'anns' });
    expect(calls).toBe(0);
  });

  test('a new row cannot satisfy its own check', async () => {
    const hasMine = ({ q, auth }) =>
      q.exists('team', (team) => team.whereExists('docs', (doc) => doc.where('authorId', auth.id)));
    const send = withDoc({ insert: { rule: true, set, check: hasMine } });
    await sql(`DELETE FROM doc WHERE id = 'bobs'`);
    expect([await send(bob, 'insert', fresh), await send(ann, 'insert', fresh)]).toEqual([
      NO,
      'ok',
    ]);
  });

  test('a grant whose check fails lends neither its columns nor its set', async () => {
    const send = withDoc({
      update: [
        {
          rule: true,
          columns: ['state', 'title'],
          set: { price: () => 1 },
          check: ({ row }) => row.state === 'done',
        },
        { rule: true, columns: ['title'], set: { price: () => 2 } },
      ],
    });
    expect(await send(bob, 'update', { id: 'bobs', state: 'open', title: 'x' })).not.toBe('ok');
    expect(await send(bob, 'update', { id: 'bobs', title: 'x' })).toBe('ok');
    expect(await stored('bobs')).toMatchObject({ state: 'draft', title: 'x', price: '2' });
    expect(await send(bob, 'update', { id: 'bobs', state: 'done' })).toBe('ok');
    expect(await stored('bobs')).toMatchObject({ state: 'done', price: '1' });
  });

  test('via asks the grant without it', async () => {
    const team = { ...policies.team, update: { rule: true, check: () => false } };
    const { push } = serveTeams({ team, doc: { read: true, delete: via('team', 'update') } });
    expect(await push(bob, 'doc.delete', { id: 'bobs' })).toBe('ok');
  });

  test.each([
    [{ check: undefined }, 'has a `check` that is undefined, and no function'],
    [{ check: true }, 'has a `check` that is true, and no function'],
    [{ check: serverWhere('doc', () => true) }, 'has a rule as its `check`'],
    [{ message: () => 'x' }, 'has a `message` that is no text'],
  ])('the server does not start with %o', (fields, problem) => {
    expect(() => withDoc({ delete: { rule: true, ...fields } })).toThrow(`doc.delete ${problem}`);
  });
});

describe('message', () => {
  const message = 'Not like that.';
  const never = { check: () => false, message };

  test.each([false, true])(
    'is what the client gets, with explainDenials: %s',
    async (explainDenials) => {
      const grant = { rule: via('team'), ...never };
      const send = withDoc({ insert: grant, update: grant, delete: grant }, { explainDenials });
      expect(await send(bob, 'insert', fresh)).toBe(message);
      expect(await send(bob, 'upsert', fresh)).toBe(message);
      expect(await send(bob, 'update', { id: 'bobs', title: 'x' })).toBe(message);
      expect(await send(bob, 'upsert', { id: 'bobs', title: 'x' })).toBe(message);
      expect(await send(bob, 'delete', { id: 'bobs' })).toBe(message);
    },
  );

  test('is told for `after`, also beside a grant that sets other values', async () => {
    const update = { rule: true, after: (q) => q.cmp('state', 'done'), message };
    const other = { rule: true, after: false, set: { price: () => 1 } };
    for (const send of [withDoc({ update }), withDoc({ update: [other, update] })]) {
      expect(await send(bob, 'update', { id: 'bobs', state: 'open' })).toBe(message);
    }
  });

  test('is not told if the rule fails, before the write or after it', async () => {
    const grant = { rule: isAuthor, columns: ['authorId', 'title', 'teamId'], ...never };
    const send = withDoc({ insert: grant, update: grant, delete: { rule: isAuthor, ...never } });
    expect(await send(bob, 'insert', fresh)).toBe(NO);
    expect(await send(bob, 'update', { id: 'anns', title: 'x' })).toBe(NO);
    expect(await send(bob, 'update', { id: 'bobs', authorId: 'ann' })).toBe(NO);
    expect(await send(bob, 'delete', { id: 'anns' })).toBe(NO);
  });

  test('a row that the user may not read is answered as a missing one', async () => {
    const grant = { rule: true, ...never };
    const { result } = serveTeams({ doc: { read: via('team'), update: grant, delete: grant } });
    for (const name of ['doc.update', 'doc.delete']) {
      const hidden = await result(eve, name, { id: 'bobs', title: 'x' });
      expect(hidden.message).toBe(NO);
      expect(await result(eve, name, { id: 'nothing', title: 'x' })).toEqual(hidden);
    }
  });

  test('tells nothing of a hidden row that a foreign key names', async () => {
    const grant = { rule: true, check: ({ q }) => isOnPlan('pro')(q), message };
    const lenient = { rule: false, references: { teamId: true } };
    for (const insert of [grant, [grant, lenient]]) {
      const send = withDoc({ insert, update: grant });
      expect(await send(bob, 'insert', { ...fresh, teamId: 'blue' })).toBe(NO);
      expect(await send(bob, 'insert', { ...fresh, teamId: 'nothing' })).toBe(NO);
      expect(await send(bob, 'update', { id: 'bobs', teamId: 'blue' })).toBe(NO);
      expect(await send(bob, 'insert', fresh)).toBe(message);
    }
  });

  test('comes from the grant that stood in the way', async () => {
    const send = withDoc({
      update: [
        { rule: isLead, ...never, message: 'Of a lead.' },
        { rule: true, columns: ['title'], ...never, message: 'Of the title.' },
        { rule: true, columns: ['state'], ...never, message: 'Of the state.' },
        { rule: true, columns: ['title'] },
      ],
    });
    expect(await send(bob, 'update', { id: 'bobs', title: 'x', state: 'x' })).toBe('Of the state.');
    expect(await send(ann, 'update', { id: 'bobs', state: 'x' })).toBe('Of a lead.');
    expect(await send(bob, 'update', { id: 'bobs', price: 3 })).toBe('Not allowed to write price.');
    expect(await send(bob, 'update', { id: 'bobs', title: 'x' })).toBe('ok');
  });
});

describe('a denial tells tools which part of each grant failed', () => {
  const update = [
    { rule: isLead },
    { rule: true, columns: ['title'], check: ({ row }) => row.title !== 'bad' },
    { rule: true, columns: ['state'], after: (q) => q.cmp('state', 'done') },
    { rule: true, columns: ['teamId'] },
    { rule: true, set: { price: (auth) => auth.missing } },
  ];
  test.each([
    [{ title: 'bad' }, ['rule', 'check', 'unused', 'unused', 'set']],
    [{ state: 'open' }, ['rule', 'unused', 'after', 'unused', 'set']],
    [{ teamId: 'blue' }, ['rule', 'unused', 'unused', 'references', 'set']],
    [{ price: 1 }, ['rule', 'columns', 'columns', 'columns', 'set']],
    [{ id: 'nothing' }, ['rule', 'rule', 'rule', 'rule', 'rule']],
  ])('%j', async (change, grants) => {
    const { server } = serveTeams({ doc: { read: true, update } }, {}, { explainDenials: true });
    const row = { id: 'bobs', ...change };
    const error = await server.mutate.doc.update(row, { authData: bob }).catch((it) => it);
    expect(error.decision).toEqual({
      table: 'doc',
      operation: 'update',
      key: { id: row.id },
      isAllowed: false,
      isRowMissing: row.id === 'nothing',
      grants,
    });
  });
});
