import { createBuilder, Zero } from '@rocicorp/zero';
import { beforeEach, expect, onTestFinished, test, vi } from 'vitest';
import {
  batchQuery,
  createRegistries,
  ensureLoggedIn,
  getAuth,
  getRawWhere,
  mutations,
  mutatorContext,
  run,
  serverWhere,
  where,
  zql,
} from '../../../src/runtime/core/index.ts';
import { eventually } from '../../support/eventually.ts';
import { ann, bob, createGate, myNotes, noteById, ownsNote, tick } from '../support/data.ts';
import { schema } from '../support/schema.ts';

// This file never loads the server, so there is no AsyncLocalStorage, as on a device.

// Zero warns that it has no server.
beforeEach(() => void vi.spyOn(console, 'warn').mockImplementation(() => {}));

const early = zql.note.where(ownsNote).orderBy('title', 'desc');
const errorBeforeSchema = await Promise.try(() => early.ast).catch((error) => error);

const sorted = () => early;
const byStatus = (params = { type: 'open' }) => zql.note.where('status', params.type);
const byText = (title: string) => zql.note.where('title', title);
const ownOnly = () => zql.note.where(where('note', (q, auth) => q.cmp('ownerId', auth?.id)));
const groupedQueries = {
  note: { myNotes, noteById, sorted, byStatus, byText, ownOnly, PAGE_SIZE: 20 },
};

function start(user, handlers = {}, clientSchema = schema) {
  const models = { note: { mutate: mutations('note', ownsNote, handlers) }, empty: {} };
  const registries = createRegistries({ schema: clientSchema, models, groupedQueries });
  const { mutators, queries } = registries;
  const zero = new Zero({
    schema: clientSchema,
    mutators,
    context: user,
    userID: user?.id,
    kvStore: 'mem',
    logSink: { log() {} },
  });
  onTestFinished(() => zero.close());
  return {
    zero,
    queries,
    bind: () => onTestFinished(registries.bind(zero)),
    async mutate(name, args?) {
      const result = await zero.mutate(mutators.note[name](args)).client;
      if (result.type === 'error') throw new Error(result.error.message);
    },
  };
}

const row = (id, more = {}) => ({ id, ownerId: 'bob', title: id, ...more });

test('zql says what is missing when it is run before any schema is known', () => {
  expect(errorBeforeSchema.message).toContain('zql has no schema yet');
});

test('on a client serverWhere passes, where holds, and names are those of the wire', async () => {
  const { zero, queries, mutate } = start(ann);
  await mutate('insert', row('a'));
  await mutate('insert', row('b', { ownerId: 'ann', unknown: 1 }));
  expect(await zero.run(queries.note.myNotes())).toHaveLength(2);
  expect(await zero.run(queries.note.sorted())).toMatchObject([{ id: 'b' }, { id: 'a' }]);
  const own = await zero.run(queries.note.ownOnly());
  expect(own).toMatchObject([{ id: 'b' }]);
  expect(own[0]).not.toHaveProperty('unknown');
  expect(queries.note.noteById.queryName).toBe('note.noteById');
});

test('a process that never loaded the server still enforces serverWhere', () => {
  start(ann).bind();
  vi.stubGlobal('document', {});
  onTestFinished(() => void vi.unstubAllGlobals());
  for (const builder of [zql, createBuilder(schema)]) {
    expect(builder.note.where(ownsNote).ast.where).toMatchObject({
      left: { name: 'ownerId' },
      right: { value: null },
    });
  }
});

test('getRawWhere gives the function of a rule', () => {
  const rule = () => true;
  expect(getRawWhere(serverWhere('note', rule))).toBe(rule);
  expect(getRawWhere(rule)).toBeUndefined();
});

test('an insert predicts defaults, and an upsert of an existing row keeps its values', async () => {
  const now = (kind) => ({ type: 'number', default: { now: kind } });
  const { note } = schema.tables;
  const columns = {
    ...note.columns,
    day: now('date'),
    time: now('time'),
    rank: { type: 'number', optional: true, default: { value: 0 } },
  };
  const tables = { ...schema.tables, note: { ...note, columns } };
  const create = (ctx, id) => ctx.tx.mutate.note.upsert(row(id, { status: undefined }));
  const { zero, queries, mutate } = start(ann, { create }, { ...schema, tables });
  const clock = vi.spyOn(Date, 'now').mockReturnValue(Date.UTC(2030, 0, 2, 0, 0, 5));
  onTestFinished(() => clock.mockRestore());

  await mutate('insert', row('a'));
  await mutate('create', 'b');
  await mutate('insert', row('c', { status: 'done', createdAt: 1, rank: null }));
  await mutate('upsert', row('c', { title: 'new' }));
  const defaults = {
    status: 'open',
    createdAt: Date.now(),
    day: Date.UTC(2030, 0, 2),
    time: 5000,
    rank: 0,
  };
  expect(await zero.run(queries.note.myNotes())).toMatchObject([
    defaults,
    defaults,
    { title: 'new', status: 'done', createdAt: 1, rank: null },
  ]);
});

