// `zerogen migrate` behind PgBouncer in transaction mode, where sessions are shared.
import { once } from 'node:events';
import pg from 'pg';
import { expect, onTestFinished, test } from 'vitest';
import { finished } from '../../support/app.ts';
import { createDatabase } from '../../support/database.ts';
import { startPgBouncer } from '../../support/pgbouncer.ts';
import { runSql } from '../../support/postgres.ts';
import { createReleasedApp, NOTE_SQL, published, writeRelease } from '../../support/releases.ts';

async function start() {
  const url = await createDatabase();
  const pooler = await startPgBouncer(url);
  onTestFinished(pooler.stop);
  // Fills the pool, so that each statement outside a transaction gets another connection.
  await Promise.all(Array.from({ length: 8 }, () => runSql(pooler.url, 'SELECT pg_sleep(1)')));
  const app = createReleasedApp();
  return { url, pooler, app };
}

test('two runs at once apply each migration once, and leave nothing on a connection', async () => {
  const { url, pooler, app } = await start();
  const migrateTwice = async () => {
    const migrate = () =>
      finished(app.spawn(['zerogen', 'migrate'], { ZERO_UPSTREAM_DB: pooler.url }));
    const runs = await Promise.all([migrate(), migrate()]);
    for (const { exitCode, stderr } of runs) expect(exitCode, stderr).toBe(0);
    expect(runs.filter(({ stdout }) => stdout.includes('Migrated.'))).toHaveLength(1);
  };

  // A dump starts like this.
  const settings = 'SET statement_timeout = 0; SET row_security = off';
  writeRelease(app, {
    migrations: [`${settings}; ${NOTE_SQL}`, 'CREATE INDEX CONCURRENTLY ON note (title)'],
  });
  await migrateTwice();
  writeRelease(app, {
    columns: 'name: p.integer()',
    migrations: [
      'ALTER TABLE note RENAME title TO name; ALTER TABLE note ALTER name TYPE int USING 1',
    ],
  });
  await migrateTwice();
  expect(await published(url)).toEqual(['note(id, name)']);
  expect(await runSql(url, 'SELECT id FROM drizzle.__drizzle_migrations')).toHaveLength(3);

  // More times than the pool has connections, which it hands out in turn.
  const changed =
    "SELECT name FROM pg_settings WHERE setting <> reset_val AND name ~ 'timeout|check|security'";
  for (let turn = 0; turn < 10; turn++) expect(await runSql(pooler.url, changed)).toEqual([]);
  await expect
    .poll(
      () =>
        runSql(
          url,
          "SELECT objid FROM pg_locks JOIN pg_database ON oid = database WHERE locktype = 'advisory' AND datname = current_database()",
        ),
      { timeout: 60_000 },
    )
    .toEqual([]);
});

test('a statement outside a transaction stops waiting for a lock, and tries again', async () => {
  const { url, pooler, app } = await start();
  const env = { ZERO_UPSTREAM_DB: pooler.url };
  writeRelease(app, { migrations: [NOTE_SQL] });
  await app.call('zerogen migrate', env);
  const reader = new pg.Client(url);
  await reader.connect();
  onTestFinished(() => reader.end());
  await reader.query('BEGIN; TABLE note');

  writeRelease(app, { migrations: ['VACUUM FULL note'] });
  const child = app.spawn(['zerogen', 'migrate'], env);
  const ended = finished(child);
  const [said] = await once(child.stderr, 'data');
  expect(String(said)).toContain('A table is in use. Trying again (2 of 5).');
  await reader.query('ROLLBACK');
  expect(await ended).toMatchObject({ exitCode: 0, stdout: expect.stringContaining('Migrated.') });
});
