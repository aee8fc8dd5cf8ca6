import { eq, sql as fragment } from 'drizzle-orm';
import { integer, pgTable, serial, text } from 'drizzle-orm/pg-core';
import { drizzle } from 'drizzle-orm/pg-proxy';
import pg from 'pg';
import { afterAll, beforeEach, describe, expect, onTestFinished, test } from 'vitest';
import {
  definePolicies,
  lockRow,
  mutations,
  run,
  unchecked,
  zql,
} from '../../../src/runtime/core/index.ts';
import { createTestApp } from '../../../src/runtime/testing/index.ts';
import { createDatabase } from '../../support/database.ts';
import { schemaOf, tableOf } from '../server/writes/support.ts';
import { ADAPTERS } from '../support/adapters.ts';

const postgres = await createDatabase();
const admin = new pg.Pool({ connectionString: postgres });
afterAll(() => admin.end());
const exists = async (name) =>
  (await admin.query('SELECT FROM pg_database WHERE datname = $1', [name])).rowCount === 1;

const ticket = pgTable('ticket', {
  id: text().primaryKey(),
  owner: text().notNull(),
  price: integer().notNull().default(5),
  number: serial(),
});
const db = drizzle(unchecked(run));
const isMine = (q, auth) => q.cmp('owner', auth?.id);

let counted: () => unknown = () => {};
async function buy({ tx, authData }, id) {
  if ((await unchecked(tx).run(zql.ticket)).length >= 2) throw new Error('Sold out.');
  await counted();
  await tx.mutate.ticket.insert({ id, owner: authData?.id ?? '' });
}

const [ann, bob] = [{ id: 'ann' }, { id: 'bob' }];
const options = {
  schema: schemaOf(tableOf('ticket', { id: 'string', owner: 'string' })),
  drizzle: { ticket },
  // The hole is that anyone may change any ticket.
  policies: definePolicies({ ticket: { read: isMine, insert: isMine, update: true } }),
  models: {
    ticket: {
      mutate: mutations('ticket', {
        buy,
        buyInTurn: (ctx, id) => lockRow(ctx.tx, 'ticket', 'all').then(() => buy(ctx, id)),
      }),
    },
  },
  writeHooks: {
    ticket: ({ row }) =>
      db
        .update(ticket)
        .set({ price: fragment`${ticket.price} * 2` })
        .where(eq(ticket.id, row.id)),
  },
  seed: { ticket: [{ id: 'first', owner: 'ann' }] },
  isDenial: (error) => error.message === 'Sold out.',
  onOperation() {},
};

const apps = {
  PGlite: await createTestApp(options),
  Postgres: await createTestApp({ ...options, postgres }),
};
afterAll(() => Promise.all(Object.values(apps).map((app) => app.close())));
beforeEach(() => Promise.all(Object.values(apps).map((app) => app.reset())));

describe.each(Object.entries(apps))('on %s', (_, app) => {
  const rows = () => app.sql('SELECT id, price, number FROM ticket ORDER BY id');

  test('a hook reaches a hidden column, and reset brings back rows and sequences', async () => {
    for (let round = 0; round < 2; round++) {
      await app.as(bob).mutate.ticket.buy('second');
      await app.seed({ ticket: [{ id: 'third', owner: 'bob' }] });
      expect(await rows()).toStrictEqual([
        { id: 'first', price: 5, number: 1 },
        { id: 'second', price: 10, number: 2 },
        { id: 'third', price: 5, number: 3 },
      ]);
      await app.reset();
    }
  });

  test('a matrix starts each call from the same rows', async () => {
    const matrix = await app.matrix(
      { ann, bob, visitor: null },
      { buy: (user) => user.mutate.ticket.buy('second') },
    );
    expect(matrix.cells).toEqual({ buy: { ann: 'allowed', bob: 'allowed', visitor: 'denied' } });
  });
});

test('the checks give the same answers on both', async () => {
  const answersOf = async (app) => ({
    open: await app.findOpenAccess(),
    report: await app.accessReport({ users: { ann, bob } }),
    found: (await app.findEscalations({ users: { ann, bob } })).map((it) => it.kind),
  });
  const expected = await answersOf(apps.PGlite);
  expect([expected.open, expected.found]).not.toContainEqual([]);
  expect(await answersOf(apps.Postgres)).toEqual(expected);
});

test('two calls race', async () => {
  const app = apps.Postgres;
  const race = async (name) => {
    const calls = [ann, bob].map((user) => app.as(user).mutate.ticket[name](user.id));
    return (await Promise.allSettled(calls)).map(({ status }) => status).sort();
  };
  expect(await race('buyInTurn')).toEqual(['fulfilled', 'rejected']);
  await app.reset();

  // Each goes on only once the other has counted too.
  const both = Promise.withResolvers();
  counted = () => ((counted = () => both.resolve(0)), both.promise);
  expect(await race('buy')).toEqual(['fulfilled', 'fulfilled']);
});

test.each(['connection string', 'pg', 'Drizzle on pg', 'Kysely'])(
  'wrappedTransaction is that of %s, on a database that close drops',
  async (name) => {
    const { open, raw } = ADAPTERS.get(name);
    const { database } = open(options.schema, postgres);
    const app = await createTestApp({ ...options, postgres, database });
    onTestFinished(() => app.close());
    const result = await app.server.transaction(async (tx) =>
      raw(tx.dbTransaction.wrappedTransaction, 'SELECT current_database() AS name'),
    );
    const [{ name: scratch }] = result.rows ?? result;
    expect([scratch, await exists(scratch)]).toEqual([
      expect.stringMatching(/^zerogen_test/),
      true,
    ]);
    await app.close();
    expect(await exists(scratch)).toBe(false);
  },
);

test('a failed set-up drops its database', async () => {
  const afterTables = `DO $$ BEGIN RAISE 'in %', current_database(); END $$`;
  const { message } = await createTestApp({ ...options, postgres, afterTables }).catch((it) => it);
  expect(await exists(/in (zerogen_test_\w+)/.exec(message)[1])).toBe(false);
});

test.each([
  ['', '`postgres` must be a URL'],
  [postgres.replace(/[^/]*$/, 'missing'), /cannot create a database .*"missing" does not exist/],
  [`${postgres}?database=postgres`, 'leads to the database "postgres"'],
])('the URL %# is refused', async (url, message) => {
  await expect(createTestApp({ ...options, postgres: url })).rejects.toThrow(message);
});
