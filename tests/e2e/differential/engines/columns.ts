export interface ColumnKind {
  sql: string;
  type: 'string' | 'number' | 'boolean' | 'json';
  /** What the rows hold, as Postgres reads it. Each table also has a null. */
  stored: string[];
  /** What conditions compare with: the stored values in several spellings, and others. */
  values: unknown[];
  /** zero-cache's first copy and its stream give different values for one stored value. */
  hasTwoForms?: boolean;
}

const UUID = '7f3a9c1e-52bd-4e08-a6d4-0c9e8b7a1f22';
const NOON = Date.UTC(2026, 2, 8, 12);
const HOUR = 3_600_000;
const TEXTS = [
  '',
  'a',
  'A',
  'a ',
  'a0',
  'Zz',
  'é',
  'É',
  'ß',
  '～',
  'a%',
  'a\\b',
  "it's",
  'a\nb',
  '10',
  '9',
];
const TIMES = [NOON, NOON + 0.001, NOON + 123.456, NOON + 123, NOON - 1, 0, -1000, 1e13];

/** The text of `LIKE`. zero-cache and its client differ on `_` for an emoji, so no row has one. */
export const PATTERNS = [
  '%',
  'a%',
  'A%',
  '_',
  'a_',
  'a\\%',
  '%\\\\%',
  'É',
  '%é%',
  'a_b',
  '%1%',
  '7F%',
  '%:0_%',
  'admin',
];

const number = (
  sql: string,
  stored: string[],
  values: unknown[],
  hasTwoForms = false,
): ColumnKind => ({ sql, type: 'number', stored, values, hasTwoForms });
const string = (
  sql: string,
  stored: string[],
  others: string[],
  hasTwoForms = false,
): ColumnKind => ({ sql, type: 'string', stored, values: [...stored, ...others], hasTwoForms });
const json = (sql: string, ...stored: string[]): ColumnKind => ({
  sql,
  type: 'json',
  stored,
  values: [1, 'a', ['a']],
});

export const BEFORE_TABLES = `CREATE EXTENSION isn;
  CREATE TYPE role AS ENUM ('viewer', 'editor', 'Owner', 'admin');`;

/**
 * Every type that Zero syncs. Two values are left out, since zero-cache streams them wrongly: a
 * time before 1970 with milliseconds, and a null in an array.
 */
// prettier-ignore
export const COLUMNS: ColumnKind[] = [
  number('smallint', ['0', '-32768', '32767', '2'], [0, 2, 1.5, -32768, 40000]),
  number('integer', ['0', '-1', '2147483647', '10', '9'], [0, -1, 9, 9.5, 2147483647, 2 ** 31]),
  number('bigint', ['0', '9007199254740991', '-9007199254740991', '5'], [0, 5, 4.5, 2 ** 53 - 1, 2 ** 53 - 2, 1e30]),
  number('numeric', ['0', '0.1', '0.30', '-1.5', '0.10000000000000000001', '1e21', 'NaN'], [0, 0.1, 0.3, 0.1 + 0.2, -1.5, 1e21]),
  number('numeric(8, 2)', ['0.1', '19.99', '-0.01', '100'], [0.1, 19.99, 19.991, -0.01, 100]),
  number('real', ['0', '0.1', '0.5', '-1.1', '16777216', 'NaN'], [0, 0.1, Math.fround(0.1), 0.5, -1.1, 16777217], true),
  number('double precision', ['0', '-0', '0.1', '0.30000000000000004', '1e308', 'NaN', 'Infinity'], [0, 0.1, 0.3, 0.1 + 0.2, 1e308]),
  number('date', ['2026-03-08', '2026-03-09', '1969-12-31', 'infinity'], [NOON - 12 * HOUR, NOON, NOON + 12 * HOUR, -24 * HOUR, 0]),
  number('time', ['00:00', '10:30', '10:30:00.0007', '23:59:59.999'], [0, 10.5 * HOUR, 10.5 * HOUR + 0.7, 24 * HOUR - 1, 25 * HOUR]),
  number('timetz', ['10:30+00', '19:30+09', '01:00+09', '23:00-03:30'], [10.5 * HOUR, 16 * HOUR, 2.5 * HOUR, 0]),
  number('timestamp', ['2026-03-08 12:00', '2026-03-08 12:00:00.000001', '2026-03-08 12:00:00.123456', '1969-12-31 23:59:59', 'infinity'], TIMES, true),
  number('timestamptz', ['2026-03-08 12:00Z', '2026-03-08 21:00:00.123456+09', '2026-03-08 11:59:59.999Z', '1970-01-01 00:00Z', '-infinity'], TIMES, true),
  string('text', TEXTS, ['b', 'B', '😀']),
  string('varchar(4)', ['a', 'a ', 'B', 'é', 'abcd'], ['A', 'abcde', 'abcd ', '']),
  string('char(3)', ['a', 'a b', 'B', 'é', ''], ['a  ', 'a ', 'a    ', 'B  ', 'abcd']),
  string('uuid', [UUID, UUID.replace('7f', 'af'), UUID.replace('7f', '0f')], [UUID.toUpperCase(), UUID.replaceAll('-', ''), 'none', '']),
  string('role', ['viewer', 'editor', 'Owner', 'admin'], ['owner', 'nobody']),
  string('inet', ['10.0.0.1', '9.0.0.1', '10.0.0.0/8', '::1', '2001:db8::a'], ['10.0.0.1/32', '2001:DB8::A', 'none'], true),
  string('cidr', ['10.0.0.0/8', '9.0.0.1/32', '2001:db8::/32'], ['9.0.0.1', 'none']),
  string('macaddr', ['08:00:2b:01:02:03', 'aa:00:00:00:00:01'], ['08:00:2B:01:02:03', '08002b010203', 'none']),
  string('macaddr8', ['08:00:2b:01:02:03:04:05', 'aa:00:00:00:00:00:00:01'], ['08:00:2B:01:02:03:04:05', 'none']),
  string('pg_lsn', ['16/B374D848', '9/10000000', 'A/10000000'], ['16/b374d848', 'none']),
  string('isbn13', ['978-0-393-04002-9', '978-3-16-148410-0'], ['9780393040029', 'none']),
  { sql: 'boolean', type: 'boolean', stored: ['true', 'false'], values: [true, false] },
  json('json', '1', '"a"', '["a"]', '{"b": 1, "a": [null]}', 'null'),
  json('jsonb', '1', '"a"', '["a"]', '{"b": 1.10, "a": {}}', 'null'),
  json('text[]', '{}', '{a}', '{"a,b","NULL"}'),
  json('role[]', '{admin,viewer}'),
  json('numeric[]', '{1.50,-2}'),
  json('timestamptz[]', '{"2026-03-08 21:00+09"}'),
];
