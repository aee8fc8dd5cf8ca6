import { expect, vi } from 'vitest';
import { ann, createGate, tick } from '../../support/data.ts';
import { pushBody } from '../../support/harness.ts';
import { addProject, useAdapters, wrappedOf } from '../../support/rig.ts';

const test = useAdapters();

const TERMINATE = `SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity
  WHERE datname = current_database() AND state = 'idle in transaction'`;

/** Each run adds two projects of its own, so a half or a second run would show. */
function twoWrites(between = async (_ctx, _run) => {}) {
  const seen = { runs: 0, tasks: [] };
  async function write(ctx) {
    const run = ++seen.runs;
    ctx.server.enqueueTask(() => seen.tasks.push(run));
    await addProject(ctx, `${run}a`);
    await between(ctx, run);
    await addProject(ctx, `${run}b`);
  }
  return { seen, handlers: { x: { write, nothing() {} } } };
}

for (const [moment, text, when, run] of [
  ['at the BEGIN', /begin/i, 'before', 1],
  ['at a write', /INSERT INTO "project"/, 'before', 2],
  ['before the COMMIT', /commit/i, 'before', 2],
  ['after the COMMIT', /commit/i, 'after', 1],
] as const) {
  test(`a push whose connection is cut ${moment} is stored once, and its task runs`, async (rig) => {
    const { seen, handlers } = twoWrites();
    const { push, events } = rig.serve(handlers);
    await push(ann, 'x.nothing');
    rig.proxy.cutAt(text, when);
    expect(await push(ann, 'x.write')).toMatch(/^(ok|alreadyProcessed)$/);
    expect(rig.proxy.cuts).toBe(1);
    expect(await rig.added()).toEqual([`${run}a`, `${run}b`]);
    expect(seen).toEqual({ runs: run, tasks: [run] });
    expect(events.map(({ outcome }) => outcome)).toEqual(['ok', 'ok', 'ok']);
  });
}

test('a first push whose connection is cut while Zero reads the catalog is stored once', async (rig) => {
  const { push } = rig.serve(twoWrites().handlers);
  rig.proxy.cutAt(/attname|information_schema/, 'after');
  expect(await push(ann, 'x.write')).toBe('ok');
  expect([rig.proxy.cuts, await rig.added()]).toEqual([1, ['1a', '1b']]);
});

test('a push goes through when its idle connections were cut', async (rig) => {
  const { push } = rig.serve(twoWrites().handlers);
  await Promise.all([push(ann, 'x.nothing'), push(ann, 'x.nothing')]);
  rig.proxy.cutAll();
  expect(await push(ann, 'x.write')).toBe('ok');
  expect(await rig.added()).toEqual(['1a', '1b']);
});

test('a call from server code whose COMMIT went unanswered does not run again', async (rig) => {
  const { seen, handlers } = twoWrites();
  const { server } = rig.serve(handlers);
  rig.proxy.cutAt(/commit/i, 'after');
  await expect(server.mutate.x.write()).rejects.toThrow();
  expect([seen.runs, await rig.added()]).toEqual([1, ['1a', '1b']]);
});

test(
  'a call that is known to be stored succeeds, whatever the driver meets after that',
  async (rig) => {
    const { server } = rig.serve(twoWrites().handlers);
    rig.proxy.cutAt(/commit/, 'before');
    await server.mutate.x.write();
    expect([rig.proxy.cuts, await rig.added()]).toEqual([1, ['1a', '1b']]);
  },
  /postgres.js 3/,
);

test('an error that the handler throws after its connection was lost is not its failure', async (rig) => {
  const { handlers } = twoWrites(async (_, run) => {
    if (run > 1) return;
    rig.proxy.cutAll();
    // As an action would, which met the same outage on its own pool.
    throw new Error('Could not look that up.');
  });
  expect(await rig.serve(handlers).push(ann, 'x.write')).toBe('ok');
  expect(await rig.added()).toEqual(['2a', '2b']);
});

