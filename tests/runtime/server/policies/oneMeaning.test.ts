// A rule gives the same rows on Zero's engine, in a read by server code, and in a write's check.
import { defineQueries, defineQuery } from '@rocicorp/zero';
import { beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { mutations, serverWhere, zql } from '../../../../src/runtime/core/index.ts';
import { serverOf } from '../../../../src/runtime/server/createZeroServer.ts';
import { buildSyncedQuery } from '../../../../src/runtime/server/queries.ts';
import { createRuntime } from '../../../../src/runtime/server/runtime.ts';
import { Replica } from '../../../../src/runtime/testing/state/replica.ts';
import { createDatabase } from '../../../support/database.ts';
import { runSql } from '../../../support/postgres.ts';

const typed = (type: string, names: string) =>
  names.split(' ').map((name) => [name, { type, optional: true }]);
const columns = [
  ...typed('string', 'role token code name host note'),
  ...typed('number', 'ratio count until'),
  ...typed('json', 'meta'),
];
const item = {
  name: 'item',
  columns: { id: { type: 'string' }, ...Object.fromEntries(columns) },
  primaryKey: ['id'],
};
const schema: any = { tables: { item }, relationships: { item: {} } };
const UUID = 'a0eebc99-9c0b-4ef8-bb6d-6bb9bd380a11';

let database: string;
beforeAll(async () => {
  vi.spyOn(console, 'warn').mockImplementation(() => {});
  database = await createDatabase();
  await runSql(
    database,
    `CREATE TYPE role AS ENUM ('viewer', 'editor', 'admin');
    CREATE TABLE item (id text PRIMARY KEY, role role, token uuid, code char(4),
      name text COLLATE "en-x-icu", host inet, ratio real, count integer, until timestamptz,
      meta jsonb, note text);
    INSERT INTO item VALUES
      ('a', 'viewer', '${UUID}', 'ab', 'Zoë', '10.0.0.1', 0.1, 7, 'infinity', 'null'),
      ('b', 'editor', gen_random_uuid(), 'abcd', 'anna', '10.0.0.0/8', 0.5, 8, '2030-01-01Z', '{}'),
      ('c', 'admin', NULL, NULL, 'ÉMILE', NULL, 'NaN', NULL, NULL, NULL),
      ('d', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL)`,
  );
});

const ids = (rows: any) => rows.map(({ id }) => id).join('');

/** `kind` is whether the rule is the table's policy, or a `serverWhere` of an app without any. */
async function answersOf(kind: string, rule: any) {
  const guard = serverWhere(rule);
  const query = () => (kind === 'policy' ? zql.item : zql.item.where(guard));
  const runtime = createRuntime({
    schema,
    database,
    queries: defineQueries({ all: defineQuery(query) }),
    models: { item: { mutate: kind === 'policy' ? mutations('item') : mutations('item', guard) } },
    policies: kind === 'policy' ? { item: { read: rule, update: rule } } : undefined,
    onOperation() {},
  });
  const server = serverOf<any>(runtime);
  onTestFinished(() => server.close());
  const synced = await buildSyncedQuery(runtime, 'all', () => undefined, null);
  const updates = [...'abcd'].map((id) =>
    server.mutate.item.update({ id, note: 'x' }).then(
      () => id,
      (error) => (error.name === 'PermissionError' ? '' : error.message),
    ),
  );
  return {
    synced: ids(await new Replica(runtime).result(synced)),
    read: ids(await server.query(query)),
    written: (await Promise.all(updates)).join(''),
  };
}

const cmp =
  (...parts: unknown[]) =>
  (q) =>
    q.cmp(...parts);
const not = (rule) => (q) => q.not(rule(q));

describe.each(['policy', 'serverWhere'])('as a %s', (kind) => {
  test.each([
    ['an enum has its declared order', cmp('role', '>=', 'editor'), 'bc'],
    ['also under not', not(cmp('role', '>=', 'editor')), 'a'],
    ['also under not, from a named rule', not(serverWhere(cmp('role', '<', 'admin'))), 'c'],
    ['no member is above one that is unknown', not(cmp('role', '<', 'owner')), ''],
    ['every member differs from one that is unknown', cmp('role', '!=', 'owner'), 'abc'],
    ['a uuid may be in capitals', cmp('token', UUID.toUpperCase()), 'a'],
    ['and is then not another', cmp('token', 'NOT IN', [UUID.toUpperCase(), 'none']), 'b'],
    [
      'text that is no uuid fails no other branch',
      (q) => q.or(q.cmp('token', 'x'), q.cmp('id', 'd')),
      'd',
    ],
    ['char(n) is padded', cmp('code', '!=', 'ab'), 'b'],
    ['text is in the order of its code points', cmp('name', '<', 'b'), 'ab'],
    ['ILIKE knows every letter', cmp('name', 'ILIKE', 'émil%'), 'c'],
    ['a pattern that ends in a backslash matches nothing', cmp('name', 'NOT LIKE', 'a\\'), ''],
    ['an address may have its mask', cmp('host', '10.0.0.1/32'), 'a'],
    ['a real equals the decimal that was stored', cmp('ratio', 0.1), 'a'],
    ['and is not above it, while NaN is a null', cmp('ratio', '>', 0.1), 'b'],
    ['infinity is a null', cmp('until', 'IS', null), 'acd'],
    ["and so is JSON's null", cmp('meta', 'IS NOT', null), 'b'],
    ['a claim may spell a number as text', cmp('count', '7'), 'a'],
    ['an integer lies on one side of a fraction', cmp('count', '<', 7.5), 'a'],
    ['an empty list has nothing', cmp('role', 'IN', []), ''],
    ['and so lacks everything', cmp('role', 'NOT IN', []), 'abcd'],
    ['no row is outside a list with a gap', cmp('role', 'NOT IN', ['admin', undefined]), ''],
    ['an empty or is false', (q) => q.or(q.or(), q.and(q.and(), q.cmp('id', 'b'))), 'b'],
  ])('%s', async (_, rule, expected) => {
    expect(await answersOf(kind, rule)).toEqual({
      synced: expected,
      read: expected,
      written: expected,
    });
  });

  test.each([
    [cmp('meta', 'a'), 'item.meta with =, but Zero cannot compare JSON'],
    [cmp('count', 'LIKE', '7%'), 'item.count with LIKE, but it is not text'],
    [
      cmp('host', '<', '10.0.0.2'),
      'item.host with <, but zero-cache spells an address in two ways',
    ],
    [cmp('token', '>', '8'), 'item.token with >, but zero-cache would take "8" for a number'],
  ])('what cannot agree is refused by name: %#', async (rule, message) => {
    await expect(answersOf(kind, rule)).rejects.toThrow(message);
  });
});

test("a query's own comparison keeps its engine's meaning beside the same one in a rule", async () => {
  const isAbove = cmp('role', '>=', 'editor');
  const query = () => zql.item.where(isAbove).where(serverWhere('item', isAbove));
  const runtime = createRuntime({
    schema,
    database,
    queries: defineQueries({ all: defineQuery(query) }),
  });
  onTestFinished(() => runtime.database.disconnect());
  const synced = await buildSyncedQuery(runtime, 'all', () => undefined, null);
  expect(ids(await new Replica(runtime).result(synced))).toBe('b');
});

test('without its database, a server answers a plain rule, and not one that needs the types', async () => {
  const ask = (read) => {
    const runtime = createRuntime({
      schema,
      database: `${database}_missing`,
      queries: defineQueries({ all: defineQuery(() => zql.item) }),
      policies: { item: { read } },
      onOperation() {},
    });
    onTestFinished(() => runtime.database.disconnect());
    return buildSyncedQuery(runtime, 'all', () => undefined, null);
  };
  await expect(ask(cmp('name', 'anna'))).resolves.toBeDefined();
  await expect(ask(cmp('role', '>=', 'editor'))).rejects.toThrow('does not exist');
  await expect(ask(cmp('token', '!=', UUID.toUpperCase()))).rejects.toThrow('does not exist');
});
