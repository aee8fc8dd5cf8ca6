import { defineQueries, defineQuery } from '@rocicorp/zero';
import * as v from 'valibot';
import { afterAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { ensureLoggedIn, mutations, serverWhere, zql } from '../../../src/runtime/core/index.ts';
import { assertAllowed, assertDenied, createTestApp } from '../../../src/runtime/testing/index.ts';

// An app with no Drizzle: its tables come from this schema.
const note = {
  name: 'note',
  serverName: 'diary.notes',
  columns: {
    id: { type: 'string' },
    ownerId: { type: 'string', serverName: 'owner_id' },
    stars: { type: 'number', default: { value: 1.5 } },
    pinned: { type: 'boolean', default: { value: false } },
    tags: { type: 'json', default: { value: ['new'] } },
    writtenAt: { type: 'number', default: { now: 'timestamp' } },
    body: { type: 'json', optional: true },
    readAt: { type: 'json', optional: true },
  },
  primaryKey: ['id'],
};
const schema = { tables: { note }, relationships: {} };

const isMine = serverWhere('note', (q, auth) => q.cmp('ownerId', auth?.id ?? ''));
const isBroken = serverWhere('note', (q, auth) => q.cmp('ownerId', auth.team.id));

const executed = [];
const handlers = {
  whoAmI: async () => ensureLoggedIn().id,
  echo: async (_, args) => args,
  brokenRule: (ctx) => ctx.can(isBroken, 'a'),
  badSql: (ctx) => ctx.tx.dbTransaction.query('SELECT nothing', []),
  async plainError() {
    throw new Error('Not allowed.');
  },
  async share(ctx, id) {
    const { actions, enqueueTask } = ctx.server;
    enqueueTask(async () => {
      await new Promise((resolve) => setTimeout(resolve, 5));
      await actions.email.send(await actions.links.shorten(id), actions.links.host);
    });
    await ctx.can(isMine, id);
  },
  async failLater(ctx) {
    ctx.server.enqueueTask(() => Promise.reject(new Error('Later.')));
  },
  async remind(ctx, id) {
    ctx.server.enqueueAction({ type: 'remind', id });
    await ctx.can(isMine, id);
  },
  count: (ctx) => ctx.server.actions.count(),
};
const models = { note: { mutate: mutations('note', isMine, handlers) } };

const byId = (id) => zql.note.where(isMine).where('id', id).one();
const mine = () => zql.note.where(isMine);
const everyone = () => zql.note;
const broken = () => zql.note.where(isBroken);
const forMembers = () => zql.note.where('ownerId', ensureLoggedIn().id);
const plain = { byId, mine, everyone, broken, forMembers };

const onOperation = vi.fn();
const app = await createTestApp({
  schema,
  models,
  mutations: { note: Object.fromEntries(Object.keys(handlers).map((name) => [name, v.any()])) },
  groupedQueries: { note: plain },
  queries: defineQueries({
    note: Object.fromEntries(
      Object.entries(plain).map(([name, fn]) => [
        name,
        defineQuery(fn === byId ? v.string() : v.any(), ({ args }) => fn(args)),
      ]),
    ),
  }),
  afterTables: 'ALTER TABLE diary.notes ALTER "readAt" TYPE timestamptz[] USING NULL',
  seed: { note: [{ id: 'a', ownerId: 'ann', body: 'just text' }] },
  actions: {
    queue: () => expect.unreachable(),
    execute: (action) => executed.push([action.id, ensureLoggedIn().id]),
    links: {
      host: 'short',
      shorten(id) {
        return `${this.host}/${id}`;
      },
    },
    count: () => app.sql('SELECT count(*)::int FROM diary.notes'),
  },
  onOperation,
  // What a spread of production's options brings along.
  database: 'not a database',
  createServerActions: () => expect.unreachable(),
});
beforeEach(app.reset);
afterAll(app.close);

const [ann, bob, visitor] = [{ id: 'ann' }, { id: 'bob' }, null].map((user) => app.as(user));
const ids = async () => (await app.query((q) => q.note.orderBy('id', 'asc'))).map(({ id }) => id);

test('the tables of a Zero schema have its names, types and defaults', async () => {
  await ann.mutate.note.insert({ id: 'b', ownerId: 'ann' });
  const defaults = { stars: 1.5, pinned: false, tags: ['new'], readAt: null };
  const writtenAt = expect.closeTo(Date.now(), -7);
  expect(await ann.run(mine)).toEqual([
    { id: 'a', ownerId: 'ann', body: 'just text', writtenAt, ...defaults },
    { id: 'b', ownerId: 'ann', body: null, writtenAt, ...defaults },
  ]);
  expect(await app.sql('SELECT owner_id FROM diary.notes WHERE id = $1', ['b'])).toEqual([
    { owner_id: 'ann' },
  ]);
});

test('a query gives an array of timestamps as the numbers that a client gets', async () => {
  await ann.mutate.note.update({ id: 'a', readAt: [1000, 2000] });
  expect(await ann.run(byId, 'a')).toMatchObject({ readAt: [1000, 2000] });
});

describe('assertions', () => {
  const neither = (reason: string) => [reason, reason];
  test.for([
    ['a commit', () => ann.mutate.note.delete({ id: 'a' }), null, 'it was allowed.'],
    ['rows', () => bob.run(everyone), null, 'it gave 1 row.'],
    ['a failed rule', () => bob.mutate.note.delete({ id: 'a' }), 'it was denied.', null],
    ['no login', () => visitor.mutate.note.whoAmI(), 'it was denied.', null],
    ['no login, in a query', () => visitor.run(forMembers), 'it was denied.', null],
    ['a hidden row', () => bob.run(byId, 'a'), 'its rules hide every row.', null],
    ['hidden rows', () => bob.run(mine), 'its rules hide every row.', null],
    ['a missing row', () => bob.run(byId, 'typo'), ...neither('it finds no row even without')],
    [
      'bad arguments',
      () => bob.mutate.note.delete({ id: 1 }),
      ...neither('its arguments are invalid'),
    ],
    ['bad query arguments', () => bob.run(byId, 1), ...neither('its arguments are invalid')],
    [
      'a write to a missing row',
      () => bob.mutate.note.update({ id: 'typo' }),
      ...neither('its row does not exist'),
    ],
    ['bad SQL', () => bob.mutate.note.badSql(), ...neither('it failed: column "nothing"')],
    ['a plain error', () => bob.mutate.note.plainError(), ...neither('it failed: Not allowed.')],
    ['a rule that throws', () => bob.mutate.note.brokenRule(), ...neither('its rule is broken')],
    ["a query's rule that throws", () => bob.run(broken), ...neither('its rule is broken')],
  ])('%s', async ([, attempt, ...reasons]) => {
    for (const [at, assertion] of [assertAllowed, assertDenied].entries()) {
      await app.reset();
      if (reasons[at] === null) await assertion(attempt());
      else await expect(assertion(attempt())).rejects.toThrow(`, but ${reasons[at]}`);
    }
  });

  test('a failure names the call and the user, and keeps the cause', async () => {
    await expect(assertAllowed(bob.mutate.note.delete({ id: 'a' }))).rejects.toMatchObject({
      name: 'AssertionError',
      message: 'Expected note.delete({"id":"a"}) as {"id":"bob"} to be allowed, but it was denied.',
      cause: { name: 'PermissionError' },
    });
  });

  test('they refuse all but the call itself, since another step may be the one denied', async () => {
    const steps = async () => bob.mutate.note.delete({ id: 'a' });
    for (const given of [steps, steps(), undefined, []]) {
      await expect(assertDenied(given)).rejects.toThrow('Expected the call of as(user)');
    }
  });

  test('a user who is undefined is not taken for a visitor', () => {
    expect(() => app.as(undefined)).toThrow('null for a visitor. Got undefined.');
    expect(() => app.as('ann')).toThrow('Got ann.');
  });

  test('a query that no client could ask for is refused', () => {
    const local = () => zql.note;
    expect(() => ann.run(local)).toThrow('local is not a synced query');
  });
});

test('arguments travel as JSON, and results come back', async () => {
  const args = { at: new Date(0), gone: undefined };
  expect(await assertAllowed(ann.mutate.note.echo(args))).toStrictEqual({
    at: '1970-01-01T00:00:00.000Z',
  });
});

test('calls made at once keep their own users', async () => {
  const calls = [ann, bob, ann].map((user) => user.mutate.note.whoAmI());
  expect(await Promise.all(calls)).toEqual(['ann', 'bob', 'ann']);
});

describe('tasks and actions', () => {
  test('those of a commit are recorded, and those of a denial never run', async () => {
    const { actions } = app;
    await app.reset();
    await assertDenied(bob.mutate.note.share('a'));
    await ann.mutate.note.share('a');
    expect(app.tasks).toStrictEqual([{ mutation: 'note.share', userID: 'ann' }]);
    expect(actions).toEqual([
      { name: 'links.shorten', args: ['a'] },
      { name: 'email.send', args: ['short/a', 'short'] },
    ]);
    expect(onOperation).toHaveBeenCalledWith(expect.objectContaining({ kind: 'task' }));
  });

  test('an enqueued action is listed and run, with no queue', async () => {
    await assertDenied(app.as({ id: 'bob' }).mutate.note.remind('a'));
    await app.as({ id: 'ann' }).mutate.note.remind('a');
    expect([app.enqueued, executed]).toEqual([[{ type: 'remind', id: 'a' }], [['a', 'ann']]]);
    await app.reset();
    expect(app.enqueued).toEqual([]);
  });

  test('a task that fails does not fail its mutation, as in production', async () => {
    await assertAllowed(ann.mutate.note.failLater());
    expect(app.tasks).toMatchObject([{ error: { message: 'Later.' } }]);
  });

  test('a stand-in may read the database during a mutation', async () => {
    expect(await ann.mutate.note.count()).toEqual([{ count: 1 }]);
  });
});

test('a reset returns to the seed, after the tasks that nobody waited for', async () => {
  await app.seed({ note: [{ id: 'b', ownerId: 'ann' }] });
  await ann.mutate.note.delete({ id: 'a' });
  await app.server.mutate.note.share('b', { authData: { id: 'ann' } });
  await app.reset();
  await new Promise((resolve) => setTimeout(resolve, 20));
  expect([await ids(), app.actions, app.tasks]).toEqual([['a'], [], []]);
});

describe('matrix', () => {
  const users = { ann: { id: 'ann' }, again: { id: 'ann' }, admin: { id: 'x', role: 'admin' } };

  test('each cell starts from the present rows, and leaves no trace', async () => {
    await ann.mutate.note.insert({ id: 'b', ownerId: 'ann' });
    await ann.mutate.note.failLater();
    const { cells, table } = await app.matrix(users, {
      delete: ({ mutate }) => mutate.note.delete({ id: 'b' }),
      'a|b': ({ run }) => run(mine),
      missing: ({ run }) => run(byId, 'c'),
      create: ({ mutate }, { id }) => mutate.note.insert({ id: 'c', ownerId: id }),
      share: ({ mutate }) => mutate.note.share('a'),
    });
    expect(table.split('\n')).toEqual([
      '|         | ann     | again   | admin   |',
      '| ------- | ------- | ------- | ------- |',
      '| delete  | allowed | allowed | allowed |',
      '| a\\|b    | 2 rows  | 2 rows  | denied  |',
      '| missing | 0 rows  | 0 rows  | 0 rows  |',
      '| create  | allowed | allowed | allowed |',
      '| share   | allowed | allowed | allowed |',
    ]);
    expect(cells['a|b']).toEqual({ ann: '2 rows', again: '2 rows', admin: 'denied' });
    expect([await ids(), app.actions, app.tasks.length]).toEqual([['a', 'b'], [], 1]);
  });

  test('it lists every broken cell, so that none reaches a snapshot', async () => {
    const matrix = app.matrix(
      { ann: users.ann },
      {
        typo: ({ mutate }) => mutate.note.delete({}),
        fine: ({ mutate }) => mutate.note.delete({ id: 'a' }),
        sql: ({ mutate }) => mutate.note.badSql(),
      },
    );
    await expect(matrix).rejects.toThrow(
      /typo, ann: its arguments are invalid.*\n  sql, ann: it failed/,
    );
    expect(await ids()).toEqual(['a']);
  });
});
