import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import type { Table } from '../../../src/model/table.ts';
import { eventually } from '../../support/eventually.ts';
import { column, table } from '../../support/model.ts';
import { PASSWORD, type Postgres, runSql, startPostgres } from '../../support/postgres.ts';
import { createReleasedApp, NOTE_SQL, type Release, writeRelease } from '../../support/releases.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { connect, schemaOf, startOpenApi } from '../stack/clients.ts';

let postgres: Postgres;
let api: Awaited<ReturnType<typeof startOpenApi>>;

beforeAll(async () => {
  [postgres, api] = await Promise.all([startPostgres(), startOpenApi()]);
  await runSql(postgres.url, `CREATE ROLE owner LOGIN REPLICATION PASSWORD '${PASSWORD}'`);
});

afterAll(async () => {
  api?.stop();
  await postgres?.stop();
});

test.for([
  ['with event triggers', 'postgres'],
  ['as a role that may create no event trigger', 'owner'],
] as const)('a running zero-cache follows every release, %s', async ([, role]) => {
  await runSql(postgres.url, `CREATE DATABASE of_${role} OWNER ${role}`);
  const url = Object.assign(new URL(postgres.url), { username: role, pathname: `of_${role}` }).href;
  // Slots belong to the server, so each app needs its own id.
  const env = { ZERO_UPSTREAM_DB: url, ZERO_APP_ID: role };
  const app = createReleasedApp();
  async function release(next: Release) {
    writeRelease(app, next);
    const run = await app.call('zerogen migrate', env);
    expect(run.exitCode, run.stderr).toBe(0);
    expect(run.stderr).not.toContain('zero-cache has');
  }
  await release({ migrations: [NOTE_SQL] });
  const cache = await startZeroCache({
    upstream: url,
    queryURL: api.url,
    publications: ['zerogen'],
    env: { ZERO_APP_ID: role, ZERO_AUTO_RESET: 'false' },
  });
  onTestFinished(() => cache.stop());
  const replicas = () => runSql(url, `SELECT id FROM ${role}_0.replicas`);
  const replicasAtFirst = await replicas();
  const triggers = await runSql(url, 'SELECT FROM pg_event_trigger');
  expect(triggers.length > 0).toBe(role === 'postgres');

  /** Writes a row, and waits for a new client to have all rows, with every column that is sent. */
  let writes = 0;
  async function expectRows(known: Table, first: object) {
    const id = `w${++writes}`;
    await runSql(url, `INSERT INTO ${known.serverName} (id) VALUES ('${id}')`);
    await eventually(async () => {
      const client = await connect(cache.url, schemaOf(known));
      const rows = client.rows();
      await client.close();
      return client.refusal ?? [rows[0], rows.at(-1)?.id];
    }).toEqual([{ id: 'a', ...first }, id]);
  }
  const note = table('note', ['id']);
  const open = await connect(cache.url, schemaOf(note));
  onTestFinished(() => open.close());

  // A change that is made by other means.
  await runSql(url, 'ALTER PUBLICATION zerogen SET TABLE note (id)');
  const { diagnostics } = JSON.parse((await app.call('zerogen doctor --json', env)).stdout);
  expect(diagnostics.some(({ code }) => code === 'change-not-followed')).toBe(role === 'owner');

  await release({
    columns: 'title: p.text(), rank: p.text(), token: p.text(), bio: p.text()',
    exclude: ['note.token'],
    migrations: [
      `ALTER TABLE note ADD rank text, ADD token text, ADD bio text;
       UPDATE note SET rank = '7', token = 'hunter2', bio = 'Private'`,
      'CREATE INDEX CONCURRENTLY by_rank ON note (rank)',
    ],
  });
  expect(await runSql(url, `TABLE "${role}_0/cdc".backfilling`)).toEqual([]);
  await expectRows(note, { title: 'First', rank: '7', bio: 'Private' });

  const rest = 'token: p.text(), bio: p.text()';
  const exclude = ['note.token', 'note.bio'];
  await release({ columns: `title: p.text(), rank: p.text(), ${rest}`, exclude });
  await expectRows(note, { title: 'First', rank: '7' });

  await release({
    columns: `name: p.text(), rank: p.integer(), ${rest}`,
    exclude,
    migrations: [
      `ALTER TABLE note RENAME COLUMN title TO name; UPDATE note SET name = upper(name);
       ALTER TABLE note ALTER rank SET DATA TYPE integer USING rank::int * 2`,
    ],
  });
  const ranked = table('note', ['id', column('rank', 'number', { optional: true })]);
  await expectRows(ranked, { name: 'FIRST', rank: 14 });

  await release({
    columns: `name: p.text(), ${rest}`,
    exclude,
    migrations: [
      `ALTER TABLE note DROP COLUMN rank; CREATE TYPE word AS ENUM ('FIRST');
       ALTER TABLE note ALTER name TYPE word USING name::word`,
    ],
  });
  await expectRows(note, { name: 'FIRST' });

  // Postgres replicates no row for this.
  await release({
    columns: `name: p.text(), ${rest}`,
    exclude,
    migrations: ["ALTER TYPE word RENAME VALUE 'FIRST' TO 'Last'"],
  });
  await expectRows(note, { name: 'Last' });
  await eventually(() => open.rows()).toHaveLength(1 + writes);

  await release({
    table: 'memo',
    columns: `name: p.text(), ${rest}`,
    exclude,
    migrations: ['ALTER TABLE note RENAME TO memo', 'ALTER TABLE memo ALTER id TYPE varchar(20)'],
  });
  await expectRows(table('memo', ['id']), { name: 'Last' });

  expect(await replicas()).toEqual(replicasAtFirst);
});
