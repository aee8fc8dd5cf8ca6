import { expect, onTestFinished, test } from 'vitest';
import { postgres3 } from '../../support/adapters.ts';
import { database, serve, useDatabase } from '../../support/harness.ts';

useDatabase();

const DATE = new Date('2024-02-29T12:00:00.123Z');
const ROWS = [
  { id: 'p', ownerId: 'ann' },
  { id: 'q', ownerId: 'bob' },
];

/** What programs do with a transaction of postgres.js 3. */
const USES = {
  values: (sql) =>
    sql`SELECT ${DATE} AS date, ${true} AS yes, ${1} AS one, ${'a'} AS text, ${null} AS nothing,
      ${2n} AS big, ${Buffer.from('b')} AS bytes`,
  results: (sql) =>
    sql`SELECT 1::int8 AS big, 1.5::numeric AS exact, '2024-02-29'::date AS day, '{1,2}'::int[] AS list,
      '2024-02-29 12:00'::timestamp AS at, '{"a":1}'::jsonb AS doc, '{a,b}'::text[] AS texts,
      '1 day'::interval AS span, '{2024-02-29}'::date[] AS days`,
  json: (sql) => sql`SELECT ${sql.json({ a: [1] })} AS one, ${{ b: 2 }}::jsonb AS two`,
  'json as text': (sql) => sql`SELECT ${'{"a":1}'}::jsonb AS doc, ${'[1]'}::text::jsonb AS list`,
  arrays: (sql) => sql`SELECT ${sql.array(['a'])}::text[] AS one, ${[1, 2]}::int[] AS two`,
  any: (sql) => sql`SELECT id FROM project WHERE id = ANY (${sql.array(['anns'])})`,
  'an array with no cast': (sql) =>
    sql`SELECT ${sql.array(['a', 'b'])} AS list, ${sql.array([true])} AS flags, ${sql.array([DATE])} AS dates`,
  'an array with a type': (sql) => sql`SELECT ${sql.array([1, 2], 23)} AS list`,
  typed: (sql) => sql`SELECT ${sql.typed(1, 23)} AS one`,
  in: (sql) =>
    sql`SELECT ${sql(['id', 'ownerId'])} FROM ${sql('project')} WHERE id IN ${sql(['anns'])}`,
  insert: (sql) => sql`INSERT INTO project ${sql(ROWS, 'id', 'ownerId')} RETURNING *`,
  update: (sql) => sql`UPDATE project SET ${sql({ ownerId: 'x' })} WHERE id = 'anns' RETURNING *`,
  fragments: (sql) => sql`SELECT id FROM project ${sql`WHERE id = ${'anns'}`} ${sql``}`,
  'a list of fragments': (sql) => sql`SELECT 1 AS one ${[sql`, 2 AS two`, sql`, 3 AS three`]}`,
  unsafe: (sql) => sql.unsafe('SELECT $1::text AS one, $2 AS date', ['a', DATE]),
  'unsafe in a template': (sql) => sql`SELECT ${sql.unsafe('1 AS one')}`,
  'several statements': (sql) => sql.unsafe('SELECT 1 AS a; SELECT 2 AS b'),
  count: (sql) => sql`DELETE FROM issue`.then(({ count, command }) => [count, command]),
  'rows as lists': (sql) => sql`SELECT 1, 2`.values(),
  savepoint: (sql) =>
    sql.savepoint('named', (inner) => [inner`SELECT 1 AS a`, inner`SELECT 2 AS b`]),
  error: (sql) =>
    sql
      .savepoint((inner) => inner`INSERT INTO project VALUES ('anns', '')`)
      .catch(({ name, code, constraint_name }) => [name, code, constraint_name]),
  async cursor(sql) {
    const batches = [];
    for await (const rows of sql`SELECT generate_series(1, 3) AS n`.cursor(2))
      batches.push([...rows]);
    return batches;
  },
  async forEach(sql) {
    const rows = [];
    await sql`SELECT generate_series(1, 3) AS n`.forEach((row) => rows.push(row));
    return rows;
  },
  copy: async (sql) => String(await (await sql`COPY (SELECT 1) TO STDOUT`.readable()).toArray()),
};

const plain = (value) => (Array.isArray(value) ? Array.from(value, plain) : value);

test.each(Object.keys(USES))('wrappedTransaction is as in postgres.js 3: %s', async (name) => {
  const old = postgres3(database.url);
  onTestFinished(() => old.end());
  // Thrown, so that both are rolled back.
  const use = async (sql) => Promise.reject({ got: plain(await USES[name](sql)) });
  const expected = await old.begin(use).catch((thrown) => thrown);
  expect(expected).toHaveProperty('got');
  const ours = serve().server.transaction((tx) => use(tx.dbTransaction.wrappedTransaction));
  expect(await ours.catch((thrown) => thrown)).toEqual(expected);
});
