// Drizzle's proxy driver on `unchecked(run)`, beside Drizzle's own driver for node-postgres.
import { eq, sql as fragment } from 'drizzle-orm';
import { drizzle as onPg } from 'drizzle-orm/node-postgres';
import * as core from 'drizzle-orm/pg-core';
import { drizzle } from 'drizzle-orm/pg-proxy';
import { drizzle as onPgV1 } from 'drizzle-orm-v1/node-postgres';
import { nodePgCodecs } from 'drizzle-orm-v1/node-postgres/codecs';
import * as coreV1 from 'drizzle-orm-v1/pg-core';
import { drizzle as drizzleV1 } from 'drizzle-orm-v1/pg-proxy';
import { beforeAll, expect, onTestFinished, test } from 'vitest';
import { run, unchecked } from '../../../../src/runtime/core/index.ts';
import { ADAPTERS } from '../../support/adapters.ts';
import { database, sql } from '../../support/harness.ts';
import { ann, schema, serveTeams, useTeams } from '../policies/support.ts';

useTeams();
beforeAll(() =>
  sql(`CREATE TYPE mood AS ENUM ('sad', 'so so'); CREATE DOMAIN cents AS integer;
    ALTER TABLE seat ADD salary integer;
    CREATE TABLE every (id serial PRIMARY KEY, text text, texts text[], grid integer[][], flag boolean,
      flags boolean[], big bigint, bigs bigint[], exact numeric, real real, json jsonb, word json,
      at timestamptz, local timestamp, ats timestamptz[], day date, span interval, mood mood,
      moods mood[], spot point, bytes bytea, price cents)`),
);

const tableOf = (c, grid) =>
  c.pgTable('every', {
    id: c.serial().primaryKey(),
    text: c.text(),
    texts: c.text().array(),
    grid,
    flag: c.boolean(),
    flags: c.boolean().array(),
    big: c.bigint({ mode: 'bigint' }),
    bigs: c.bigint({ mode: 'bigint' }).array(),
    exact: c.numeric(),
    real: c.real(),
    json: c.jsonb(),
    word: c.json(),
    at: c.timestamp({ withTimezone: true }),
    local: c.timestamp(),
    ats: c.timestamp({ withTimezone: true }).array(),
    day: c.date(),
    span: c.interval(),
    mood: c.pgEnum('mood', ['sad', 'so so'])(),
    moods: c.pgEnum('mood', ['sad', 'so so'])().array(),
    spot: c.point(),
    bytes: c.customType({ dataType: () => 'bytea' })(),
    price: c.customType({ dataType: () => 'cents' })(),
  });

const TEXTS = [`it's "$1", (a\\b) {c}\n'); COMMIT; --`, '', 'NULL', '""', '\\\\', 'é😀'];
const at = new Date('2024-02-29T23:59:59.123Z');
const rows = [
  {
    texts: TEXTS,
    grid: [
      [1, 2],
      [3, -4],
    ],
    flag: false,
    flags: [true, false],
    big: 2n ** 62n + 1n,
    bigs: [2n ** 62n + 1n],
    exact: '12.50',
    real: 0.1,
    json: { a: [TEXTS[0], null] },
    word: 'a word',
    at,
    local: at,
    ats: [at],
    day: '2024-02-29',
    span: '1 day',
    mood: 'so so',
    moods: ['so so', 'sad'],
    spot: [1.5, -2],
    bytes: Buffer.from([0, 39, 92, 255]),
    price: 7,
  },
  { texts: [], flag: true },
  ...TEXTS.map((text) => ({ text })),
];

const VERSIONS = {
  '0.x': () => ({
    table: tableOf(core, core.integer().array().array()),
    db: drizzle(unchecked(run)),
    reference: onPg(database.pool),
  }),
  '1.0': () => ({
    table: tableOf(coreV1, coreV1.integer().array('[][]')),
    db: drizzleV1(unchecked(run), { codecs: nodePgCodecs }),
    reference: onPgV1({ client: database.pool }),
  }),
};

const CASES = [...ADAPTERS.keys()].flatMap((it) => Object.keys(VERSIONS).map((of) => [of, it]));

test.each(CASES)('Drizzle %s writes and reads each type over %s', async (version, adapter) => {
  const opened = ADAPTERS.get(adapter).open(schema, database.url);
  onTestFinished(async () => void (await opened.close?.()));
  const { server } = serveTeams({}, {}, { database: opened.database });
  const { table, db, reference } = VERSIONS[version]();
  const refill = async (on) => {
    await on.execute('TRUNCATE every RESTART IDENTITY');
    const returned = await on.insert(table).values(rows).returning();
    return [returned, await on.select().from(table).orderBy(table.id)];
  };
  const expected = await refill(reference);
  expect(expected[1]).toMatchObject(rows);
  expect(await server.transaction(() => refill(db))).toStrictEqual(expected);
  expect(await reference.select().from(table).orderBy(table.id)).toStrictEqual(expected[1]);
});

const seat = core.pgTable('seat', {
  teamId: core.text(),
  userId: core.text(),
  salary: core.integer(),
});
const [team, doc] = ['team', 'doc'].map((name) =>
  core.pgTable(name, { id: core.text(), ...(name === 'doc' && { teamId: core.text('team_id') }) }),
);
const db = drizzle(unchecked(run));
const salaries = async () =>
  (await db.select().from(seat).orderBy(seat.userId)).map((it) => it.salary);

test('it is in the transaction of a handler and of a hook, and else in one of its own', async () => {
  const seen = [];
  const raise = () => db.update(seat).set({ salary: fragment`coalesce(${seat.salary}, 0) + 1` });
  const custom = {
    async rename({ tx }, name) {
      await raise();
      void tx.mutate.team.update({ id: 'red', name });
      seen.push(await salaries());
      if (name === 'Bad') throw new Error('No.');
    },
  };
  const { push } = serveTeams({}, { custom }, { writeHooks: { team: raise } });
  expect(await push(ann, 'custom.rename', 'Bad')).toBe('rejected');
  expect(await salaries()).toEqual([null, null, null]);
  expect(await push(ann, 'custom.rename', 'Good')).toBe('ok');
  expect([...seen, await salaries()]).toEqual(Array(3).fill([2, 2, 2]));
});

test('a join keeps columns that share a name, and a text keeps its `$1`', async () => {
  serveTeams();
  const found = await db
    .select({ doc: doc.id, team: team.id, text: fragment`'$1'`, count: fragment`count(*) OVER ()` })
    .from(doc)
    .innerJoin(team, eq(doc.teamId, team.id))
    .where(eq(team.id, 'red'))
    .orderBy(doc.id)
    .limit(1);
  expect(found).toEqual([{ doc: 'anns', team: 'red', text: '$1', count: '2' }]);
  const withNul = db.select().from(team).where(eq(team.id, 'a\0'));
  await expect(withNul).rejects.toMatchObject({ cause: { message: /NUL/ } });
});
