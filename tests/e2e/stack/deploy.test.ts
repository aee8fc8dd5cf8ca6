import { afterAll, beforeAll, describe, expect, onTestFinished, test } from 'vitest';
import { checkDatabase } from '../../../src/commands/doctor/checkDatabase.ts';
import { emitPublication } from '../../../src/generator/emit/publication/publication.ts';
import type { Project } from '../../../src/model/project.ts';
import type { Table, ZeroType } from '../../../src/model/table.ts';
import { eventually } from '../../support/eventually.ts';
import { runSql, startPostgres, type Postgres } from '../../support/postgres.ts';
import { PUBLISHES_GENERATED } from '../../support/postgresVersion.ts';
import { startZeroCache, type ZeroCache } from '../../support/zeroCache.ts';
import { connect, schemaOf, startOpenApi } from './clients.ts';
import { column, hidden, hiddenTable, project, table } from '../../support/model.ts';

const options = { publicationName: 'zerogen', publicationFile: 'publication.sql' };

/** A column of each type, and what doctor is expected to say that Zero makes of it. */
const TYPES: [string, ZeroType | undefined][] = [
  ...['int2', 'int8', 'numeric(5,2)', 'real', 'date', 'timetz', 'timestamptz'].map(as('number')),
  ...['varchar(3)', 'char(2)', 'uuid', 'inet', 'macaddr8', 'mood'].map(as('string')),
  ...['jsonb', 'text[]', 'mood[]', 'interval[]'].map(as('json')),
  ...['interval', 'bytea', 'tsvector', 'int4range', 'money', '"char"', 'email'].map(as(undefined)),
  ['boolean', 'boolean'],
];
function as(type: ZeroType | undefined) {
  return (sqlType: string): [string, ZeroType | undefined] => [sqlType, type];
}

const SETUP = `
  CREATE TYPE mood AS ENUM ('ok'); CREATE DOMAIN email AS text; CREATE SCHEMA app;
  CREATE TABLE account (id text PRIMARY KEY, name text NOT NULL, secret text, bio text);
  CREATE TABLE session (token text PRIMARY KEY);
  CREATE TABLE app.tag (slug text NOT NULL UNIQUE, name text NOT NULL, secret text);
  CREATE TABLE event (id text PRIMARY KEY, name text NOT NULL, secret text) PARTITION BY HASH (id);
  CREATE TABLE event_0 PARTITION OF event FOR VALUES WITH (MODULUS 1, REMAINDER 0);
  CREATE TABLE keyed (id text PRIMARY KEY, plain text NOT NULL, other text NOT NULL UNIQUE,
    partial text NOT NULL, maybe text UNIQUE,
    stored text ${PUBLISHES_GENERATED ? 'GENERATED ALWAYS AS (id) STORED' : ''},
    virtual text GENERATED ALWAYS AS (id) ${PUBLISHES_GENERATED ? 'VIRTUAL' : 'STORED'});
  CREATE UNIQUE INDEX ON keyed (partial) WHERE partial <> '';
  CREATE TABLE typed (id text PRIMARY KEY, ${TYPES.map(([type], at) => `c${at} ${type}`)});
  CREATE VIEW summary AS SELECT id FROM account;
  CREATE TABLE leaky (id text PRIMARY KEY, secret text, maybe text);
  INSERT INTO account VALUES ('a', 'Ada', 'hunter2', 'Counts');
  INSERT INTO session VALUES ('hunter2');
  INSERT INTO leaky VALUES ('a', 'hunter2', NULL);`;

const nullable = { nullable: true, optional: true };
const account = table('account', ['id', 'name'], { hiddenColumns: [hidden('secret')] });
const tag = table('tag', ['slug', 'name'], { serverSchema: 'app', keyedByUnique: true });
const event = table('event', ['id', 'name']);
const keyed = table('keyed', [
  'id',
  'plain',
  'other',
  'partial',
  column('maybe', 'string', nullable),
  column('stored', 'string', nullable),
]);
const others = [
  tag,
  event,
  keyed,
  table('typed', ['id', ...TYPES.map((_, at) => `c${at}`)]),
  table('leaky', ['id', 'secret', 'maybe']),
];

