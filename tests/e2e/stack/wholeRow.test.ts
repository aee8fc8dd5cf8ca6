// A client sends back the row that it has, of which it may change only the title.
import {
  createBuilder,
  defineMutator,
  defineMutators,
  defineQueries,
  defineQuery,
} from '@rocicorp/zero';
import { beforeAll, expect, test } from 'vitest';
import { eventually } from '../../support/eventually.ts';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { seededRandom } from '../../support/random.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { startApi } from './api.ts';
import { connect, type Stack } from './support.ts';

const ROWS = 20;
const next = seededRandom(1);
const digits = (count: number) => String(Math.floor(next() * 10 ** count)).padStart(count, '0');
const time = () => `0${digits(1)}:1${digits(1)}:2${digits(1)}.${digits(6)}`;
const instant = () =>
  `${[1969, 2026, 2026, 9999][+digits(2) % 4]}-03-0${1 + (+digits(1) % 9)} ${time()}`;

const NUMBERS: Record<string, () => string> = {
  real: () => `0.${digits(3)}`,
  float8: () => `0.${digits(15)}`,
  numeric: () => `${digits(9)}e${(+digits(2) % 36) - 30}`,
  'numeric(9, 2)': () => `${digits(4)}.${digits(2)}`,
  timestamp: instant,
  timestamptz: instant,
  'timestamp(3)': instant,
  date: () => instant().slice(0, 10),
  time,
  timetz: () => `${time()}+09`,
};
const TEXTS: Record<string, () => string> = {
  uuid: () => `ABCDEF00-0000-4000-8000-${digits(12)}`,
  'char(6)': () => digits(3),
  inet: () => `10.0.0.${+digits(2)}`,
  macaddr: () => `08:00:2B:01:02:${digits(2)}`,
};
const SCALARS = Object.entries({ ...NUMBERS, ...TEXTS });
const COLUMNS = SCALARS.flatMap(([sql, make], at) => [
  { name: `one${at}`, sql, type: sql in NUMBERS ? 'number' : 'string', make },
  // zero-cache copies no list of addresses.
  ...(/inet|macaddr/.test(sql)
    ? []
    : [
        {
          name: `many${at}`,
          sql: `${sql}[]`,
          type: 'json',
          make: () => `{"${make()}","${make()}"}`,
        },
      ]),
]);
const nameOf = (sql: string) => COLUMNS.find((column) => column.sql === sql)!.name;

const columns = Object.fromEntries(COLUMNS.map(({ name, type }) => [name, { type }]));
const text = { type: 'string' };
const schema: any = {
  tables: {
    film: { name: 'film', columns: { id: text, title: text, ...columns }, primaryKey: ['id'] },
  },
  relationships: {},
};
const app: any = {
  schema,
  queries: defineQueries({ all: defineQuery(() => createBuilder(schema).film) }),
  mutators: defineMutators({
    save: defineMutator(({ tx, args }: any) => tx.mutate.film.update(args)),
  }),
};

const insert = (way: string) => {
  const row = (at: number) => [`${way}${at}`, '', ...COLUMNS.map(({ make }) => make())];
  const rows = Array.from({ length: ROWS }, (_, at) => `(${row(at).map((it) => `'${it}'`)})`);
  return `INSERT INTO film VALUES ${rows}`;
};

const stack: Stack = { database: '', cacheURL: '' };
let api: Awaited<ReturnType<typeof startApi>>;

beforeAll(async () => {
  const postgres = await startPostgres();
  const database = await postgres.createDatabase();
  const definitions = COLUMNS.map(({ name, sql }) => `${name} ${sql}`);
  await runSql(database, `CREATE TABLE film (id text PRIMARY KEY, title text, ${definitions})`);
  await runSql(database, insert('copied'));
  const policies = { film: { read: true, update: { rule: true, columns: ['title'] } } };
  api = await startApi({ ...app, policies, database, explainDenials: true, onOperation() {} });
  const cache = await startZeroCache({
    upstream: database,
    queryURL: `${api.url}/query`,
    mutateURL: `${api.url}/mutate`,
  });
  Object.assign(stack, { database, cacheURL: cache.url });
  return async () => {
    for (const { stop } of [cache, api, postgres]) await stop();
  };
});

test('a whole row is no change, whether it was copied or streamed', async () => {
  const client = connect(stack, app, api.url, 'ann');
  const films = await client.watch('all');

  await runSql(stack.database, insert('streamed'));
  await eventually(films.now).toHaveLength(2 * ROWS);

  const stored = () =>
    runSql(stack.database, `SELECT to_jsonb(film) - 'title' FROM film ORDER BY id`);
  const before = await stored();
  const saves = films.now().map((film) => client.mutate('save', { ...film, title: 'New' }).server);
  expect((await Promise.all(saves)).filter(({ type }) => type !== 'success')).toEqual([]);
  expect(await stored()).toEqual(before);
});

test.each<[string, (old: any) => unknown, boolean]>([
  ['uuid', (old) => old.toUpperCase(), true],
  ['char(6)', (old) => old.trim(), true],
  ['numeric(9, 2)', (old) => old + 0.004, true],
  ['timestamp(3)', (old) => old + 0.25, true],
  ['date', (old) => old + 1000, true],
  ['uuid', (old) => old.replace('a', 'b'), false],
  ['char(6)', (old) => ` ${old.trim()}`, false],
  ['real', (old) => old + 1e-6, false],
  ['float8', (old) => old * (1 + 2 * Number.EPSILON), false],
  ['numeric(9, 2)', (old) => old + 0.006, false],
  ['timestamp', (old) => old + 0.1, false],
  ['date', (old) => old - 1, false],
  ['time', (old) => old + 1, false],
  ['real[]', (old) => [old[0]], false],
  ['real[]', (old) => [old[0], 2], false],
])('a %s that is sent as %s is the same: %s', async (sql, change, isSame) => {
  const { zeroServer } = api;
  const film: any = await zeroServer.query((q: any) => q.film.where('id', 'copied0').one());
  const row = { id: film.id, [nameOf(sql)]: change(film[nameOf(sql)]) };
  const saved = zeroServer.mutate(app.mutators.save(row));
  await (isSame ? saved : expect(saved).rejects.toThrow(`${nameOf(sql)} cannot be written`));
});
