import { describe, expect, test, vi } from 'vitest';
import {
  batchQuery,
  getAuth,
  mutations,
  PermissionError,
  run,
  zql,
} from '../../../src/runtime/core/index.ts';
import { ValidationError } from '../../../src/runtime/server/index.ts';
import { admin, ann, bob, myNotes, noteById, ownsNote, tick } from '../support/data.ts';
import { notes, SEEDED_NOTES, serve, sql, useDatabase } from '../support/harness.ts';
import { NOTES } from '../support/schema.ts';

useDatabase();

const note = mutations('note', ownsNote, { who: () => getAuth()?.id ?? null });
const fresh = { id: 'c', ownerId: 'ann', title: 'c' };

test('mutate validates and checks as a push does', async () => {
  const { server, events } = serve({ note });
  await expect(server.mutate.note.insert(fresh)).rejects.toBeInstanceOf(PermissionError);
  await expect(server.mutate.note.insert({}, { authData: ann })).rejects.toBeInstanceOf(
    ValidationError,
  );
  await server.mutate.note.insert(fresh, { authData: ann });
  expect(await notes()).toContain('c/ann/c');
  expect(events.map(({ outcome }) => outcome)).toEqual(['denied', 'invalid', 'ok']);
});

test('the callback form is one transaction, which a caught denial still ends', async () => {
  const { server } = serve({ note });
  const both = server.mutate(async (tx, mutators) => {
    await mutators.note.insert(tx, fresh);
    await mutators.note.update(tx, { id: 'a', ownerId: 'bob' }).catch(() => {});
  }, ann);
  await expect(both).rejects.toBeInstanceOf(PermissionError);
  expect(await notes()).toEqual(SEEDED_NOTES);
  await server.mutate((tx, mutators) => mutators.note.insert(tx, fresh), { authData: ann });
  expect(await notes()).toContain('c/ann/c');
});

test('a context made of the parts of one still guards the mutation that it is given to', async () => {
  const add = ({ tx, can }, row) => note.insert({ tx, can, authData: admin }, row);
  const { server } = serve({ note, x: { add } });
  const byBob = server.mutate.x.add(fresh, { authData: bob });
  await expect(byBob).rejects.toBeInstanceOf(PermissionError);
  await server.mutate.x.add(fresh, { authData: ann });
  expect(await notes()).toContain('c/ann/c');
  expect(() => note.insert({ authData: ann }, fresh)).toThrow('needs the ctx of a running one');
});

test('run takes a built query, whose rules see the user that it runs for', async () => {
  const builtEarly = myNotes();
  const { server } = serve({ x: { read: () => run(builtEarly) } });
  expect(await server.mutate.x.read(undefined, { authData: ann })).toMatchObject([{ id: 'a' }]);
  expect(await run(builtEarly)).toEqual([]);
});

test("the default user never stands in for a request's visitor", async () => {
  const seen = [];
  const who = () => server.mutate.note.who();
  async function ask(ctx) {
    seen.push(await who());
    ctx.server.enqueueTask(async () => seen.push(await who()));
  }
  const { server, push } = serve({ note, x: { ask } }, { defaultMutateAuthData: admin });
  await push(null, 'x.ask');
  await push(bob, 'x.ask');
  expect(seen).toEqual([null, null, 'bob', 'bob']);
  expect(await who()).toBe('root');
  expect(await server.transaction(who)).toBe('root');
  expect(await server.mutate.note.who(undefined, { authData: null })).toBeNull();
  expect(await server.mutate.note.who(undefined, { authData: undefined })).toBeNull();
  expect(await server.query(myNotes)).toEqual([]);
});

test('calls inside a mutation join its transaction and its fate', async () => {
  const task = vi.fn();
  let seen;
  async function outer() {
    await server.mutate.note.insert(fresh);
    await server.mutate.x.inner();
    await server.transaction((tx) => tx.mutate.note.delete({ id: 'a' }));
    seen = [await run(noteById, 'c'), await server.query((q) => q.note.where('id', 'a'))];
    throw new Error('No.');
  }
  const inner = (ctx) => ctx.server.enqueueTask(task);
  const { server, push } = serve({ note, x: { outer, inner } });
  expect(await push(ann, 'x.outer')).toBe('rejected');
  expect(seen).toMatchObject([fresh, []]);
  expect(await notes()).toEqual(SEEDED_NOTES);
  expect(task).not.toHaveBeenCalled();
});

test('awaitEffects waits for tasks, as the callback form does by itself', async () => {
  let done = 0;
  const slow = (ctx) => ctx.server.enqueueTask(() => tick(20).then(() => done++));
  const { server } = serve({ x: { slow } });
  await server.mutate.x.slow(undefined, { awaitEffects: true });
  await server.mutate((tx, mutators) => mutators.x.slow(tx));
  await server.mutate.x.slow();
  expect(done).toBe(2);
});

test('query and run read as the given user', async () => {
  const { server } = serve();
  expect(await server.query(() => noteById('a'), { authData: ann })).toMatchObject({ id: 'a' });
  expect(await server.query(() => noteById('a'), bob)).toBeFalsy();
  expect(await run(() => zql.note, 'complete')).toHaveLength(2);
});

describe('batchQuery', () => {
  const ids = Array.from({ length: 25 }, (_, index) => `n${100 + index}`);
  const seed = (count) =>
    sql(`DELETE FROM ${NOTES}; INSERT INTO ${NOTES} (id, owner_id, title, rank)
      SELECT 'n' || i, 'ann', i, i FROM generate_series(100, ${99 + count}) i`);

  test.each([
    ['leaves rows alone', () => 'SELECT 1'],
    ['deletes them', (id) => `DELETE FROM ${NOTES} WHERE id = '${id}'`],
    ['takes them out of the filter', (id) => `UPDATE ${NOTES} SET status = 'x' WHERE id = '${id}'`],
    ['moves them to the end', (id) => `UPDATE ${NOTES} SET rank = rank + 99 WHERE id = '${id}'`],
    ['moves all before the start', () => `UPDATE ${NOTES} SET rank = rank - 99`],
    [
      'adds more',
      (id) => `INSERT INTO ${NOTES} VALUES ('z${id}', '', 'z${id}', 'open', now(), 999)`,
    ],
  ])('visits every row once when the callback %s', async (_, change) => {
    serve();
    await seed(25);
    const visited = [];
    await batchQuery(
      zql.note.where('status', 'open').orderBy('rank', 'asc'),
      async (rows) => {
        visited.push(rows.map(({ id }) => id));
        for (const { id } of rows) await sql(change(id));
      },
      { chunk: 10, pause: 1 },
    );
    expect(visited).toEqual([ids.slice(0, 10), ids.slice(10, 20), ids.slice(20)]);
  });

  test('pages through many rows with equal sort values, and keeps limits', async () => {
    serve();
    await seed(2100);
    const collect = async (query, options) => {
      const all = [];
      await batchQuery(
        query,
        (rows) => all.push(...rows.map((row) => JSON.stringify(row))),
        options,
      );
      return [all.length, new Set(all).size];
    };
    expect(await collect(zql.note.orderBy('createdAt', 'desc'), { chunk: 500 })).toEqual([
      2100, 2100,
    ]);
    expect(await collect(zql.note.limit(30))).toEqual([30, 30]);
    expect(await collect(zql.note, { chunk: 7, stopAfter: 2 })).toEqual([14, 14]);
    expect(await collect(zql.member, { chunk: 1 })).toEqual([2, 2]);
    expect(await collect(myNotes())).toEqual([0, 0]);
    await expect(collect(zql.note, { chunk: 0 })).rejects.toThrow('positive integer');
  });
});
