import { beforeAll, expect, test } from 'vitest';
import { createBuilder } from '@rocicorp/zero';
import { ZeroSql } from '../../../src/runtime/zero/sql.ts';
import { database, sql, useDatabase } from '../support/harness.ts';

useDatabase();

const DAY = 86_400_000;

/** Each type, the key of row `n` in SQL, and that of row 70 as a client has it. */
const KEYS: [type: string, key: string, value: unknown][] = [
  ['smallint', 'n', 70],
  ['integer', 'n', 70],
  ['bigint', 'n', 70],
  ['numeric', 'n / 100.0', 0.7],
  ['real', 'n / 100.0', 0.7],
  ['float8', 'n / 100.0', 0.7],
  ['uuid', `lpad(n::text, 32, '0')::uuid`, '00000000-0000-0000-0000-000000000070'],
  ['text', 'n', '70'],
  ['varchar(8)', 'n', '70'],
  ['char(8)', 'n', '70      '],
  ['inet', `'10.0.0.0'::inet + n`, '10.0.0.70'],
  ['date', `'1970-01-01'::date + n`, 70 * DAY],
  ['timestamp', `'epoch'::timestamp + n * interval '1 day'`, 70 * DAY],
  ['timestamptz', `'epoch'::timestamptz + n * interval '24 hours'`, 70 * DAY],
  ['time', `'00:00'::time + n * interval '1 s'`, 70_000],
];

const tables = KEYS.map(([, , value], at) => ({
  name: `keyed${at}`,
  columns: { id: { type: typeof value } },
  primaryKey: ['id'],
}));
const schema: any = {
  tables: Object.fromEntries(tables.map((it) => [it.name, it])),
  relationships: {},
};
const zql: any = createBuilder(schema);
const zero = new ZeroSql(schema);
const postgres = { query: async (text, values) => (await database.pool.query(text, values)).rows };

beforeAll(async () => {
  const statements = KEYS.map(
    ([type, key], at) => `CREATE TABLE keyed${at} (id ${type} PRIMARY KEY);
      INSERT INTO keyed${at} SELECT ${key} FROM generate_series(1, 3000) n; ANALYZE keyed${at};`,
  );
  await sql(statements.join(''));
  await zero.columnTypes(postgres);
});

/** How many rows Postgres took from tables, and how many the query gave. */
async function run(query) {
  let read = 0;
  const count = ({ Plans = [], ...node }) => {
    if (node['Relation Name']) read += node['Actual Rows'] + (node['Rows Removed by Filter'] ?? 0);
    Plans.forEach(count);
  };
  const explaining = {
    async query(text, values) {
      const [plan] = await postgres.query(`EXPLAIN (ANALYZE, FORMAT JSON) ${text}`, values);
      count(plan['QUERY PLAN'][0].Plan);
      return postgres.query(text, values);
    },
  };
  const { length } = (await zero.read(explaining, query)) as unknown[];
  return { read, found: length };
}

test.each(KEYS.map(([type, , value], at) => ({ type, value, rows: zql[`keyed${at}`] })))(
  'a lookup by a key of type $type, and a first page, read no other row',
  async ({ value, rows }) => {
    expect(await run(rows.where('id', value))).toEqual({ read: 1, found: 1 });
    expect(await run(rows.limit(5))).toEqual({ read: 5, found: 5 });
  },
);

test('a key that no row could have reads none', async () => {
  expect(await run(zql.keyed1.where('id', 1.5))).toEqual({ read: 0, found: 0 });
  expect(await run(zql.keyed6.where('id', 'none'))).toEqual({ read: 0, found: 0 });
  expect(await run(zql.keyed1.where('id', 'IN', [1, 2.5, 3]))).toEqual({ read: 2, found: 2 });
});
