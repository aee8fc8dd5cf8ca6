import { zeroPostgresJS } from '@rocicorp/zero/server/adapters/postgresjs';
import postgres from 'postgres';
import { describe, expect, test } from 'vitest';
import {
  mutations,
  mutatorContext,
  run,
  unchecked,
  zql,
} from '../../../../src/runtime/core/index.ts';
import { defineWriteHooks } from '../../../../src/runtime/server/index.ts';
import { database, otherTransaction, serve, sql, untilBlocked } from '../../support/harness.ts';
import { ann, bob, eve, schema, serveTeams, useTeams } from '../policies/support.ts';

useTeams();

const newDoc = { id: 'new', teamId: 'red', authorId: 'ann', title: 'N' };
const stored = { ...newDoc, state: 'draft', parentId: null, meta: null, price: null };
const tags = async () => (await sql('SELECT id FROM tag ORDER BY id')).map(({ id }) => id);
const SEEDED_TAGS = ['mine', 'other', 'secret'];

/** A server whose hook for `doc` notes what it gets. `doc.run` runs the function in `step.run`. */
function serveHooks({ hooks = {}, changes = {}, ...options }: Record<string, object> = {}) {
  const seen = [];
  const step = { run: undefined };
  const writeHooks = defineWriteHooks({
    doc: ({ operation, row, old, auth }) => seen.push({ operation, row, old, by: auth?.id }),
    ...hooks,
  });
  const custom = { run: (ctx) => step.run(ctx.tx, ctx) };
  const served = serveTeams(changes, { custom }, { writeHooks, ...options });
  const within = (user, body) => ((step.run = body), served.push(user, 'custom.run'));
  return { ...served, seen, within };
}

const withoutPolicies = (writeHooks, handlers = {}) => serve(handlers, { schema, writeHooks });

describe('a hook gets the whole rows', () => {
  const everyWrite = async (tx) => {
    await tx.mutate.doc.upsert(newDoc);
    await tx.mutate.doc.upsert({ ...newDoc, title: 'O' });
    await tx.mutate.doc.update({ id: 'new', state: 'done' });
    await tx.mutate.doc.delete({ id: 'new' });
    await tx.mutate.doc.insert(newDoc);
  };
  const [renamed, done] = [
    { ...stored, title: 'O' },
    { ...stored, title: 'O', state: 'done' },
  ];
  const expected = (by) => [
    { operation: 'insert', row: stored, old: undefined, by },
    { operation: 'update', row: renamed, old: stored, by },
    { operation: 'update', row: done, old: renamed, by },
    { operation: 'delete', row: undefined, old: done, by },
    { operation: 'insert', row: stored, old: undefined, by },
  ];

  test('of checked writes', async () => {
    const { within, seen } = serveHooks();
    expect(await within(ann, everyWrite)).toBe('ok');
    expect(seen).toStrictEqual(expected('ann'));
  });

  test('of unchecked writes', async () => {
    const { within, seen } = serveHooks();
    expect(await within(eve, (tx) => everyWrite(unchecked(tx)))).toBe('ok');
    expect(seen).toStrictEqual(expected('eve'));
  });

  test('of a transaction, which has no user', async () => {
    const { server, seen } = serveHooks();
    await server.transaction(everyWrite);
    expect(seen).toStrictEqual(expected(undefined));
  });

  test('without policies', async () => {
    const seen = [];
    const doc = ({ operation, row, old, auth }) => seen.push({ operation, row, old, by: auth.id });
    const { server } = withoutPolicies({ doc }, { custom: { run: ({ tx }) => everyWrite(tx) } });
    await server.mutate.custom.run(undefined, { authData: bob });
    await sql(`DELETE FROM doc WHERE id = 'new'`);
    await server.mutate(everyWrite, { authData: bob });
    expect(seen).toStrictEqual([...expected('bob'), ...expected('bob')]);
  });

  test('with what the policy sets, and values as a read gives them', async () => {
    const { push, server, seen } = serveHooks();
    await push(bob, 'doc.insert', { ...newDoc, meta: { a: [1] }, price: 1.5 });
    expect(seen[0].row).toEqual({ ...stored, authorId: 'bob', meta: { a: [1] }, price: 1.5 });
    expect(seen[0].row).toEqual(await server.query((q) => q.doc.where('id', 'new').one(), bob));
  });

  test('as another writer left them, whose commit the update waited for', async () => {
    const { server, seen } = serveHooks();
    const other = await otherTransaction(`UPDATE doc SET title = 'Theirs' WHERE id = 'bobs'`);
    const update = server.transaction((tx) => tx.mutate.doc.update({ id: 'bobs', state: 'x' }));
    await untilBlocked();
    await other.commit();
    await update;
    expect(seen).toMatchObject([
      { old: { title: 'Theirs', state: 'draft' }, row: { title: 'Theirs', state: 'x' } },
    ]);
  });

  test('of upserts that race for a new row: one insert, and a chain of updates', async () => {
    const { server, seen } = serveHooks();
    const titles = [...'abcdefghijkl'];
    await Promise.all(
      titles.map((title) => server.transaction((tx) => tx.mutate.doc.upsert({ ...newDoc, title }))),
    );
    expect(seen.map(({ row }) => row.title).sort()).toEqual(titles);
    expect(seen.map(({ old }) => old)).toEqual([
      undefined,
      ...seen.slice(0, -1).map(({ row }) => row),
    ]);
  });

  test('of a table whose statements a CREATE RULE replaces', async ({ onTestFinished }) => {
    await sql(`CREATE RULE soft AS ON DELETE TO doc DO INSTEAD
      UPDATE doc SET state = 'gone' WHERE id = OLD.id`);
    onTestFinished(async () => void (await sql('DROP RULE soft ON doc')));
    const { within, seen } = serveHooks();
    await within(ann, async (tx) => {
      await tx.mutate.doc.update({ id: 'bobs', state: 'done' });
      await tx.mutate.doc.delete({ id: 'bobs' });
      await unchecked(tx).mutate.doc.delete({ id: 'missing' });
    });
    expect(seen).toMatchObject([
      { operation: 'update', old: { state: 'draft' }, row: { state: 'done' } },
      { operation: 'delete', old: { state: 'done' }, row: undefined },
    ]);
  });
});

