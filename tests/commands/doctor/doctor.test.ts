import { once } from 'node:events';
import net from 'node:net';
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { checkDatabase } from '../../../src/commands/doctor/checkDatabase.ts';
import { readDatabase } from '../../../src/commands/doctor/connection.ts';
import { readZeroSettings } from '../../../src/commands/doctor/environment.ts';
import { checkZeroCopies } from '../../../src/commands/doctor/packages.ts';
import type { Project } from '../../../src/model/project.ts';
import { createApp } from '../../support/app.ts';
import { PASSWORD, runSql, startPostgres, type Postgres } from '../../support/postgres.ts';
import { freePort } from '../../support/server.ts';
import { column, hidden, hiddenTable, project, table } from '../../support/model.ts';

let postgres: Postgres;
beforeAll(async () => void (postgres = await startPostgres()));
afterAll(() => postgres?.stop());

async function database(setup: string) {
  const url = await postgres.createDatabase();
  await runSql(url, `CREATE TABLE t (id text PRIMARY KEY, name text NOT NULL); ${setup}`);
  return url;
}

async function doctor(url: string, publications?: string[], parts: Partial<Project> = {}) {
  const options = { publicationName: 'zerogen', publicationFile: 'publication.sql' };
  const settings = { database: url, publications, appId: 'zero', shard: '0' };
  return (await checkDatabase(project(parts), options, settings)).diagnostics;
}

const silent = { withContext: () => silent, flush: async () => {} };
const PG_SOURCE = 'zero-cache/src/services/change-source/pg';
const fromZero = (file: string) =>
  import(new URL(`../../${file}.js`, import.meta.resolve('@rocicorp/zero')).href);
let starts = 0;

/** What zero-cache does first on a database, without the seconds that a whole process takes. */
async function initialSync(url: string, publications: string[] = []) {
  const { initialSync } = await fromZero(`${PG_SOURCE}/initial-sync`);
  const { Database } = await fromZero('zqlite/src/db');
  const shard = { appID: `app${++starts}`, shardNum: 0, publications };
  const replica = new Database(silent, ':memory:');
  onTestFinished(() => void replica.close());
  await initialSync(silent, shard, replica, url, { tableCopyWorkers: 1 }, {});
}

/** The part of that which changes the database. */
async function setUpShard(url: string, publications: string[]) {
  const { ensureShardSchema } = await fromZero(`${PG_SOURCE}/schema/init`);
  const { connectPgClient } = await fromZero('zero-cache/src/types/pg');
  const sql = await connectPgClient(silent, url, 'test');
  await ensureShardSchema(silent, sql, { appID: 'zero', shardNum: 0, publications });
  await sql.end();
}

describe('doctor foresees that zero-cache will not start', () => {
  test('without logical replication', async () => {
    const plain = await startPostgres({ wal_level: 'replica' });
    onTestFinished(plain.stop);
    expect(await doctor(plain.url)).toMatchObject([{ code: 'wal-level', severity: 'error' }]);
    await expect(initialSync(plain.url)).rejects.toThrow('wal_level = logical');
  });

  test.each([
    ['missing-publication', '', ['a'], 'Unknown or invalid publications'],
    [
      'publication-operations',
      `CREATE PUBLICATION a FOR TABLE t WITH (publish = 'insert')`,
      ['a'],
      'must publish insert, update',
    ],
    [
      'publication-conflict',
      'CREATE PUBLICATION a FOR TABLE t; CREATE PUBLICATION b FOR TABLE t (id)',
      ['a', 'b'],
      'exported with different columns',
    ],
    [
      'replica-identity',
      'ALTER TABLE t REPLICA IDENTITY NOTHING',
      undefined,
      'cannot be replicated',
    ],
    ['invalid-name', 'ALTER TABLE t RENAME TO "a b"', undefined, 'has invalid characters'],
    ['invalid-name', 'ALTER TABLE t ADD _0_version text', undefined, 'reserved column name'],
  ])('on %s (case %#)', async (code, setup, publications, refusal) => {
    const url = await database(setup);
    expect(await doctor(url, publications)).toMatchObject([{ code, severity: 'error' }]);
    await expect(initialSync(url, publications)).rejects.toThrow(refusal);
  });
});

test.each([
  'CREATE PUBLICATION a FOR TABLE t (name)',
  'ALTER TABLE t REPLICA IDENTITY FULL; CREATE PUBLICATION a FOR TABLE t (id, name)',
  'ALTER TABLE t DROP CONSTRAINT t_pkey; CREATE PUBLICATION a FOR TABLE t',
])('foresees that updates fail after %s', async (setup) => {
  const url = await database(setup);
  expect(await doctor(url, ['a'])).toMatchObject([{ code: 'replica-identity' }]);
  await expect(runSql(url, `UPDATE t SET name = ''`)).rejects.toThrow('cannot update table');
});

