// A real zero-cache counts the rows that it reads, for each shape of policy and query in the benchmark.
import { createBuilder, defineQueries, defineQuery, Zero } from '@rocicorp/zero';
import { expect, onTestFinished, test } from 'vitest';
import { POLICIES, QUERIES, schema, tablesSql, USER } from '../../../bench/tenants/app.ts';
import { policiesOf, queries } from '../../../bench/tenants/queries.ts';
import { createZeroServer } from '../../../src/runtime/server/index.ts';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { serve } from '../stack/api.ts';

async function rowsRead(tenants: number): Promise<Record<string, number>> {
  const postgres = await startPostgres();
  onTestFinished(postgres.stop);
  const database = await postgres.createDatabase();
  await runSql(database, tablesSql(tenants));
  const cache = await startZeroCache({
    upstream: database,
    queryURL: 'http://127.0.0.1:*/query',
    mutateURL: 'http://127.0.0.1:*/mutate',
  });
  onTestFinished(cache.stop);

  const counts = {};
  for (const [policy, shape] of Object.entries(POLICIES)) {
    const server = createZeroServer({ schema, database, queries, policies: policiesOf(shape) });
    const api = await serve(async (request) => {
      const { response } = await server.handleQueryRequest({ authData: { id: USER }, request });
      return Response.json(response);
    });
    const zero = new Zero({
      schema,
      cacheURL: cache.url,
      queryURL: `${api.url}/query`,
      userID: USER,
      auth: policy.replace(/\W/g, ''),
      storageKey: crypto.randomUUID(),
      ...CLIENT_OPTIONS,
    });
    onTestFinished(async () => void (await zero.close(), api.stop(), await server.close()));
    const { named } = defineQueries({
      named: defineQuery(() => (createBuilder(schema) as any).org),
    });
    await zero.preload(named('all projects')).complete;
    await (zero.inspector as any).authenticate('');
    for (const query of Object.keys(QUERIES)) {
      const { readRowCount, syncedRowCount } = await zero.inspector.analyzeNamedQuery('named', [
        query,
      ]);
      expect(syncedRowCount).toBeGreaterThan(0);
      counts[`${policy}; ${query}`] = readRowCount;
    }
  }
  return counts;
}

test("a user's queries read no more rows among 100 tenants than among 20", async () => {
  const [few, many] = [await rowsRead(20), await rowsRead(100)];
  expect(many).toEqual(few);
  expect(many['member or guest; issues that someone commented on']).toBeLessThan(150);
  expect(many['member, guest or team; an issue by its id']).toBe(3);
});
