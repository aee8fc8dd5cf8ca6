import { expect, test } from 'vitest';
import { PG, read, table } from '../read/drizzle/support.ts';

const SCHEMA = PG + table('shift', 'days: pg.text().array(), from: pg.time(), at: pg.cidr()');

const installed = (name: string, version: string) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ version }),
});

test.for([
  ['0.20.2025052100', 'id', false],
  ['0.22.2025080200', 'id days', false],
  ['0.22.2025081300', 'id days', true],
  ['1.6.1', 'id days from', true],
  ['1.7.0-canary.2', 'id days from at', true],
  ['1.11.3', 'id days from at', true],
] as const)('beside Zero %s, the schema has the columns %s', async ([zero, keys, hasBuilder]) => {
  const found = await read({ 'schema.ts': SCHEMA, ...installed('@rocicorp/zero', zero) });
  expect(found.table('shift').columns.map(({ key }) => key)).toEqual(keys.split(' '));
  expect(found.problems).toHaveLength(4 - keys.split(' ').length);
  expect(found.text.includes('createBuilder')).toBe(hasBuilder);
});

test.for([
  ['@rocicorp/zero', '1.4.0', '1.5'],
  ['valibot', '1.0.0-rc.3', '1.1'],
])('%s %s is too old only for a data folder', async ([name, version, least]) => {
  const files = { 'schema.ts': PG + table('shift'), ...installed(name, version) };
  expect((await read(files)).problems).toEqual([]);
  const { diagnostics } = await read({ ...files, 'src/data/queries/.keep': '' });
  expect(diagnostics.map(({ message }) => message)).toContainEqual(
    expect.stringContaining(`${name} ${least} or later, and ${version} is installed`),
  );
});
