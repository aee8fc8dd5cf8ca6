import { defineQueries, defineQuery, mustGetQuery } from '@rocicorp/zero';
import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import { zeroPostgresJS } from '@rocicorp/zero/server/adapters/postgresjs';
import { PgBoss } from 'pg-boss';
import * as v from 'valibot';
import { expect, onTestFinished, test, vi } from 'vitest';
import { getAuth, mutations, PermissionError, run, zql } from '../../../src/runtime/core/index.ts';
import { createZeroServerBindings, PassingFault } from '../../../src/runtime/server/index.ts';
import { ann, bob, createGate, myNotes, ownsNote } from '../support/data.ts';
import {
  database,
  notes,
  post,
  queryBody,
  SEEDED_NOTES,
  sql,
  untilBlocked,
  useDatabase,
} from '../support/harness.ts';
import { NOTES, schema } from '../support/schema.ts';

useDatabase();

const note = mutations('note', ownsNote);
const claimsOf = (authData) => ({ userID: authData.id, authData });
const rename = { id: 'a', title: 'new' };

/** Bindings, and a host for them such as an app would write. */
function host(x = {}, options = {}) {
  const db = zeroNodePg(schema, database.pool);
  const bindings = createZeroServerBindings({
    schema,
    models: { note: { mutate: note }, x: { mutate: x } },
    queries: defineQueries({ note: { mine: defineQuery(myNotes) } }),
    onOperation() {},
    ...options,
  });
  onTestFinished(bindings.close);
  const deferred = [];
  const call = (tx, name, args, claims) =>
    bindings.mutators[name]({ tx, args, ctx: { claims, defer: (...it) => deferred.push(it) } });
  const execute = (...given) => db.transaction((tx) => call(tx, ...given));
  const transaction = (_, work) => db.transaction(work);
  const server = bindings.server({ execute, query: transaction, transaction });
  return { bindings, db, call, execute, server, deferred };
}

test('a mutator is validated and checked, and an id alone is no login', async () => {
  const { execute } = host();
  for (const claims of [claimsOf(bob), { userID: 'ann' }, undefined]) {
    await expect(execute('note|update', rename, claims)).rejects.toThrow(PermissionError);
  }
  await expect(execute('note|update', { id: 1 }, claimsOf(ann))).rejects.toThrow('Invalid arg');
  expect(await notes()).toEqual(SEEDED_NOTES);
  const mapped = host({}, { mapClaims: ({ userID }) => ({ id: userID }) });
  await mapped.execute('note|update', rename, { userID: 'ann' });
  expect((await notes())[0]).toBe('a/ann/new');
});

test('a denied write is undone even if the host commits, and its neighbour stays', async () => {
  const { db, call } = host();
  const forged = { id: 'c', ownerId: 'bob', title: 'forged' };
  await db.transaction((tx) =>
    Promise.allSettled([
      call(tx, 'note|insert', forged, claimsOf(ann)),
      call(tx, 'note|update', rename, claimsOf(ann)),
    ]),
  );
  expect(await notes()).toEqual(['a/ann/new', 'b/bob/of bob']);
});

test("the commit is the host's, on postgres.js 3 too", async () => {
  const { call } = host();
  const undone = zeroPostgresJS(schema, `${database.url}?idle_timeout=1`).transaction(
    async (tx) => {
      await call(tx, 'note|update', rename, claimsOf(ann));
      throw new Error('Changed my mind.');
    },
  );
  await expect(undone).rejects.toThrow('Changed my mind.');
  expect(await notes()).toEqual(SEEDED_NOTES);
});

test('a checked row stays locked until the host commits', async () => {
  const { db, call } = host({ check: (ctx) => ctx.can(ownsNote, 'a') });
  let other;
  await db.transaction(async (tx) => {
    await call(tx, 'x|check', null, claimsOf(ann));
    other = sql(`UPDATE ${NOTES} SET owner_id = 'bob' WHERE id = 'a'`);
    await untilBlocked();
  });
  await other;
});

test('a mutation that runs too long is undone, and can write no more', async () => {
  const gate = createGate();
  const late = Promise.withResolvers();
  async function hang(ctx) {
    await ctx.tx.mutate.note.update(rename);
    await gate.pass();
    await ctx.tx.mutate.note.delete({ id: 'b' }).then(late.resolve, late.resolve);
  }
  const { db, call } = host({ hang }, { mutationTimeoutMs: 60_000 });
  await db.transaction(async (tx) => {
    vi.useFakeTimers({ toFake: ['setTimeout', 'clearTimeout'] });
    onTestFinished(() => void vi.useRealTimers());
    const refused = expect(call(tx, 'x|hang')).rejects.toThrow('timed out after 60 s');
    await gate.reached;
    await vi.advanceTimersByTimeAsync(60_000);
    vi.useRealTimers();
    await refused;
    gate.open();
    expect(await late.promise).toBeInstanceOf(Error);
  });
  expect(await notes()).toEqual(SEEDED_NOTES);
});

