import { defineMutator, defineMutators } from '@rocicorp/zero';
import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import pg from 'pg';
import { beforeAll, beforeEach, describe, expect, test, vi } from 'vitest';
import { batchQuery, mutations, unchecked, via, zql } from '../../../../src/runtime/core/index.ts';
import { ann } from '../../support/data.ts';
import { database, serve, sql, useDatabase } from '../../support/harness.ts';
import { schemaOf, tableOf } from './support.ts';

useDatabase();

const ID = '0b6f1c1e-7d0a-4c55-9d3b-2f1e8a7c6b5d';
const link = (from, destSchema, to, cardinality) => ({
  sourceField: [from],
  destField: [to],
  destSchema,
  cardinality,
});
const schema = {
  ...schemaOf(
    tableOf('counter', { id: 'string', count: 'number', posts: 'number', tags: 'json' }),
    tableOf('post', { id: 'string', counterId: 'string' }),
    tableOf('visit', { id: 'string', count: 'number' }),
  ),
  relationships: {
    post: {
      counter: [link('counterId', 'counter', 'id', 'one')],
      visit: [link('id', 'visit', 'id', 'one')],
    },
    visit: {
      counters: [link('id', 'post', 'id', 'many'), link('counterId', 'counter', 'id', 'many')],
    },
  },
};
const all = (rule) => ({ read: rule, insert: rule, update: rule, delete: rule });
const policies = { counter: all(true), post: all(via('counter')), visit: all(true) };

beforeAll(() =>
  sql(`CREATE TABLE counter (id uuid PRIMARY KEY, count int, posts int, tags jsonb);
    CREATE TABLE post (id text PRIMARY KEY, counter_id uuid REFERENCES counter ON DELETE CASCADE);
    CREATE TABLE visit (id text PRIMARY KEY, count int);
    CREATE FUNCTION count_post() RETURNS trigger LANGUAGE plpgsql AS
      $$ BEGIN UPDATE counter SET posts = posts + 1; RETURN NEW; END $$;
    CREATE TRIGGER counts AFTER INSERT ON post FOR EACH ROW WHEN (NEW.id = 'counted')
      EXECUTE FUNCTION count_post()`),
);
beforeEach(() =>
  sql(`DELETE FROM post; DELETE FROM counter; DELETE FROM visit;
    INSERT INTO counter VALUES ('${ID}', 0, 0, '[]');
    INSERT INTO post VALUES ('p', '${ID}')`),
);

const theCounter = () => zql.counter.where('id', ID).one();
const count = async (table = 'counter') =>
  (await sql(`SELECT sum(count)::int FROM ${table}`))[0].sum;
const raise = (tx, { id, count }) => tx.mutate.counter.update({ id, count: count + 1 });

/** Runs `body` as `calls` mutations at once, half of them pushed. Gives how often it ran. */
async function race(calls: number, body, options = {}) {
  let runs = 0;
  const run = (tx, call) => (runs++, body(tx, call));
  const { push, server } = serve(
    { x: { generated: ({ tx }, call) => run(tx, call) } },
    {
      schema,
      mutators: defineMutators({ native: defineMutator(({ tx, args }) => run(tx, args)) }),
      ...options,
    },
  );
  const start = (call: number) =>
    call % 2
      ? server.mutate.x.generated(call, ann).then(() => 'ok')
      : push(ann, call % 4 ? 'x.generated' : 'native', call);
  const outcomes = await Promise.all(Array.from({ length: calls }, (_, call) => start(call)));
  expect(outcomes).toEqual(Array(calls).fill('ok'));
  return runs;
}

/** Another program's change, between the read and the write of the first attempt. */
function once(text: string) {
  let change: Promise<unknown> | undefined;
  return () => (change ??= sql(text));
}

