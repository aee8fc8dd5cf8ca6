// Four apps share one Postgres and one zero-cache, which is slow to start. So the suites are
// functions that this one file calls.
import * as zero from '@rocicorp/zero';
import { afterAll, beforeAll, describe } from 'vitest';
import * as core from 'zerogen/core';
import * as server from 'zerogen/server';
import * as columns from '../../../fixtures/stack-columns/src/schema.ts';
import * as counter from '../../../fixtures/stack-counter/src/schema.ts';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { PUBLISHES_GENERATED } from '../../support/postgresVersion.ts';
import { deployFixture, deployTracker } from '../../support/trackerDatabase.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { columnsSuite } from './columnsSuite.ts';
import { failoverSuite } from './failoverSuite.ts';
import { POLICY_PUBLICATION, POLICY_TABLES } from './policiesApp.ts';
import { policiesSuite } from './policiesSuite.ts';
import type { Stack } from './support.ts';
import { trackerSuite } from './trackerSuite.ts';

const stack: Stack = { database: '', cacheURL: '' };
const stops: (() => Promise<void>)[] = [];

beforeAll(async () => {
  const postgres = await startPostgres();
  stops.push(postgres.stop);
  const upstream = await postgres.createDatabase();
  await runSql(upstream, 'CREATE EXTENSION isn');
  await deployTracker(upstream);
  if (PUBLISHES_GENERATED) await deployFixture(upstream, 'stack-columns', columns);
  await deployFixture(upstream, 'stack-counter', counter);
  await runSql(upstream, POLICY_TABLES + POLICY_PUBLICATION);

  // These are patterns: each client names the API of its own app.
  const cache = await startZeroCache({
    upstream,
    queryURL: 'http://127.0.0.1:*/query',
    mutateURL: 'http://127.0.0.1:*/mutate',
    publications: ['zerogen', 'counter', 'guarded', ...(PUBLISHES_GENERATED ? ['columns'] : [])],
  });
  stops.push(cache.stop);
  Object.assign(stack, { database: upstream, cacheURL: cache.url });
});

afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

describe('the tracker', () => trackerSuite(stack));
describe.runIf(PUBLISHES_GENERATED)('column types', () => columnsSuite(stack));
describe('two API processes', () => failoverSuite(stack));
describe('policies', () => policiesSuite(stack, () => ({ ...zero, ...core, ...server })));
