import { expect, onTestFinished, test, vi } from 'vitest';
import { createZeroServer } from '../../../../src/runtime/server/index.ts';
import { createDatabase } from '../../../support/database.ts';
import { runSql } from '../../../support/postgres.ts';
import { schema, TABLES } from '../../support/schema.ts';

const OPEN = `SELECT 1 FROM pg_stat_activity
  WHERE application_name = 'zerogen' AND datname = current_database()`;

// A dev server makes a new server for each edit, and never closes the old one.
test('a server that is no longer used gives its connections back, and can still be used', async () => {
  const database = await createDatabase();
  await runSql(database, TABLES);
  vi.useFakeTimers({
    toFake: ['setTimeout', 'clearTimeout', 'performance'],
    shouldAdvanceTime: true,
  });
  onTestFinished(() => void vi.useRealTimers());
  const server = createZeroServer({ schema, database });
  onTestFinished(() => server.close());
  const use = () => server.transaction((tx) => tx.dbTransaction.query('SELECT 1 AS one', []));

  await use();
  expect(await runSql(database, OPEN)).toHaveLength(1);
  await vi.advanceTimersByTimeAsync(60_000);

  await expect.poll(() => runSql(database, OPEN), { timeout: 10_000 }).toEqual([]);
  expect([...(await use())]).toEqual([{ one: 1 }]);
});
