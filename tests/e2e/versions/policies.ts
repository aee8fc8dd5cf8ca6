import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { beforeAll } from 'vitest';
import { type Postgres, runSql } from '../../support/postgres.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { POLICY_PUBLICATION, POLICY_TABLES } from '../stack/policiesApp.ts';
import { policiesSuite } from '../stack/policiesSuite.ts';
import { writeApp } from './releases.ts';

const EXPORTS = ['@rocicorp/zero', 'zerogen/core', 'zerogen/server']
  .map((name) => `export * from '${name}';`)
  .join('\n');

/** The stack's tests of policies, on an installed Zero and its own zero-cache. */
export function installedPoliciesSuite(given: () => { installed: string; postgres: Postgres }) {
  const stack = { database: '', cacheURL: '' };
  let packages: object;

  beforeAll(async () => {
    const { installed, postgres } = given();
    const root = writeApp(installed, 'policies', { 'packages.js': EXPORTS });
    packages = await import(/* @vite-ignore */ pathToFileURL(path.join(root, 'packages.js')).href);
    const database = await postgres.createDatabase();
    await runSql(database, POLICY_TABLES + POLICY_PUBLICATION);
    const cache = await startZeroCache({
      project: installed,
      upstream: database,
      publications: ['guarded'],
      queryURL: 'http://127.0.0.1:*/query',
      mutateURL: 'http://127.0.0.1:*/mutate',
    });
    Object.assign(stack, { database, cacheURL: cache.url });
    return async () => {
      await cache.stop();
      await runSql(
        postgres.url,
        `DROP DATABASE ${new URL(database).pathname.slice(1)} WITH (FORCE)`,
      );
    };
  });

  policiesSuite(stack, () => packages);
}