test('what cannot be checked or deferred is refused', async () => {
  const { bindings, db, call } = host({ task: (ctx) => ctx.server.enqueueTask(() => {}) });
  const update = vi.fn();
  const refused = call({ mutate: { note: { update } } }, 'note|update', rename, claimsOf(ann));
  await expect(refused).rejects.toHaveProperty('cause.message', expect.stringContaining('in SQL'));
  expect(update).not.toHaveBeenCalled();
  await expect(
    db.transaction((tx) => bindings.mutators['x|task']({ tx, ctx: {} })),
  ).rejects.toHaveProperty('cause.message', expect.stringContaining('`defer`'));
});

test('the host gets errors fit for a client, and server code the originals', async () => {
  const raw = (text) => (ctx) => ctx.tx.dbTransaction.query(text, []);
  const { execute, server } = host({
    bad: raw('SELECT secret'),
    conflict: raw(`DO $$ BEGIN RAISE EXCEPTION USING errcode = '40001'; END $$`),
  });
  await expect(execute('x|bad')).rejects.toThrow(/^Internal error\.$/);
  await expect(server.mutate.x.bad()).rejects.toThrow('"secret" does not exist');
  await expect(execute('x|conflict')).rejects.toThrow(PassingFault);
});

test('tasks and actions go to defer, and run as their user', async () => {
  const seen = [];
  function go({ server }) {
    server.enqueueTask(async () => seen.push((await run(myNotes))[0].id));
    server.enqueueAction({ type: 'mail' }, { barrier: true });
  }
  for (const queue of [{}, { queue: PgBoss }]) {
    const actions = { ...queue, execute: () => seen.push(getAuth()) };
    const { server, deferred } = host({ go }, { actions });
    await server.mutate.x.go({ authData: bob });
    expect(deferred.map(([, { barrier }]) => barrier)).toEqual([false, true]);
    for (const [effect] of deferred) await effect();
    expect(new Set(seen.splice(0))).toEqual(new Set(['b', bob]));
  }
});

test('server code names its user, and joins the mutation that it is in', async () => {
  async function nested(ctx) {
    await ctx.can(ownsNote, 'a');
    await server.mutate.note.update(rename);
    return server.query(ann, (q) => q.note.where(ownsNote).one());
  }
  const { server } = host({ nested });
  await expect(server.mutate.note.update(rename)).rejects.toThrow(PermissionError);
  expect(await server.mutate.x.nested({ authData: ann })).toMatchObject(rename);
  expect(await server.query(bob, (q) => q.note.where(ownsNote))).toMatchObject([{ id: 'b' }]);
  await server.transaction(bob, (tx) => tx.mutate.note.update({ id: 'a', title: getAuth().id }));
  expect((await notes())[0]).toBe('a/ann/bob');
});

test('an optional argument is never taken for the options', async () => {
  const x = { bare: () => getAuth(), optional: (_ctx, _args = {}) => getAuth() };
  const validators = { x: { bare: v.nullish(v.never()), optional: v.nullish(v.object({})) } };
  const { server } = host(x, { mutations: validators });
  expect(await server.mutate.x.bare({ authData: ann })).toEqual(ann);
  expect(await server.mutate.x.optional({ authData: ann })).toBeNull();
});

test('policies hold on every path', async () => {
  const policies = { note: { read: ownsNote, update: ownsNote } };
  const all = defineQueries({ all: defineQuery(() => zql.note) });
  const write = (ctx) => ctx.tx.mutate.note.update(rename);
  const { bindings, server } = host({ write }, { policies, queries: all });
  await expect(server.mutate.x.write({ authData: bob })).rejects.toThrow(PermissionError);
  await server.mutate.x.write({ authData: ann });
  expect(await server.query(bob, (q) => q.note)).toMatchObject([{ id: 'b' }]);
  const ast = await bindings.resolveQuery('all', undefined, bob);
  expect(JSON.stringify(ast.where)).toContain('"value":"bob"');
  expect(bindings.queries.all.fn({ ctx: claimsOf(bob) }).ast).toEqual(ast);
});

test('each way to a query gives the same one, after validateQuery', async () => {
  function validateQuery({ authData }) {
    if (!authData) throw new Error('Members only.');
  }
  const { bindings } = host({}, { validateQuery });
  const ast = await bindings.resolveQuery('note.mine', undefined, ann);
  expect(ast.where).toMatchObject({ left: { name: 'ownerId' }, right: { value: 'ann' } });
  const { fn } = mustGetQuery(bindings.queries, 'note|mine');
  expect(fn({ ctx: claimsOf(ann) }).ast).toEqual(ast);
  expect(() => fn({ ctx: { userID: 'ann' } })).toThrow('Members only.');
  const request = post(queryBody([['note.mine']]));
  expect(
    JSON.stringify(await bindings.transformQueryRequest({ authData: ann, request })),
  ).toContain('"value":"ann"');
});
