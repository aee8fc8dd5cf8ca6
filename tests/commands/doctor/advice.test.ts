import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { checkDatabase } from '../../../src/commands/doctor/checkDatabase.ts';
import type { Table } from '../../../src/model/table.ts';
import { column, project, table } from '../../support/model.ts';
import { type Postgres, runSql, startPostgres } from '../../support/postgres.ts';

let postgres: Postgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres?.stop());

async function doctor(url: string, tables: Table[]) {
  const options = { publicationName: 'zerogen', publicationFile: 'publication.sql' };
  const settings = { database: url, publications: undefined, appId: 'zero', shard: '0' };
  const { diagnostics } = await checkDatabase(project({ tables }), options, settings);
  expect(diagnostics.filter(({ severity }) => severity !== 'note')).toEqual([]);
  return diagnostics;
}

describe('a collation', () => {
  const step = table('step', ['id', 'rank']);
  const create = (collate = '') =>
    `CREATE TABLE step (id uuid PRIMARY KEY DEFAULT gen_random_uuid(), rank text ${collate} NOT NULL);
     INSERT INTO step (rank) VALUES ('Zz'), ('a0'); SELECT min(rank) FROM step`;

  test('of the database is named until the synced text has another', async () => {
    await runSql(
      postgres.url,
      `CREATE DATABASE hosted TEMPLATE template0 LOCALE_PROVIDER icu ICU_LOCALE 'en-US'`,
    );
    const url = postgres.url.replace(/postgres$/, 'hosted');
    expect(await runSql(url, create())).toEqual([{ min: 'a0' }]);
    expect(await doctor(url, [step])).toMatchObject([
      { code: 'collation', message: expect.stringContaining("database's collation is en-US") },
    ]);
    expect(await runSql(url, `DROP TABLE step; ${create('COLLATE "C"')}`)).toEqual([{ min: 'Zz' }]);
    expect(await doctor(url, [step])).toEqual([]);
  });

  test('of one column is named, and so is one that ignores case', async () => {
    const url = await postgres.createDatabase();
    await runSql(
      url,
      `CREATE COLLATION "no case" (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
       ${create('COLLATE "no case"')}`,
    );
    const [{ message }, ...rest] = await doctor(url, [step]);
    expect(message).toMatch(/^`step.rank` has the collation no case, .* different texts for equal/);
    expect(rest).toEqual([]);
  });
});

test('a time zone is named with the columns that take local time, until its fix is run', async () => {
  const url = await postgres.createDatabase();
  const times = ['local', 'day', 'birthday', 'zoned', 'utc'].map((key) => column(key, 'number'));
  const shift = table('shift', ['id', ...times]);
  await runSql(
    url,
    `CREATE TABLE shift (id text PRIMARY KEY, local timestamp NOT NULL DEFAULT now(),
       day date NOT NULL DEFAULT current_date, birthday date NOT NULL,
       zoned timestamptz NOT NULL DEFAULT now(), utc timestamp NOT NULL DEFAULT (now() AT TIME ZONE 'UTC'));
     ALTER DATABASE ${url.split('/').at(-1)} SET timezone = 'Europe/London'`,
  );
  const [{ message, fix }] = await doctor(url, [shift]);
  expect(message).toMatch(/is Europe\/London\. .* in `shift.local` and `shift.day`, which/);
  await runSql(url, fix.split('`')[1]);
  expect(await doctor(url, [shift])).toEqual([]);
});

test("row security and missing rights are named for doctor's role, until their fixes are run", async () => {
  const url = await postgres.createDatabase();
  const asApi = Object.assign(new URL(url), { username: 'the api', password: 'api' }).href;
  const tables = [table('receipt', ['id']), table('note', ['id', column('rank', 'number')])];
  await runSql(
    url,
    `CREATE ROLE "the api" LOGIN PASSWORD 'api';
     CREATE TABLE receipt (id text PRIMARY KEY); GRANT ALL ON receipt TO "the api";
     ALTER TABLE receipt ENABLE ROW LEVEL SECURITY;
     CREATE POLICY reads ON receipt FOR SELECT USING (true);
     CREATE POLICY edits ON receipt FOR UPDATE TO "the api" USING (true);
     CREATE POLICY others ON receipt FOR DELETE TO pg_monitor USING (true);
     CREATE TABLE note (id text PRIMARY KEY, rank serial); GRANT SELECT (id), INSERT ON note TO "the api";
     CREATE SCHEMA zero_0; CREATE TABLE zero_0.clients (id text PRIMARY KEY)`,
  );
  expect(await doctor(url, tables)).toEqual([]);

  const [security, rights, ...rest] = await doctor(asApi, tables);
  expect(rest).toEqual([]);
  expect(security.message).toMatch(/of `receipt` applies .* for `INSERT` and `DELETE`\.$/);
  const [, ...statements] = rights.fix.split('\n');
  expect(statements).toEqual([
    'GRANT SELECT, UPDATE, DELETE ON "public"."note" TO "the api";',
    'GRANT USAGE ON SEQUENCE note_rank_seq TO "the api";',
    'GRANT USAGE ON SCHEMA zero_0 TO "the api";',
    'GRANT SELECT, INSERT, UPDATE, DELETE ON "zero_0"."clients" TO "the api";',
  ]);

  await runSql(url, [...statements, security.fix.split('`')[1]].join('\n'));
  expect(await doctor(asApi, tables)).toEqual([]);
  await runSql(
    asApi,
    `INSERT INTO note VALUES ('a'); INSERT INTO receipt VALUES ('a'); TABLE zero_0.clients`,
  );
});