describe.for([
  ['without policies', undefined, (tx) => tx],
  ['with policies', policies, (tx) => tx],
  ['unchecked', policies, unchecked],
] as const)('%s', ([, policies, use]) => {
  const run = (calls: number, body) => race(calls, (tx, call) => body(use(tx), call), { policies });

  test.for([8, 50])('%i calls of a counter all count, in few runs', async (calls) => {
    const runs = await run(calls, async (tx) => raise(tx, await tx.run(theCounter())));
    expect(await count()).toBe(calls);
    // A wait for a lock that takes too long also starts a call over.
    expect(runs).toBeLessThan(3 * calls);
  });

  test('a counter that the same mutation checks its other write through', async () => {
    await run(20, async (tx, call) => {
      await tx.mutate.post.insert({ id: `p${call}`, counterId: ID });
      await raise(tx, await tx.run(theCounter()));
    });
    expect(await count()).toBe(20);
  });

  test('a row that was missing is made once, and then counts on', async () => {
    await run(20, async (tx, call) => {
      const visit =
        call % 3
          ? await tx.run(zql.visit.where('id', 'p').one())
          : (await tx.run(zql.post.related('visit').one())).visit;
      const operation = call % 5 ? 'upsert' : visit ? 'update' : 'insert';
      await tx.mutate.visit[operation]({ id: 'p', count: (visit?.count ?? 0) + 1 });
    });
    expect(await count('visit')).toBe(20);
  });

  test.for(['update', 'delete'])('each call claims a row of its own by %s', async (operation) => {
    await sql(`INSERT INTO visit SELECT n, 0 FROM generate_series(10, 29) n`);
    await run(20, async (tx) => {
      const { id } = await tx.run(zql.visit.where('count', 0).one());
      await tx.mutate.visit[operation]({ id, count: 1 });
    });
    expect(await sql('SELECT id FROM visit WHERE count = 0')).toEqual([]);
  });

  test.for<[string, (tx) => Promise<object>]>([
    ['`related`', async (tx) => (await tx.run(zql.post.related('counter')))[0].counter],
    ['a junction', async (tx) => (await tx.run(zql.visit.related('counters').one())).counters[0]],
    ['another spelling', async (tx) => ({ ...(await tx.run(theCounter())), id: ID.toUpperCase() })],
  ])('a row that was read through %s', async ([, read]) => {
    await sql(`INSERT INTO visit VALUES ('p', 0)`);
    const change = once('UPDATE counter SET count = 10');
    const runs = await run(1, async (tx) => {
      const counter = await read(tx);
      await change();
      // A second look does not make the first one fresh, and nor does catching the error.
      await tx.run(theCounter());
      await raise(tx, counter).catch(() => {});
    });
    expect([runs, await count()]).toEqual([2, 11]);
  });

  test('a row that was deleted meanwhile is found missing, and not denied', async () => {
    const change = once('DELETE FROM counter');
    const runs = await run(1, async (tx) => {
      const counter = await tx.run(theCounter());
      await change();
      if (counter) await raise(tx, counter);
    });
    expect(runs).toBe(2);
  });

  test('nothing runs again for its own changes, or for a row that it only read', async () => {
    const change = once(`UPDATE post SET counter_id = NULL`);
    await sql(`INSERT INTO visit VALUES ('v', 5)`);
    const runs = await run(1, async (tx) => {
      const counter = await tx.run(theCounter());
      await tx.run(zql.post);
      await change();
      counter.tags.push('mine');
      await tx.dbTransaction.query('SAVEPOINT own', []);
      await tx.mutate.post.insert({ id: 'counted', counterId: ID });
      await tx.mutate.counter.update({ id: ID, tags: counter.tags });
      await raise(tx, counter);
      await tx.run(zql.visit.where('id', 'v').where('count', 0));
      await tx.mutate.visit.upsert({ id: 'v', count: 6 });
    });
    expect([runs, await count('visit')]).toEqual([1, 6]);
    expect(await sql('SELECT count, posts, tags FROM counter')).toEqual([
      { count: 1, posts: 1, tags: ['mine'] },
    ]);
  });
});

test('a generated update that a handler calls after its read counts too', async () => {
  const counter = mutations('counter', () => true);
  async function add(ctx) {
    await counter.update(ctx, { id: ID, count: (await ctx.tx.run(theCounter())).count + 1 });
  }
  const { push } = serve({ x: { add } }, { schema });
  await Promise.all(Array.from({ length: 8 }, () => push(ann, 'x.add')));
  expect(await count()).toBe(8);
});

test("a row that the mutation's own cascade or SQL changed is settled by one more run", async () => {
  const runs = await race(1, async (tx) => {
    const [post] = await tx.run(zql.post);
    await tx.mutate.counter.delete({ id: ID });
    await tx.mutate.post.delete(post);
  });
  expect([runs, await count()]).toEqual([2, null]);
});

test('writes that are not awaited keep their order', async () => {
  await race(1, async (tx) => {
    await tx.run(theCounter());
    void tx.mutate.counter.delete({ id: ID });
    void tx.mutate.counter.insert({ id: ID, count: 1 });
    void tx.mutate.post.insert({ id: 'p', counterId: ID });
    expect(await tx.run(theCounter())).toMatchObject({ count: 1 });
  });
  expect(await sql('SELECT id FROM post')).toEqual([{ id: 'p' }]);
});

test('batchQuery does not start over for a row that changed before its chunk was read', async () => {
  await sql(`INSERT INTO visit VALUES ('a', 0), ('b', 0)`);
  const change = once(`UPDATE visit SET count = 10 WHERE id = 'b'`);
  const runs = await race(1, (tx) =>
    batchQuery(
      zql.visit,
      ([{ id, count }]) => change().then(() => tx.mutate.visit.update({ id, count: count + 1 })),
      { chunk: 1 },
    ),
  );
  expect([runs, await count('visit')]).toEqual([1, 12]);
});

test('only the write of a row that was read costs a statement more', async () => {
  const { server } = serve({}, { schema, database: zeroNodePg(schema, database.pool) });
  await server.transaction(() => {});
  const query = vi.spyOn(pg.Client.prototype, 'query');
  const verbs = async (body) => {
    await server.transaction(body);
    return query.mock.calls
      .splice(0)
      .map(([text]) => text.match(/\w+/)[0])
      .slice(1, -1);
  };
  const blind = (tx) => raise(tx, { id: ID, count: 0 });
  expect(await verbs(blind)).toEqual(['UPDATE']);
  expect(await verbs((tx) => tx.run(zql.post).then(() => blind(tx)))).toEqual(['SELECT', 'UPDATE']);
  const twice = (tx) =>
    tx
      .run(theCounter())
      .then(() => blind(tx))
      .then(() => blind(tx));
  expect(await verbs(twice)).toEqual(['SELECT', 'SELECT', 'UPDATE', 'UPDATE']);
});
