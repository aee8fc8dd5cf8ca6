import { createBuilder, defineQueries, defineQuery } from '@rocicorp/zero';
import { expect, onTestFinished, test } from 'vitest';
import {
  batchQuery,
  run,
  serverWhere,
  unchecked,
  zql,
} from '../../../../src/runtime/core/index.ts';
import { serverOf } from '../../../../src/runtime/server/createZeroServer.ts';
import { buildSyncedQuery } from '../../../../src/runtime/server/queries.ts';
import { createRuntime } from '../../../../src/runtime/server/runtime.ts';
import { Replica } from '../../../../src/runtime/testing/state/replica.ts';
import { database } from '../../support/harness.ts';
import { bob, policies, schema, useTeams } from './support.ts';

useTeams();

const builder: any = createBuilder(schema as any);
const atTheTop = unchecked(zql.doc.where('id', 'eves'));
const nativeAtTheTop = unchecked(builder.doc.where('id', 'eves'));
const isBlue = serverWhere('doc', (q) => q.exists('team', (team) => team.where('id', 'blue')));

function serveQueries(functions) {
  const defined = Object.entries<any>(functions).map(([name, fn]) => [
    name,
    defineQuery(({ args }) => fn(args)),
  ]);
  const queries = defineQueries(Object.fromEntries(defined));
  const runtime = createRuntime({
    schema,
    policies,
    queries,
    database: database.url,
    onOperation() {},
  });
  const server = serverOf<any>(runtime);
  onTestFinished(() => server.close());
  /** The ids of all rows that the query syncs. */
  async function synced(name: string, user = null, args?) {
    const query = await buildSyncedQuery(runtime, name, () => args, user);
    const rows = await new Replica(runtime).syncedRows(query);
    return [...new Set(rows.map(({ row }) => row.id))].sort().join(' ');
  }
  return { server, synced };
}

test.each([
  ['at the root', () => unchecked(zql.doc.where('id', 'eves')), 'eves'],
  ["from Zero's own builder", () => unchecked(builder.doc.where('id', 'eves')), 'eves'],
  ['from the top of a module', () => atTheTop, 'eves'],
  ["from Zero's builder at the top of a module", () => nativeAtTheTop.one(), 'eves'],
  ['with related rows', () => unchecked(zql.doc.where('id', 'eves').related('team')), 'blue eves'],
  ['with an exists', () => unchecked(zql.doc.whereExists('parent')), 'anns eves'],
  [
    'narrowed afterwards',
    () => unchecked(zql.doc).where('title', '>', 'A').orderBy('title', 'desc').limit(1),
    'eves',
  ],
  ['with a rule, which still holds', () => unchecked(zql.doc.where(isBlue)), 'eves'],
  ['with a rule afterwards', () => unchecked(zql.doc).where(isBlue), 'eves'],
  ['twice', () => unchecked(unchecked(zql.doc.where('id', 'eves'))), 'eves'],
])('it is served without policies: %s', async (_, query, ids) => {
  expect(await serveQueries({ query }).synced('query')).toBe(ids);
});

test('the same query without it keeps its policies, whichever comes first and whatever a client sends', async () => {
  const checked = () => zql.doc.related('team');
  const { synced } = serveQueries({ checked, open: () => unchecked(checked()) });
  for (const user of [null, bob, null]) {
    const own = user ? 'anns bobs red' : '';
    expect(await synced('checked', user, { unchecked: true })).toBe(own);
    expect(await synced('open', user)).toBe('anns blue bobs eves red');
    expect(await synced('checked', user)).toBe(own);
  }
});

test('a token that is left out or null finds nothing', async () => {
  const { synced } = serveQueries({
    byParent: (token) => unchecked(zql.doc.where('parentId', token)),
  });
  expect(await synced('byParent', null, 'eves')).toBe('anns');
  for (const token of [undefined, null]) expect(await synced('byParent', null, token)).toBe('');
});

test.each([
  [
    'related after it',
    () => unchecked(zql.doc).related('team'),
    'cannot reach another table after',
  ],
  [
    'whereExists after it',
    () => unchecked(zql.doc).one().whereExists('team'),
    'cannot reach another table after',
  ],
  [
    'an exists after it',
    () => unchecked(zql.doc).where((q) => q.exists('team')),
    'cannot reach another table after',
  ],
  [
    'it inside related',
    () => zql.doc.related('team', (it) => unchecked(it)),
    'Put it around the whole query',
  ],
  [
    'it inside whereExists',
    () => zql.doc.whereExists('tags', (it) => unchecked(it)),
    'Put it around the whole query',
  ],
])('%s is refused, with the reason', async (_, query, message) => {
  await expect(serveQueries({ query }).synced('query', bob)).rejects.toThrow(message);
});

test('server code gets the same rows from the query function', async () => {
  const { server } = serveQueries({});
  const everyDoc = () => unchecked(zql.doc);
  expect(await server.query(everyDoc)).toHaveLength(3);
  const counts = await server.mutate(
    async (tx) => {
      let batched = 0;
      await batchQuery(everyDoc(), async (rows) => void (batched += rows.length), { chunk: 2 });
      return [
        (await run(everyDoc)).length,
        (await tx.run(everyDoc())).length,
        batched,
        (await tx.run(zql.doc)).length,
      ];
    },
    { authData: bob },
  );
  expect(counts).toEqual([3, 3, 3, 2]);
});