describe('no hook runs', () => {
  test('for a write that changes nothing', async () => {
    const { server, push, seen } = serveHooks();
    await server.transaction(async ({ mutate: { doc } }) => {
      await doc.insert({ ...newDoc, id: 'bobs' });
      await doc.update({ id: 'missing', title: 'X' });
      await doc.update({ id: 'bobs' });
      await doc.update({ id: 'bobs', title: 'B' });
      await doc.upsert({ id: 'bobs', teamId: 'red', authorId: 'bob', title: 'B' });
      await doc.delete({ id: 'missing' });
    });
    expect(await push(bob, 'doc.update', { id: 'bobs', title: 'B' })).toBe('ok');
    expect(seen).toEqual([]);
  });

  test('for a write that the policy refuses once it is stored', async () => {
    const { push, seen } = serveHooks();
    expect(await push(eve, 'doc.insert', newDoc)).toBe('permission_denied');
    expect(await push(bob, 'doc.update', { id: 'bobs', teamId: 'blue' })).toBe('permission_denied');
    expect(seen).toEqual([]);
  });

  test('for a try with another grant’s values, which was undone', async () => {
    const insert = [
      { rule: (q) => q.cmp('state', 'never'), set: { state: () => 'first' } },
      { rule: true, set: { state: () => 'second' } },
    ];
    const { push, seen } = serveHooks({ changes: { doc: { read: true, insert } } });
    expect(await push(ann, 'doc.insert', newDoc)).toBe('ok');
    expect(seen.map(({ row }) => row.state)).toEqual(['second']);
  });

  test('before an older rule has passed, which the hook’s rows would satisfy', async () => {
    const isSeated = (q, auth) => q.exists('seats', (seat) => seat.where('userId', auth.id));
    const team = ({ tx, row, auth }) =>
      tx.mutate.seat.insert({ teamId: row.id, userId: auth.id, role: 'lead' });
    const add = (rule) =>
      withoutPolicies({ team }, { team: mutations('team', rule) }).push(bob, 'team.insert', {
        id: 'green',
        name: 'Green',
      });
    expect(await add(isSeated)).toBe('permission_denied');
    expect(await add(() => true)).toBe('ok');
    expect(await sql(`SELECT "userId" FROM seat WHERE "teamId" = 'green'`)).toHaveLength(1);
  });
});

describe('a hook that fails', () => {
  const refuse = async ({ tx }) => {
    await tx.mutate.tag.insert({ id: 'of hook', teamId: 'red' });
    throw new Error('No more docs.');
  };

  test('rolls the mutation back, and tells the client why', async () => {
    const { result } = serveHooks({ hooks: { doc: refuse } });
    expect(await result(ann, 'doc.insert', newDoc)).toMatchObject({
      message: 'No more docs.',
      details: { code: 'rejected' },
    });
    expect(await tags()).toEqual(SEEDED_TAGS);
  });

  test.each([
    ['caught', (tx) => tx.mutate.doc.insert(newDoc).catch(() => {})],
    ['not awaited', (tx) => void tx.mutate.doc.insert(newDoc)],
  ])('does so when its write is %s', async (_, body) => {
    const { within, server } = serveHooks({ hooks: { doc: refuse } });
    expect(await within(ann, body)).toBe('rejected');
    await expect(server.transaction(body)).rejects.toThrow('No more docs.');
    await expect(withoutPolicies({ doc: refuse }).server.mutate(body)).rejects.toThrow('No more');
    expect(await tags()).toEqual(SEEDED_TAGS);
  });

  test('in a write that it did not await does so too', async () => {
    const doc = ({ tx }) => void tx.mutate.seat.insert({ teamId: 'none', userId: 'a', role: '' });
    const { server } = withoutPolicies({ doc });
    await expect(server.transaction((tx) => tx.mutate.doc.insert(newDoc))).rejects.toThrow(/key/);
  });
});