let postgres: Postgres;
let api: Awaited<ReturnType<typeof startOpenApi>>;
let cache: ZeroCache;
let database: string;

const publish = (...tables: Table[]) =>
  runSql(database, emitPublication(project({ tables }), options));

beforeAll(async () => {
  postgres = await startPostgres();
  api = await startOpenApi();
  database = await postgres.createDatabase();
  await runSql(database, SETUP);
  await publish(account, ...others);
  cache = await startZeroCache({
    upstream: database,
    queryURL: api.url,
    publications: ['zerogen'],
  });
});

afterAll(async () => {
  await cache?.stop();
  api?.stop();
  await postgres?.stop();
});

async function client(synced: Table) {
  const connected = await connect(cache.url, schemaOf(synced));
  onTestFinished(connected.close);
  return connected;
}

/** Doctor is given no ZERO_APP_PUBLICATIONS: it has to learn from the database what is in use. */
async function doctor(parts: Partial<Project>, publications?: string[]) {
  const settings = { database, publications, appId: 'zero', shard: '0' };
  return (await checkDatabase(project(parts), options, settings)).diagnostics;
}

/** The codes of what doctor finds, beside the published columns that a test's table leaves out. */
async function problems(synced: Table) {
  const codes = (await doctor({ tables: [synced] })).map(({ code }) => code);
  // These are about the columns that a case leaves out, which zero-cache does not mind.
  return codes.filter((code) => !['unknown-column-published', 'required-column'].includes(code));
}

describe('the publication', () => {
  test('keeps a hidden column and a hidden table from clients', async () => {
    expect((await client(account)).rows()).toEqual([{ id: 'a', name: 'Ada' }]);
    expect((await client(table('account', ['id', 'secret']))).refusal).toMatch(
      /"secret" column does not exist/,
    );
    expect((await client(table('session', ['token']))).refusal).toMatch(
      /"session" table does not exist/,
    );
    expect(await doctor({ tables: [account], hiddenTables: [hiddenTable('session')] })).toEqual([]);
  });

  test.each([
    ['a primary key', account],
    ['a unique key, in another schema', tag],
    ['partitions', event],
  ])('replicates inserts, updates and deletes of a table with %s', async (_, synced) => {
    const { rows } = await client(synced);
    const [name, key] = [`${synced.serverSchema}.${synced.key}`, synced.primaryKey[0]!];
    const added = () => rows().filter((row) => row[key] !== 'a');
    await runSql(database, `INSERT INTO ${name} VALUES ('b', 'one', 'hunter2')`);
    await eventually(added).toEqual([{ [key]: 'b', name: 'one' }]);
    await runSql(database, `UPDATE ${name} SET ${key} = 'c', name = 'two' WHERE ${key} = 'b'`);
    await eventually(added).toEqual([{ [key]: 'c', name: 'two' }]);
    await runSql(database, `DELETE FROM ${name} WHERE ${key} = 'c'`);
    await eventually(added).toEqual([]);
  });
});

