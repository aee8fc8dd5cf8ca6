// tests/e2e/dev/migrations.test.ts opens this release's stored/dev.sql.
import { createSchema } from '@rocicorp/zero';
import { PgBoss } from 'pg-boss';
import { expect, onTestFinished, test } from 'vitest';
import { getAuth } from '../../src/runtime/core/index.ts';
import { createZeroServer } from '../../src/runtime/server/index.ts';
import { createDatabase } from '../support/database.ts';
import { eventually } from '../support/eventually.ts';
import { runSql } from '../support/postgres.ts';
import { testRelease } from './release.ts';

const FROZEN = '216f44fd530088c89a944b9e680a380f98f04c4bab012673da498343683eeb81';

const { appOf, read } = testRelease('94209fa', FROZEN, {
  tracker: 'zerogen generate',
  starter: 'zerogen generate',
});

test.for(['tracker', 'starter'])('%s still passes `inspect --strict`', async (name) => {
  const { exitCode, stdout, stderr } = await appOf(name).call('zerogen inspect --strict');
  expect(exitCode, stdout + stderr).toBe(0);
});

test('an action that it queued runs, as its user', async () => {
  const database = await createDatabase();
  await runSql(database, read('stored/queue.sql'));
  // pg-boss forgets a job after two weeks.
  const asIfNew = "start_after = now(), keep_until = now() + interval '1 day'";
  await runSql(database, `UPDATE zerogen_queue.job SET ${asIfNew}`);

  const seen: unknown[] = [];
  const execute = async (action) => void seen.push([action, getAuth()]);
  const schema = createSchema({ tables: [] });
  const server = createZeroServer({
    schema,
    models: {},
    database,
    actions: { queue: PgBoss, execute },
  });
  onTestFinished(() => server.close());
  const jobs = () => runSql(database, 'SELECT state FROM zerogen_queue.job');
  await eventually(jobs).toEqual([{ state: 'completed' }]);
  expect(seen).toEqual([
    [
      { type: 'remind', todoId: 'picnic', text: `it's "é"` },
      { id: 'ada', role: 'admin' },
    ],
  ]);
});
