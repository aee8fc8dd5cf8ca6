// The tracker has exactly the indexes that `inspect` advises: tests/commands/performance checks that.
import { Zero } from '@rocicorp/zero';
import { expect, onTestFinished, test } from 'vitest';
import { createRegistries } from 'zerogen/core';
import { clientOptions } from '../../../fixtures/tracker/src/data/generated/client.ts';
import { serverOptions } from '../../../fixtures/tracker/src/data/generated/server.ts';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';
import { eventually } from '../../support/eventually.ts';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { deployTracker } from '../../support/trackerDatabase.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { startApi } from './api.ts';

const QUERIES = {
  'issue.inProject': { projectId: 'p1', limit: 5 },
  'issue.byId': { id: 'p1-1' },
  'project.mine': undefined,
  'user.me': undefined,
};

/** Each tenant is a project with 3 members, 2 labels, 10 issues and 20 comments. */
const addTenants = (from: number, to: number) => `
  CREATE TEMP VIEW tenant AS SELECT 'p' || n AS p FROM generate_series(${from}, ${to}) AS n;
  INSERT INTO users SELECT p || '-' || n, p, p || '-' || n FROM tenant, generate_series(1, 3) AS n;
  INSERT INTO projects (id, name, owner_id, settings) SELECT p, p, p || '-1', '{}' FROM tenant;
  INSERT INTO members SELECT p, p || '-' || n FROM tenant, generate_series(1, 3) AS n;
  INSERT INTO labels SELECT p || '-' || n, p, 'bug' FROM tenant, generate_series(1, 2) AS n;
  INSERT INTO issues (id, project_id, author_id, title, created_at)
    SELECT p || '-' || n, p, p || '-2', p, to_timestamp(n) FROM tenant, generate_series(1, 10) AS n;
  INSERT INTO issue_labels SELECT p || '-' || n, p || '-1' FROM tenant, generate_series(1, 10) AS n;
  INSERT INTO comments (id, issue_id, author_id, body, created_at)
    SELECT p || '-' || n, p || '-' || n % 10 + 1, p || '-3', p, to_timestamp(n)
    FROM tenant, generate_series(1, 20) AS n;`;

const DROP_INDEXES = `DO $$ DECLARE name text; BEGIN
  FOR name IN SELECT indexname FROM pg_indexes WHERE schemaname = 'public' AND indexname ~ '_idx$'
  LOOP EXECUTE format('DROP INDEX %I', name); END LOOP; END $$`;

test("with the advised indexes, a member's queries scan no more rows among more tenants", async () => {
  const postgres = await startPostgres();
  onTestFinished(postgres.stop);
  const database = await postgres.createDatabase();
  await deployTracker(database);
  await runSql(database, addTenants(1, 20));
  const api = await startApi({ ...serverOptions, database });
  onTestFinished(api.stop);
  const cache = await startZeroCache({
    upstream: database,
    queryURL: `${api.url}/query`,
    mutateURL: `${api.url}/mutate`,
    publications: ['zerogen'],
  });
  onTestFinished(cache.stop);

  const user = { userID: 'p1-1', auth: 'p1-1', context: { id: 'p1-1' } };
  const { schema } = clientOptions;
  const zero = new Zero({
    schema,
    cacheURL: cache.url,
    ...CLIENT_OPTIONS,
    ...user,
  });
  onTestFinished(() => zero.close());
  const { queries }: any = createRegistries(clientOptions);
  const me = zero.materialize(queries.user.me());

  let changes = 0;
  async function scansAfter(change: string) {
    const name = `Change ${++changes}`;
    await runSql(database, `${change}; UPDATE users SET name = '${name}' WHERE id = 'p1-1'`);
    await eventually(() => me.data).toMatchObject({ name });
    const scans: Record<string, number> = {};
    for (const [query, args] of Object.entries(QUERIES)) {
      const result = await zero.inspector.analyzeNamedQuery(query, args ? [args] : []);
      expect(result.syncedRowCount).toBeGreaterThan(0);
      const counts = Object.values(result.dbScansByQuery!).flatMap((it) => Object.values(it));
      scans[query] = counts.reduce((sum, count) => sum + count, 0);
    }
    return scans;
  }

  const few = await scansAfter('');
  const many = await scansAfter(addTenants(21, 200));
  expect(many).toEqual(few);

  const unindexed = await scansAfter(DROP_INDEXES);
  for (const query of ['issue.inProject', 'issue.byId', 'project.mine']) {
    expect(unindexed[query]).toBeGreaterThan(5 * many[query]);
  }
});