describe('a hook’s own writes', () => {
  const countUpTo = (most) => ({
    doc: ({ tx, row }) =>
      row.price < most && tx.mutate.doc.update({ ...row, price: row.price + 1 }),
  });

  test('run hooks, 50 deep', async () => {
    const { push } = serveHooks({ hooks: countUpTo(50) });
    expect(await push(ann, 'doc.insert', { ...newDoc, price: 1 })).toBe('ok');
    expect(await sql(`SELECT price::int FROM doc WHERE id = 'new'`)).toEqual([{ price: 50 }]);
  });

  test('fail beyond that', async () => {
    const { push, events } = serveHooks({ hooks: countUpTo(51) });
    expect(await push(ann, 'doc.insert', { ...newDoc, price: 1 })).toBe('internal');
    expect(events[0].error.message).toMatch(/^Write hooks ran more than 50 deep, ending in doc > /);
  });

  test('may go through the server, `run` and another mutation', async () => {
    const { push, server } = serveHooks({
      hooks: {
        async doc({ row }) {
          const { length } = await run(zql.doc);
          await server.transaction((tx) => tx.mutate.tag.insert({ id: `${length}`, teamId: '' }));
          await server.mutate.team.update({ id: row.teamId, name: 'Renamed' });
        },
      },
    });
    expect(await push(ann, 'doc.insert', newDoc)).toBe('ok');
    expect(await tags()).toEqual(['3', ...SEEDED_TAGS]);
    expect(await sql(`SELECT name FROM team WHERE id = 'red'`)).toEqual([{ name: 'Renamed' }]);
  });
});

describe('writes that start together take turns with their hooks', () => {
  const number = async ({ tx }) => {
    const { length } = await tx.run(zql.tag);
    void tx.mutate.tag.insert({ id: `n${length}`, teamId: 'red' });
  };
  let counted: number;
  const body = async (tx) => {
    for (const id of ['x', 'y', 'z']) void tx.mutate.doc.insert({ ...newDoc, id });
    counted = (await unchecked(tx).run(zql.tag)).length;
  };
  const custom = { run: ({ tx }) => body(tx) };

  test.each([
    ['under policies', () => serveHooks({ hooks: { doc: number } }).within(ann, body)],
    ['without', () => withoutPolicies({ doc: number }, { custom }).push(ann, 'custom.run')],
    ['in a transaction', () => withoutPolicies({ doc: number }).server.transaction(body)],
  ])('%s', async (_, start) => {
    await start();
    expect(counted).toBe(6);
    expect(await tags()).toEqual(['mine', 'n3', 'n4', 'n5', 'other', 'secret']);
  });
});

test('a hook’s task runs after the commit', async () => {
  let seen;
  const task = async () => void (seen = await sql(`SELECT id FROM doc WHERE id = 'new'`));
  const { push } = serveHooks({ hooks: { doc: () => mutatorContext().server.enqueueTask(task) } });
  await push(ann, 'doc.insert', newDoc);
  expect(seen).toEqual([{ id: 'new' }]);
});

test('the rows cost no statement, and a table without a hook returns none', async () => {
  async function statementsOf(writeHooks) {
    const sent: string[] = [];
    const client = postgres(database.url, { debug: (_, text) => sent.push(text) });
    const options = { writeHooks, database: zeroPostgresJS(schema, client) };
    const { push } = serveTeams({}, {}, options);
    await push(ann, 'doc.insert', newDoc);
    await push(ann, 'doc.update', { id: 'new', title: 'O' });
    await push(ann, 'doc.delete', { id: 'new' });
    await client.end();
    return sent.filter((text) => text.includes('"doc"'));
  }
  const plain = await statementsOf(undefined);
  expect(await statementsOf({ tag() {} })).toEqual(plain);
  expect(await statementsOf({ doc() {} })).toHaveLength(plain.length);
});

test('a mutation that runs again keeps the hook’s writes once', async () => {
  let runs = 0;
  const { within } = serveHooks({
    hooks: { doc: ({ tx }) => tx.mutate.tag.insert({ id: `run ${++runs}`, teamId: 'red' }) },
  });
  const outcome = await within(ann, async (tx) => {
    await tx.mutate.doc.insert(newDoc);
    const team = await tx.run(zql.team.where('id', 'red').one());
    if (runs === 1) await sql(`UPDATE team SET plan = 'other' WHERE id = 'red'`);
    await unchecked(tx).mutate.team.update({ id: 'red', plan: `${team.plan}!` });
  });
  expect(outcome).toBe('ok');
  expect(await tags()).toEqual(['mine', 'other', 'run 2', 'secret']);
});

test.each([
  [{ dog() {} }, 'There is a write hook for "dog", but the schema has no such table.'],
  [{ doc: { insert() {} } }, 'The write hook for "doc" must be one function.'],
  [[() => {}], '`writeHooks` must be what `defineWriteHooks` returns.'],
])('the server does not start with %o', (hooks, message) => {
  expect(() => withoutPolicies(hooks)).toThrow(message);
});