describe('doctor and zero-cache agree', () => {
  const keyedBy = (...primaryKey: string[]) => ({ ...keyed, primaryKey });

  test.each<[string, Table, RegExp]>([
    ['missing-table', table('gone', ['id']), /"gone" table does not exist/],
    ['unsupported-table', table('summary', ['id']), /"summary" table does not exist/],
    ['table-not-published', table('session', ['token']), /not one of the replicated tables/],
    ['missing-column', table('account', ['id', 'gone']), /"gone" column does not exist/],
    [
      'column-not-published',
      table('account', ['id', column('bio', 'string', nullable)]),
      /not one of the replicated columns/,
    ],
    [
      'type-mismatch',
      table('account', ['id', column('name', 'number')]),
      /does not match the client type/,
    ],
    ['unsupported-column', table('keyed', ['id', 'virtual']), /"virtual" column does not exist/],
    ['key-mismatch', keyedBy('plain'), /not associated with a non-null unique index/],
    ['key-mismatch', keyedBy('partial'), /not associated with a non-null unique index/],
    ['key-mismatch', keyedBy('maybe'), /not associated with a non-null unique index/],
    ['key-mismatch', keyedBy('id', 'plain'), /not associated with a non-null unique index/],
  ])('on %s (case %#)', async (code, synced, refusal) => {
    expect(await problems(synced)).toEqual([code]);
    expect((await client(synced)).refusal).toMatch(refusal);
  });

  test.each([keyed, keyedBy('other'), tag, event])('that table %# is fine', async (synced) => {
    expect(await problems(synced)).toEqual([]);
    expect((await client(synced)).refusal).toBeUndefined();
  });

  test.each(['string', 'number', 'boolean', 'json'] as const)(
    'on what syncs as %s',
    async (type) => {
      const synced = table('typed', [
        'id',
        ...TYPES.map((_, at) => column(`c${at}`, type, nullable)),
      ]);
      const columnsIn = (texts: string[]) => texts.map((text) => /\bc\d+/.exec(text)![0]).sort();
      const refusals = (await client(synced)).refusal!.split('\n');
      const findings = await doctor({ tables: [synced] });
      const found = (code: string) =>
        columnsIn(findings.filter((it) => it.code === code).map((it) => it.message));
      const refused = (why: string) => columnsIn(refusals.filter((line) => line.includes(why)));

      expect(found('unsupported-column')).toEqual(refused('unsupported data type'));
      expect(found('type-mismatch')).toEqual(refused('does not match'));
      expect(findings).toHaveLength(TYPES.filter(([, actual]) => actual !== type).length);
    },
  );

  test('that a published column reaches clients, whatever their schema says', async () => {
    const synced = table('leaky', ['id'], { hiddenColumns: [hidden('secret')] });
    expect((await client(synced)).rows()).toEqual([{ id: 'a', secret: 'hunter2', maybe: null }]);
    expect(await doctor({ tables: [synced] })).toMatchObject([
      { code: 'hidden-column-published', message: expect.stringContaining('leaky.secret') },
      { code: 'unknown-column-published', message: expect.stringContaining('leaky.maybe') },
    ]);
  });

  test('that a published table can be synced, whatever the config says', async () => {
    expect((await client(table('leaky', ['id']))).rows()).toHaveLength(1);
    expect(await doctor({ hiddenTables: [hiddenTable('leaky')] })).toMatchObject([
      { code: 'hidden-table-published' },
    ]);
  });

  test('that null arrives where the schema promises none', async () => {
    const synced = table('leaky', ['id', 'maybe']);
    expect((await client(synced)).rows()).toMatchObject([{ maybe: null }]);
    expect(await problems(synced)).toEqual(['nullability-mismatch']);
  });

  test('on which publication is in use', async () => {
    await runSql(database, 'CREATE PUBLICATION other FOR TABLE session');
    const session = table('session', ['token']);
    expect((await client(session)).refusal).toBeDefined();
    expect(await doctor({ tables: [session] }, ['other'])).toMatchObject([
      { code: 'publication-not-in-use' },
    ]);
  });
});

test('a running zero-cache copies only the column that is new, and drops one that is hidden', async () => {
  const { rows } = await client(account);
  await publish(account, ...others);
  await publish(table('account', ['id', 'name', 'bio']), ...others);
  await eventually(rows).toEqual([{ id: 'a', name: 'Ada', bio: 'Counts' }]);
  const copied = [
    ...cache.log().matchAll(/Backfill completed.*?"name":"(\w+)".*?"columns":\{"(\w+)"/g),
  ];
  expect(copied.map((match) => match.slice(1).join('.'))).toEqual(['account.bio']);

  // A client keeps the value that it has received, but gets no newer one.
  await publish(account, ...others);
  await runSql(database, `UPDATE account SET name = 'Lovelace', bio = 'Private'`);
  await eventually(rows).toEqual([{ id: 'a', name: 'Lovelace', bio: 'Counts' }]);
  expect((await client(account)).rows()).toEqual([{ id: 'a', name: 'Lovelace' }]);
});
