import { expect, test } from 'vitest';
import { PG, read, table } from './support.ts';

/** By column: its SQL type, its functions, and what is said of it. */
const CASES: Record<string, [string, string, string | undefined]> = {
  sealed: ['text', 'toDriver: (v) => btoa(v), fromDriver: (v) => atob(v)', 'warning changes'],
  lowered: ['varchar(40)', 'toDriver: (v) => v.toLowerCase()', 'warning changes'],
  prefixed: ['uuid', 'fromDriver: (v) => `u_${v}`', 'warning changes'],
  cents: ['integer', 'fromDriver: (v) => v / 100', 'warning changes'],
  seconds: ['bigint', 'fromDriver: (v) => new Date(v * 1000)', 'warning changes'],
  jsonInText: ['text', 'toDriver: JSON.stringify, fromDriver: JSON.parse', 'warning changes'],
  wrapped: ['jsonb', 'toDriver: (v) => JSON.stringify({ v })', 'warning changes'],
  later: ['text', 'toDriver: async () => { throw new Error(); }', 'warning changes'],
  keyless: ['text', 'toDriver(v) { return seal(v); }', 'warning may'],
  reassigned: ['text', 'toDriver(v) { v = seal(v); return v; }', 'warning may'],
  inSql: ['text', "toDriver: (v) => sql`pgp_sym_encrypt(${v}, 'key')`", 'warning may'],
  switched: ['text', 'toDriver: (v) => (process.env.SEAL ? seal(v) : v)', 'note left'],
  bare: ['text', '', undefined],
  same: ['text', 'toDriver: (v) => v, fromDriver(v) { return v; }', undefined],
  checked: ['text', 'toDriver(v) { if (v.length !== 2) throw new Error(); return v; }', undefined],
  json: ['jsonb', 'toDriver: JSON.stringify, fromDriver: (v) => JSON.parse(v)', undefined],
  either: ['json', "fromDriver: (v) => (typeof v === 'string' ? JSON.parse(v) : v)", undefined],
  parsed: ['jsonb', 'toDriver: (v) => JSON.stringify(shape.parse(v))', undefined],
  cast: ['jsonb', 'toDriver(v) { return sql`${JSON.stringify(v)}::jsonb`; }', undefined],
  date: [
    'timestamptz',
    'toDriver: (v) => v.toISOString(), fromDriver: (v) => new Date(v)',
    undefined,
  ],
  number: ['numeric(9,2)', 'toDriver: (v) => v.toFixed(2), fromDriver: Number', undefined],
  big: ['bigint', 'toDriver: String, fromDriver: (v) => BigInt(v)', undefined],
  list: ['integer[]', 'toDriver: (v) => `{${v.join()}}`', undefined],
};

const columnOf = ([sqlType, functions]: (typeof CASES)[string]) =>
  `pg.customType({ dataType: () => '${sqlType}', ${functions} })()`;

const HEAD = `${PG}
  const seal = (_) => { throw new Error('There is no key.'); };
  const shape = { parse: seal };`;

test.each(['0.x', '1.0'] as const)(
  'each type that changes values is named, on %s',
  async (drizzle) => {
    const columns = Object.entries(CASES).map(([name, it]) => `${name}: ${columnOf(it)}`);
    columns.push(`many: ${columnOf(CASES.sealed!)}.array()`);
    const { diagnostics } = await read(
      { 'schema.ts': HEAD + table('t', columns.join(',\n')) },
      {},
      { drizzle },
    );
    const said = diagnostics.map(({ severity, message }) => {
      const [, column, verb] = /`t\.(\w+)` (\w+)/.exec(message)!;
      return [column, `${severity} ${verb}`];
    });
    const expected = Object.entries(CASES).flatMap(([name, [, , it]]) => (it ? [[name, it]] : []));
    expect(said).toEqual([...expected, ['many', 'warning changes']]);
  },
);

test('each line that the warning offers ends it', async () => {
  const schema = HEAD + table('t', `hint: ${columnOf(CASES.sealed!)}`);
  const [warning] = (await read({ 'schema.ts': schema })).diagnostics;
  expect(warning!.message).toContain('skip its `toDriver` and `fromDriver`');
  const lines = warning!.fix!.split('\n').slice(1);
  expect(lines).toHaveLength(2);
  for (const line of [...lines, `export default { rawColumns: ['t.hint', 't.hnit'] };`]) {
    const files = { 'schema.ts': schema, 'zerogen.config.ts': line };
    const { problems } = await read(files, { schema: 'schema.ts' });
    expect(problems).toEqual(
      lines.includes(line) ? [] : ['warning unknown-name zerogen.config.ts:1'],
    );
  }
});
