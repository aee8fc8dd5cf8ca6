import { PGlite } from '@electric-sql/pglite';
import { afterAll, expect, test } from 'vitest';
import {
  dataTypeToZqlValueType,
  pgToZqlTypeMap,
} from '../../../../node_modules/@rocicorp/zero/out/zero-cache/src/types/pg-data-type.js';
import { mapSqlType } from '../../../../src/generator/read/drizzle/columns/sqlTypes.ts';
import { PG, read, table } from './support.ts';

const db = new PGlite();
afterAll(() => db.close());

const typeOf = (sqlType: string) =>
  mapSqlType({ sqlType, isEnum: false, enumValues: undefined })?.type;

/** What Zero makes of the type that Postgres really gives such a column. */
async function zeroTypeOf(sqlType: string) {
  await db.exec(`drop table if exists probe; create table probe (value ${sqlType})`);
  const { rows } = await db.query<{ name: string; kind: string }>(
    `select typname as name, typcategory as kind from pg_attribute
     join pg_type on pg_type.oid = atttypid where attrelid = 'probe'::regclass and attnum = 1`,
  );
  return dataTypeToZqlValueType(rows[0].name, rows[0].kind === 'E', rows[0].kind === 'A');
}

test("every type in Zero's own table maps as it does there", () => {
  const names = Object.keys(pgToZqlTypeMap);
  expect(Object.fromEntries(names.map((name) => [name, typeOf(name)]))).toEqual(pgToZqlTypeMap);
});

test('any spelling of a type maps as Zero maps the column that Postgres makes of it', async () => {
  const spellings = `TEXT; Char(3); char varying (9); nchar(2); national character varying(4); dec(4, 1);
    float(24); DOUBLE  PRECISION; "int4"; pg_catalog.int8; timestamp (3) with time zone; timetz(2);
    time(0) without time zone; int[]; int [3][3]; integer ARRAY; text array[2]; interval[]; bytea;
    interval day to second(3); money; xml; tsvector; int4range; bit(3); varbit; oid; point; name`;
  for (const spelling of spellings.split(/;\s+/)) {
    expect(typeOf(spelling), spelling).toBe(await zeroTypeOf(spelling));
  }
  expect(typeOf('constructor')).toBeUndefined();
});

const EXTENSIONS = /^(vector|halfvec|sparsevec|geometry)/;

test.for(['0.x', '1.0'] as const)('every pg-core column of Drizzle %s', async (drizzle) => {
  const { table: tableOf } = await read(
    {
      'schema.ts': `${PG}const mood = pg.pgEnum('mood', ['ok']);
        export const all = pg.pgTable('all', ({ customType, ...builders }) => {
          const columns = { id: pg.text().primaryKey(), mood: mood(), moods: mood().array() };
          const options = { mode: 'number', dimensions: 3, length: 3, precision: 3, withTimezone: true };
          for (const [name, builder] of Object.entries(builders)) {
            columns[name] = builder(name, options);
            if (!/serial/.test(name)) columns[name + 's'] = builder(name + 's', options).array();
          }
          return columns;
        });`,
    },
    {},
    { drizzle },
  );
  const { columns, hiddenColumns } = tableOf('all');
  expect(columns.length + hiddenColumns.length).toBeGreaterThan(55);
  await db.exec(`drop type if exists mood cascade; create type mood as enum ('ok')`);
  for (const column of [...columns, ...hiddenColumns]) {
    const sqlType = column.sqlType!;
    const expected = EXTENSIONS.test(sqlType)
      ? dataTypeToZqlValueType(sqlType, false, sqlType.endsWith(']'))
      : await zeroTypeOf(sqlType);
    expect('type' in column ? column.type : undefined, sqlType).toBe(expected);
  }
});

test("a column's shape has the limits of its SQL type", async () => {
  const columns = `name: pg.varchar({ length: 80 }), small: pg.smallint(), ids: pg.uuid().array(),
    big: pg.bigint({ mode: 'bigint' }), code: pg.varchar({ length: 3 }).$type<Code>()`;
  const { column } = await read({
    'schema.ts': `${PG}type Code = string & { brand: 1 };${table('t', columns)}`,
  });
  expect(column('t', 'name').shape).toEqual({ kind: 'string', maxLength: 80 });
  expect(column('t', 'small').shape).toMatchObject({
    integer: true,
    minimum: -32768,
    maximum: 32767,
  });
  expect(column('t', 'big').shape).toMatchObject({ maximum: Number.MAX_SAFE_INTEGER });
  expect(column('t', 'ids').shape).toEqual({
    kind: 'array',
    element: { kind: 'string', format: 'uuid' },
  });
  expect(column('t', 'code').shape).toMatchObject({ wire: { kind: 'string', maxLength: 3 } });
});