test('overlapping mutations keep their own user and transaction across awaits', async () => {
  const gate = createGate();
  const seen = { ann: [], bob: [] };
  async function look(ctx) {
    const { id } = ctx.authData;
    const note = () => seen[id].push([ensureLoggedIn().id, mutatorContext() === ctx]);
    note();
    await gate.pass();
    await ctx.tx.mutate.note.insert(row(id));
    note();
    await ctx.can(ownsNote, id);
    note();
    const rows = await run(myNotes);
    note();
    await ctx.tx.run(myNotes()).then(note);
    seen[id].push(rows.map((each) => each.id));
  }
  const both = [start(ann, { look }).mutate('look'), start(bob, { look }).mutate('look')];
  await eventually(() => seen.bob.length + seen.ann.length).toBe(2);
  gate.open();
  await Promise.all(both);
  for (const id of ['ann', 'bob']) expect(seen[id]).toEqual([...Array(5).fill([id, true]), [id]]);
  expect(getAuth()).toBeNull();
  expect(mutatorContext).toThrow('cannot find a running mutation');
});

test('after a foreign await, a mutation gets its own context or an error, never another', async () => {
  const gate = createGate();
  const seen = [];
  let waiting = 0;
  async function look(ctx, overlaps) {
    waiting++;
    await (overlaps ? gate.pass() : tick());
    for (const get of [() => getAuth() === ctx.authData, () => mutatorContext() === ctx]) {
      try {
        seen.push(get());
      } catch {
        seen.push('error');
      }
    }
    await tick(5);
  }
  const clients = [start(ann, { look }), start(bob, { look })];
  const both = clients.map(({ mutate }) => mutate('look', true));
  await eventually(() => waiting).toBe(2);
  gate.open();
  await Promise.all(both);
  expect(seen.splice(0)).toEqual(Array(4).fill('error'));
  await clients[0].mutate('look', false);
  expect(seen).toEqual([true, true]);
});

test('run tells parameters from options by the function', async () => {
  const { zero, mutate, bind } = start(ann);
  await expect(run(myNotes)).rejects.toThrow('Nothing can run a query yet');
  bind();
  await mutate('insert', row('complete', { status: 'done' }));
  await mutate('insert', row(''));
  expect(await run(byText, 'complete')).toMatchObject([{ id: 'complete' }]);
  expect(await run(byText, '')).toMatchObject([{ id: '' }]);
  expect(await run(byStatus, { type: 'done' })).toMatchObject([{ id: 'complete' }]);
  expect(await run(byStatus)).toMatchObject([{ id: '' }]);
  expect(await run(zql.note.where('status', 'done'))).toMatchObject([{ id: 'complete' }]);
  await expect(run(function stray() {})).rejects.toThrow('"stray" is not in groupedQueries');

  const zeroRun = vi.spyOn(zero, 'run').mockResolvedValue([]);
  await run(myNotes, 'complete');
  await run(noteById, 'a', 'complete');
  expect(zeroRun.mock.calls.map(([query, options]) => [query.customQueryID, options])).toEqual([
    [{ name: 'note.myNotes', args: [] }, { type: 'complete' }],
    [{ name: 'note.noteById', args: ['a'] }, { type: 'complete' }],
  ]);
});

test("batchQuery walks a client's rows", async () => {
  const { mutate, bind } = start(ann);
  bind();
  for (const id of 'abcde') await mutate('insert', row(id));
  const visited = [];
  async function remove(rows) {
    visited.push(rows.map(({ id }) => id).join(''));
    for (const each of rows) await mutate('delete', each);
  }
  await batchQuery(zql.note, remove, { chunk: 2 });
  expect(visited).toEqual(['ab', 'cd', 'e']);
});

test('a dev server can swap handlers under a running client, but not their names', async () => {
  const [before, after] = [vi.fn(), vi.fn()];
  const { mutate } = start(ann, { greet: before });
  const replace = (handlers) =>
    globalThis[Symbol.for('zerogen.replaceModels')]({
      note: { mutate: mutations('note', ownsNote, handlers) },
    });
  expect(replace({ greet: after })).toBe(true);
  expect(replace({ greet: before, added: before })).toBe(false);
  await mutate('greet');
  expect([before.mock.calls.length, after.mock.calls.length]).toEqual([0, 1]);
});