describe('the replica identity of a partition', () => {
  const partitioned = (key: string, setup: string) =>
    database(`CREATE TABLE p (id text NOT NULL ${key}, name text NOT NULL) PARTITION BY HASH (id);
      CREATE TABLE middle PARTITION OF p FOR VALUES WITH (MODULUS 1, REMAINDER 0) PARTITION BY HASH (id);
      CREATE TABLE leaf PARTITION OF middle FOR VALUES WITH (MODULUS 1, REMAINDER 0);
      INSERT INTO p VALUES ('the-key', 'a');
      CREATE PUBLICATION a FOR TABLE p (id, name) WITH (publish_via_partition_root); ${setup}`);
  const inLeaf = [{ code: 'replica-identity', message: expect.stringContaining('`leaf`') }];
  const update = `UPDATE p SET name = 'b'`;

  test.each(['NOTHING', 'FULL'])('is named when it is %s, with a fix that works', async (kind) => {
    const url = await partitioned('PRIMARY KEY', `ALTER TABLE leaf REPLICA IDENTITY ${kind}`);
    const findings = await doctor(url, ['a']);
    expect(findings).toMatchObject(inLeaf);
    await expect(runSql(url, update)).rejects.toThrow('cannot update table "leaf"');
    await runSql(url, `${findings[0].fix.split('`')[1]}; ${update}`);
    expect(await doctor(url, ['a'])).toEqual([]);
  });

  test('is not mended by zero-cache, as that of its table is', async () => {
    const url = await partitioned('UNIQUE', '');
    expect(await doctor(url, ['a'])).toMatchObject(inLeaf);
    await setUpShard(url, ['a']);
    expect(
      await runSql(url, `SELECT relname FROM pg_class WHERE relreplident = 'i'`),
    ).toContainEqual({ relname: 'p' });
    await expect(runSql(url, update)).rejects.toThrow('cannot update table "leaf"');
  });

  test("must hold its table's key, or a delete is sent without it", async () => {
    const setup = `CREATE UNIQUE INDEX other ON leaf (name); ALTER TABLE leaf REPLICA IDENTITY USING INDEX other`;
    const url = await partitioned('PRIMARY KEY', setup);
    expect(await doctor(url, ['a'])).toMatchObject(inLeaf);
    await runSql(url, `SELECT pg_create_logical_replication_slot('deletes', 'pgoutput')`);
    await runSql(url, 'DELETE FROM p');
    const changes = await runSql(
      url,
      `SELECT data FROM pg_logical_slot_get_binary_changes(
      'deletes', NULL, NULL, 'proto_version', '1', 'publication_names', 'a')`,
    );
    const deletes = changes.map(({ data }) => String(data)).filter((text) => text.startsWith('D'));
    expect(deletes).toEqual([expect.not.stringContaining('the-key')]);
  });
});

test("sees Zero's default publication alike before and after zero-cache has made it", async () => {
  const url = await database(`CREATE TABLE session (id text NOT NULL UNIQUE);
    CREATE SCHEMA app; CREATE TABLE app.tag (id text PRIMARY KEY);
    CREATE PUBLICATION zerogen FOR TABLE t (id), app.tag (id);`);
  const parts = {
    tables: [
      table('t', ['id'], { hiddenColumns: [hidden('name')] }),
      table('tag', ['id'], { serverSchema: 'app' }),
    ],
    hiddenTables: [hiddenTable('session')],
  };
  const fix =
    'Run `zerogen migrate` (or publication.sql) on the database, and start zero-cache with ZERO_APP_PUBLICATIONS=zerogen.';
  const expected = ['table-not-published', 'hidden-column-published', 'hidden-table-published'].map(
    (code) => ({ code, fix }),
  );
  expect(await doctor(url, undefined, parts)).toMatchObject(expected);
  expect(await doctor(url, ['zerogen'], parts)).toEqual([]);

  await setUpShard(url, []);
  expect(await doctor(url, undefined, parts)).toMatchObject(expected);
  expect(await doctor(url, ['zerogen'], parts)).toMatchObject([{ code: 'publication-not-in-use' }]);
});

test('warns of writes that the schema allows and the database refuses', async () => {
  const url = await database(`ALTER TABLE t ADD state text NOT NULL DEFAULT 'a'`);
  const nullable = { nullable: true, optional: true };
  const findings = async (source: 'drizzle' | 'model', ...columns: ReturnType<typeof column>[]) =>
    (await doctor(url, undefined, { tables: [table('t', ['id', ...columns], { source })] })).map(
      ({ severity, code }) => `${severity} ${code}`,
    );
  expect(
    await findings(
      'drizzle',
      column('name', 'string', { default: { value: '' } }),
      column('state', 'string', nullable),
    ),
  ).toEqual(['warning missing-default', 'warning nullability-mismatch']);
  expect(await findings('model', column('name'), column('state', 'string', nullable))).toEqual([]);
});

test('cannot write, and needs no privileges', async () => {
  const url = await database(`CREATE ROLE reader LOGIN PASSWORD '${PASSWORD}'; CREATE SCHEMA zero_0;
    CREATE TABLE zero_0."shardConfig" (publications text[])`);
  expect(await readDatabase(url, (query) => query('DELETE FROM t'))).toMatchObject({
    failure: { message: expect.stringContaining('read-only transaction') },
  });
  const tables = [table('t', ['id', 'name'])];
  expect(
    await doctor(url.replace('//postgres:', '//reader:'), undefined, { tables }),
  ).toMatchObject([{ severity: 'note', code: 'missing-rights' }]);
});

test('says why it cannot connect, with no part of the password', async () => {
  const { host } = new URL(postgres.url);
  const cases = {
    [`postgres://postgres:s3cret@${host}/postgres`]: 'refused the user or password',
    [`postgres://postgres:${PASSWORD}@${host}/s3cret`]: 'no such database',
    [`postgres://postgres:s3cret@127.0.0.1:${await freePort()}/postgres`]: 'nothing listens',
    [`postgres://postgres:${PASSWORD}@${host}/postgres?sslmode=verify-full`]: 'offers no TLS',
    [`postgres://postgres:a@s3cret@${host}/postgres`]: 'not of the form',
    [`postgres://postgres:1/s3cret@${host}/postgres`]: 'not of the form',
    [`postgres://postgres:1#s3cret@${host}/postgres`]: 'not of the form',
    [`postgres://postgres:%s3cret@${host}/postgres`]: 'not of the form',
    ['host=127.0.0.1 password=s3cret']: 'not of the form',
  };
  for (const [url, cause] of Object.entries(cases)) {
    const findings = await doctor(url);
    expect(findings, url).toMatchObject([{ message: expect.stringContaining(cause) }]);
    expect(JSON.stringify(findings)).not.toMatch(new RegExp(`s3cret|${PASSWORD}`));
  }
});

test('dials once when something other than Postgres hangs up', async () => {
  let calls = 0;
  const server = net.createServer((socket) => (calls++, socket.resume().end()));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  onTestFinished(() => void server.close());
  const { port } = server.address() as net.AddressInfo;
  expect(await doctor(`postgres://a:b@127.0.0.1:${port}/c`)).toMatchObject([
    { code: 'database-unreachable', message: expect.stringContaining('hung up') },
  ]);
  expect(calls).toBe(1);
});

test("zero-cache's settings come from the environment, and else from .env", () => {
  const { root } = createApp({
    files: {
      '.env':
        '\ufeffZERO_APP_PUBLICATIONS="a, b"\r\nZERO_APP_ID=file\r\nZERO_UPSTREAM_DB=${URL}\r\n',
    },
  });
  expect(readZeroSettings(root, { ZERO_APP_ID: 'mine' })).toEqual({
    database: undefined,
    publications: ['a', 'b'],
    appId: 'mine',
    shard: '0',
  });
});

describe('copies of Zero', () => {
  const zero = (folder: string, version: string) => ({
    [`${folder}/@rocicorp/zero/package.json`]: JSON.stringify({ version }),
  });
  const needs = (...names: string[]) =>
    JSON.stringify({ dependencies: Object.fromEntries(names.map((name) => [name, '*'])) });

  test('one that a dependency brings is found, through links too', () => {
    const app = createApp({
      files: {
        'package.json': needs('@rocicorp/zero', 'kit'),
        ...zero('node_modules', '1.11.3'),
        'store/node_modules/kit/package.json': needs('inner'),
        'store/node_modules/inner/package.json': needs('kit', '@rocicorp/zero'),
        ...zero('store/node_modules', '1.2.0'),
      },
    });
    app.link('kit', app.path('store/node_modules/kit'));
    expect(checkZeroCopies(app.root)).toMatchObject([
      {
        code: 'duplicate-zero',
        message: expect.stringContaining(
          '1.11.3 in node_modules/@rocicorp/zero, 1.2.0 in store/node_modules/@rocicorp/zero',
        ),
      },
    ]);
  });

  test('one that the app cannot reach is not', () => {
    const { root } = createApp({ files: zero('node_modules/stranger/node_modules', '1.2.0') });
    expect(checkZeroCopies(root)).toEqual([]);
  });

  test('none is an error', () => {
    const { root } = createApp({ without: ['@rocicorp/zero'] });
    expect(checkZeroCopies(root)).toMatchObject([{ code: 'no-zero' }]);
  });
});