for (const ending of ['is terminated', 'is cut', 'runs out of time', 'fails']) {
  test(`a handler that runs on after its transaction ${ending} is refused by every road`, async (rig) => {
    const [late, bystander] = [createGate(), createGate()];
    let outcomes;
    async function runOn(ctx) {
      const [wrapped, { dbTransaction, query }] = [wrappedOf(ctx), ctx.tx];
      const built = rig.build(wrapped, 'old');
      const roads = {
        tx: () => addProject(ctx, 'tx'),
        query: () => query.project.run(),
        dbTransaction: () => dbTransaction.query(`INSERT INTO project VALUES ('db', '')`, []),
        raw: () => rig.raw(wrapped, `INSERT INTO project VALUES ('raw', '')`),
        builder: () => rig.build(wrapped, 'new')(),
        'builder from before': built,
        mutate: () => server.mutate.x.add('mut'),
        transaction: () => server.transaction((tx) => addProject({ tx }, 'tran')),
      };
      await addProject(ctx, 'half');
      const rest = late.pass().then(async () => {
        const passed = [];
        for (const [road, use] of Object.entries(roads)) {
          await Promise.try(use).then(
            () => passed.push(road),
            () => {},
          );
        }
        outcomes = passed;
      });
      if (ending === 'fails') throw new Error('No.');
      await rest;
    }
    let runs = 0;
    const { server, push } = rig.serve(
      {
        x: {
          add: addProject,
          runOn: (ctx) => (++runs === 1 ? runOn(ctx) : addProject(ctx, 'next')),
          wait: (ctx) => addProject(ctx, 'by').then(bystander.pass),
        },
      },
      { mutationTimeoutMs: ending === 'runs out of time' ? 2000 : 60_000 },
    );
    const first = push(ann, 'x.runOn');
    await late.reached;
    if (ending === 'is terminated') await rig.sql(TERMINATE);
    else if (ending === 'is cut') rig.proxy.cutAll();
    else await first;
    await tick(100);

    // It may be given the very connection that the first has lost.
    const second = push(ann, 'x.wait');
    await bystander.reached;
    late.open();
    await vi.waitFor(() => expect(outcomes).toBeDefined(), 60_000);
    await tick(20);
    bystander.open();
    expect(outcomes).toEqual([]);
    const expected = { fails: 'rejected', 'runs out of time': 'internal' }[ending] ?? 'ok';
    expect([await first, await second]).toEqual([expected, 'ok']);
    expect(await rig.added()).toEqual(expected === 'ok' ? ['by', 'next'] : ['by']);
  });
}

test(
  "a savepoint's code that runs on cannot reach the connection either",
  async (rig) => {
    const [late, bystander] = [createGate(), createGate()];
    let runs = 0;
    const nested = (ctx) =>
      ++runs === 1
        ? rig.nest(wrappedOf(ctx), (inner) => late.pass().then(() => rig.build(inner, 'late')()))
        : undefined;
    const wait = (ctx) => addProject(ctx, 'by').then(bystander.pass);
    const { push } = rig.serve({ x: { nested, wait } }, { mutationTimeoutMs: 2000 });
    const first = push(ann, 'x.nested');
    await late.reached;
    expect(await first).toBe('internal');
    const second = push(ann, 'x.wait');
    await bystander.reached;
    late.open();
    await tick(100);
    bystander.open();
    expect([await second, await rig.added()]).toEqual(['ok', ['by']]);
  },
  /string|postgres.js|Drizzle/,
);

test('with the database away a push gets a 503, and is stored when it is sent again', async (rig) => {
  const { handlers } = twoWrites(async (_, run) => {
    if (run > 1) return;
    rig.proxy.isDown = true;
    rig.proxy.cutAll();
  });
  const { deliver, events } = rig.serve(handlers);
  const body = pushBody([['x.write']]);
  expect(await deliver(ann, body)).toBe(503);
  expect(events).toMatchObject([{ outcome: 'error', error: expect.any(Error) }]);
  rig.proxy.isDown = false;
  expect(await deliver(ann, body)).toBe('ok');
  expect(await rig.added()).toEqual(['2a', '2b']);
});

test('a COMMIT that Postgres would turn into a rollback is no success', async (rig) => {
  const swallow = (fail) => async (ctx) => {
    await addProject(ctx, 'lost');
    await Promise.try(fail, ctx).catch(() => {});
  };
  const x = {
    tx: swallow((ctx) => ctx.tx.mutate.note.update({ id: 'a', rank: 1e12 })),
    query: swallow((ctx) => ctx.tx.dbTransaction.query('SELECT 1 / 0', [])),
    builder: swallow((ctx) => rig.build(wrappedOf(ctx), 'anns')()),
  };
  const { push, server } = rig.serve({ x });
  for (const name of Object.keys(x)) {
    // The server cannot see what the builders of Kysely and Prisma threw.
    const code = { tx: /^invalid/, query: /^internal/, builder: /^invalid|^internal/ }[name];
    expect(await push(ann, `x.${name}`), name).toMatch(code);
    await expect(server.mutate.x[name](), name).rejects.toThrow();
  }
  expect(await rig.added()).toEqual([]);
});

test('a handler cannot end its transaction by itself', async (rig) => {
  async function end(ctx, text) {
    await addProject(ctx, 'half');
    await rig.raw(wrappedOf(ctx), text);
    throw new Error('No.');
  }
  const { push } = rig.serve({ x: { end } });
  for (const text of ['COMMIT', '/* ; */ end', 'ROLLBACK']) {
    expect(await push(ann, 'x.end', text), text).toBe('internal');
  }
  expect(await push(ann, 'x.end', `SELECT '; commit' AS word`)).toBe('rejected');
  expect(await rig.added()).toEqual([]);
});

test(
  'a failed savepoint leaves the rest of the mutation whole',
  async (rig) => {
    async function tryTwo(ctx) {
      const insert = (id) => rig.nest(wrappedOf(ctx), async (inner) => rig.build(inner, id)());
      await insert('anns').catch(() => insert('new'));
    }
    expect(await rig.serve({ x: { tryTwo } }).push(ann, 'x.tryTwo')).toBe('ok');
    expect(await rig.added()).toEqual(['new']);
  },
  /string|postgres.js|Drizzle/,
);
