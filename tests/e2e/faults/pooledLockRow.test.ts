// `lockRow` behind PgBouncer in transaction mode, where sessions are shared.
import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import { afterAll, beforeAll, describe } from 'vitest';
import { schema, useTeams } from '../../runtime/server/policies/support.ts';
import { testLockRow } from '../../runtime/server/work/lockRowSuite.ts';
import { pgPool } from '../../runtime/support/adapters.ts';
import { database } from '../../runtime/support/harness.ts';
import { startPgBouncer } from '../../support/pgbouncer.ts';

let pooler;
let pool;

useTeams();
beforeAll(async () => {
  pooler = await startPgBouncer(database.url);
  pool = pgPool(pooler.url);
});
afterAll(() => pool.end().then(() => pooler.stop()));

describe('read committed', () => testLockRow(() => pooler.url));
describe('repeatable read', () =>
  testLockRow(() => zeroNodePg(schema, pool, undefined, { isolationLevel: 'repeatable read' })));