/** A column, and its default as drizzle-kit writes it when that is not the `sql` in the column. */
const CONSTANTS = [
  [`pg.text().default("it's")`, `'it''s'`],
  [`pg.text().default('')`, `''`],
  ["pg.varchar().default(sql`'it''s::x'::character varying`)"],
  ['pg.integer().default(sql`(-1)`)'],
  [`pg.integer().default(0)`, '0'],
  [`pg.bigint({ mode: 'bigint' }).default(5n)`, '5'],
  [`pg.numeric().default('1.50')`, `'1.50'`],
  [`pg.boolean().default(false)`, 'false'],
  ['pg.boolean().default(sql`TRUE`)'],
  [`pg.jsonb().default({ a: [1, null] })`, `'{"a":[1,null]}'`],
  ['pg.jsonb().default(sql`\'{"a": 1}\'::jsonb`)'],
  [`pg.text().array().default(['a', 'b'])`, `'{"a","b"}'`],
  ["pg.text().array().default(sql`'{}'::text[]`)"],
  ['pg.text().array().default(sql`ARRAY[]::text[]`)'],
  [`pg.timestamp().default(new Date(86400123))`, `'1970-01-02T00:00:00.123Z'`],
  ["pg.timestamp().default(sql`'2020-01-02 03:04:05+02'`)"],
  ["pg.timestamp({ withTimezone: true }).default(sql`'2020-01-02 03:04:05+02'`)"],
  [`pg.date().default('2020-01-02')`, `'2020-01-02'`],
  [`pg.time().default('09:30')`, `'09:30'`],
];

const CLOCKS = [
  ['pg.timestamp().defaultNow()', 'timestamp'],
  ['pg.timestamp().default(sql`CURRENT_TIMESTAMP(3)`)', 'timestamp'],
  ["pg.timestamp().default(sql`(now() AT TIME ZONE 'utc'::text)`)", 'timestamp'],
  ["pg.timestamp().default(sql`timezone('utc'::text, now())`)", 'timestamp'],
  ['pg.date().defaultNow()', 'date'],
  ['pg.time().defaultNow()', 'time'],
];

const UNPREDICTABLE = [
  'pg.uuid().defaultRandom()',
  'pg.serial()',
  'pg.integer().generatedByDefaultAsIdentity()',
  "pg.timestamp().default(sql`now() + interval '1 day'`)",
  'pg.timestamp().default(sql`current_date`)',
  'pg.timestamp().default(sql`now()::date`)',
  "pg.text().default(sql`'a' || 'b'`)",
  'pg.text().default(sql`current_user`)',
  'pg.integer().default(sql`${1} + 1`)',
  "pg.bigint({ mode: 'bigint' }).default(2n ** 60n)",
];

test.for(['0.x', '1.0'] as const)(
  'defaults of Drizzle %s are what Postgres stores',
  async (drizzle) => {
    const tableFrom = (name: string, columns: string[]) =>
      table(name, columns.map((column, at) => `c${at}: ${column}.notNull()`).join(',\n'));
    const schema = [
      PG,
      tableFrom(
        'constants',
        CONSTANTS.map(([column]) => column),
      ),
      tableFrom(
        'clocks',
        CLOCKS.map(([column]) => column),
      ),
      tableFrom('unknown', [...UNPREDICTABLE, `pg.text().$defaultFn(() => 'x')`]),
    ].join('');
    const { column, project } = await read({ 'schema.ts': schema }, {}, { drizzle });

    for (const [at, [source, written = /sql`(.*)`/.exec(source)![1]]] of CONSTANTS.entries()) {
      const { sqlType, default: predicted } = column('constants', `c${at}`);
      const value = /time|date/.test(sqlType!) ? 'extract(epoch from value) * 1000' : 'value';
      const results = await db.exec(`drop table if exists probe;
      create table probe (value ${sqlType} default ${written});
      insert into probe default values returning to_jsonb(${value}) as value`);
      expect(predicted, source).toEqual(results[2].rows[0]);
    }
    for (const [at, [source, now]] of CLOCKS.entries()) {
      expect(column('clocks', `c${at}`).default, source).toEqual({ now });
    }
    expect(project.tables[2].columns.filter((it) => it.default)).toEqual([]);
    expect(project.tables.flatMap((it) => it.columns).filter((it) => it.optional)).toEqual([]);
  },
);

test('under `optional`, only a default of the database makes a column optional', async () => {
  const columns = `stored: pg.text().notNull().default('a'), counted: pg.serial(),
    made: pg.text().notNull().$defaultFn(() => 'a'), touched: pg.text().notNull().$onUpdate(() => 'a')`;
  const { table: tableOf, problems } = await read(
    { 'schema.ts': PG + table('t', columns) },
    { defaults: 'optional', suppressDefaultsWarning: false },
  );
  expect(
    tableOf('t')
      .columns.filter((it) => it.optional)
      .map((it) => it.key),
  ).toEqual(['stored', 'counted']);
  expect(tableOf('t').columns.filter((it) => it.default)).toEqual([]);
  expect(problems).toEqual(['warning defaults', 'warning defaults']);
});
