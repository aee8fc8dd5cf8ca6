import { describe, expect, test } from 'vitest';
import { emitPublication } from '../../../../src/generator/emit/publication/publication.ts';
import { publicationDiagnostics } from '../../../../src/generator/emit/publication/publicationDiagnostics.ts';
import type { Table } from '../../../../src/model/table.ts';
import { quoteName } from '../../../../src/runtime/drizzle/sqlText.ts';
import { createDatabase } from '../../../support/database.ts';
import { runSql } from '../../../support/postgres.ts';
import { hidden, hiddenTable, project, table } from '../../../support/model.ts';

const TABLES = `
  CREATE TABLE "user" (id text PRIMARY KEY, name text, secret text);
  CREATE TABLE post (id text PRIMARY KEY, title text);
  CREATE TABLE session (id text PRIMARY KEY);`;
const user = table('user', ['id', 'name']);
const post = table('post', ['id', 'title']);
const EXPECTED = { 'public.post': ['id', 'title'], 'public.user': ['id', 'name'] };

async function database(setup: string) {
  const url = await createDatabase();
  const sql = (text: string) => runSql(url, text);
  await sql(setup);
  return {
    sql,
    apply: (tables: Table[], publicationName = 'zerogen') =>
      sql(emitPublication(project({ tables }), { publicationName })),
    async published() {
      const rows = await sql(`SELECT schemaname || '.' || tablename AS name, attnames::text[]
        FROM pg_publication_tables`);
      return Object.fromEntries(rows.map((row) => [row.name, row.attnames]));
    },
    async identities() {
      const rows =
        await sql(`SELECT relname, coalesce(indexrelid::regclass::text, relreplident::text) AS identity
        FROM pg_class LEFT JOIN pg_index ON indrelid = pg_class.oid AND indisreplident
        WHERE relkind IN ('r', 'p') AND relnamespace = 'public'::regnamespace`);
      return Object.fromEntries(rows.map((row) => [row.relname, row.identity]));
    },
    /** The version of each catalog row that the script may write. Any write changes `xmin`. */
    versions: () =>
      sql(`SELECT 'entry ' || prrelid::regclass AS name, oid, xmin::text FROM pg_publication_rel
        UNION SELECT 'publication', oid, xmin::text FROM pg_publication
        UNION SELECT 'comment', objoid, xmin::text FROM pg_description WHERE objoid > 16383
        UNION SELECT relname, oid, xmin::text FROM pg_class WHERE oid > 16383
        ORDER BY 1, 2, 3`),
  };
}

test('publishes exactly the synced tables and columns, and a second run writes nothing', async () => {
  const db = await database(`${TABLES} CREATE TABLE draft (note text) INHERITS (post);`);
  await db.apply([user, post]);
  expect(await db.published()).toEqual(EXPECTED);
  const before = await db.versions();
  await db.apply([post, table('user', ['name', 'id'], { primaryKey: ['id'] })]);
  expect(await db.versions()).toEqual(before);

  await db.sql('ALTER TABLE post ADD token text');
  expect(await db.published()).toEqual(EXPECTED);
});

test('a change to one table leaves the others in place', async () => {
  const db = await database(TABLES);
  const postEntry = async () => (await db.versions()).find(({ name }) => name === 'entry post');
  await db.apply([user, post]);
  const before = await postEntry();
  expect(before).toBeDefined();

  await db.apply([table('user', ['id', 'secret']), post, table('session', ['id'])]);
  expect(await db.published()).toMatchObject({
    'public.user': ['id', 'secret'],
    'public.session': ['id'],
  });
  await db.apply([post]);
  expect(await db.published()).toEqual({ 'public.post': ['id', 'title'] });
  expect(await postEntry()).toEqual(before);
});

test.each([
  'FOR ALL TABLES',
  'FOR TABLES IN SCHEMA public',
  'FOR TABLE post, TABLES IN SCHEMA public',
  'FOR TABLE "user", session',
  `FOR TABLE "user" (id, name), post (id, title) WITH (publish = 'insert')`,
  '',
])('takes over a publication created "%s"', async (clause) => {
  const db = await database(`${TABLES} CREATE PUBLICATION zerogen ${clause}`);
  await db.apply([user, post]);
  expect(await db.published()).toEqual(EXPECTED);
  expect(await db.sql('SELECT * FROM pg_publication')).toMatchObject([
    { puballtables: false, pubupdate: true, pubdelete: true, pubtruncate: true, pubviaroot: true },
  ]);
});

test('keeps a row filter', async () => {
  const db = await database(
    `${TABLES} CREATE PUBLICATION zerogen FOR TABLE "user" WHERE (id <> '%s')`,
  );
  await db.apply([user, post]);
  expect(await db.published()).toEqual(EXPECTED);
  expect(await db.sql('SELECT rowfilter FROM pg_publication_tables ORDER BY tablename')).toEqual([
    { rowfilter: null },
    { rowfilter: "(id <> '%s'::text)" },
  ]);
});

test('gives each table a replica identity under which updates and deletes work', async () => {
  const db = await database(`
    CREATE TABLE by_unique (id text NOT NULL, name text NOT NULL, maybe text);
    CREATE UNIQUE INDEX a_partial ON by_unique (id) WHERE name <> '';
    CREATE UNIQUE INDEX a_nullable ON by_unique (maybe);
    CREATE UNIQUE INDEX a_other ON by_unique (name);
    CREATE UNIQUE INDEX the_key ON by_unique (id) INCLUDE (maybe);
    CREATE TABLE hidden_key (n serial PRIMARY KEY, id text NOT NULL UNIQUE, name text);
    CREATE TABLE was_full (id text PRIMARY KEY, name text);
    ALTER TABLE was_full REPLICA IDENTITY FULL;
    CREATE TABLE was_nothing (id text PRIMARY KEY, name text);
    ALTER TABLE was_nothing REPLICA IDENTITY NOTHING;
    CREATE TABLE chosen (id text PRIMARY KEY, name text NOT NULL UNIQUE);
    ALTER TABLE chosen REPLICA IDENTITY USING INDEX chosen_name_key;
    CREATE TABLE parted (id text NOT NULL UNIQUE, name text, secret text) PARTITION BY HASH (id);
    CREATE TABLE part PARTITION OF parted FOR VALUES WITH (MODULUS 1, REMAINDER 0);`);
  const names = ['by_unique', 'hidden_key', 'was_full', 'was_nothing', 'chosen', 'parted'];
  const tables = names.map((name) => table(name, ['id', 'name']));
  await db.apply(tables);

  expect(await db.identities()).toEqual({
    by_unique: 'the_key',
    hidden_key: 'hidden_key_id_key',
    was_full: 'd',
    was_nothing: 'd',
    chosen: 'chosen_name_key',
    parted: 'parted_id_key',
    part: 'part_id_key',
  });
  for (const name of names) {
    const deleted = await db.sql(`INSERT INTO ${name} (id, name) VALUES ('a', 'b');
      UPDATE ${name} SET name = 'c'; DELETE FROM ${name} RETURNING name`);
    expect(deleted).toEqual([{ name: 'c' }]);
  }
  const before = await db.versions();
  await db.apply(tables);
  expect(await db.versions()).toEqual(before);
});

test('fails as a whole, and says why, when the database is not ready', async () => {
  const db = await database(`${TABLES} CREATE TABLE z (id text);
    ALTER TABLE post REPLICA IDENTITY FULL;`);
  await expect(db.apply([post, table('z', ['id'])])).rejects.toThrow('Table z has no key');
  await expect(db.apply([post, table('z', ['slug'])])).rejects.toThrow('z has no column slug');
  await expect(db.apply([post, table('y', ['id'])])).rejects.toThrow('"public.y" does not exist');
  expect(await db.published()).toEqual({});
  expect(await db.identities()).toMatchObject({ post: 'f' });
});

test.each(['on', 'off'])('names stay names with standard_conforming_strings %s', async (mode) => {
  const names = ['Mixed Case', 'a"b', "a'b", '$$', '$zerogen$', '%s %I', 'a\\', 'a\r\nb', 'é,{x}'];
  const columns = names.map((name) => `${quoteName(name)} text NOT NULL`).join(', ');
  const db = await database(
    names
      .map(quoteName)
      .map((id) => `CREATE SCHEMA ${id}; CREATE TABLE ${id}.${id} (${columns}, UNIQUE (${id}));`)
      .join(''),
  );
  const [{ name }] = await db.sql('SELECT current_database() AS name');
  await db.sql(`ALTER DATABASE ${name} SET standard_conforming_strings = ${mode}`);
  const tables = names.map((name) => table(name, names, { serverSchema: name }));
  await db.apply(tables.slice(0, 4), 'My "%s');
  await db.apply(tables, 'My "%s');
  expect(await db.published()).toEqual(Object.fromEntries(names.map((n) => [`${n}.${n}`, names])));
});

test('no tables give an empty publication', async () => {
  const db = await database(TABLES);
  await db.apply([]);
  expect(await db.sql('SELECT pubname FROM pg_publication')).toEqual([{ pubname: 'zerogen' }]);
  await db.apply([user]);
  await db.apply([]);
  expect(await db.published()).toEqual({});
});

test('a listed column is dropped or retyped as the manual says', async () => {
  const db = await database(TABLES);
  await db.apply([user, post]);
  await expect(db.sql('ALTER TABLE post DROP title')).rejects.toThrow('other objects depend on it');
  await db.apply([user, table('post', ['id'])]);
  await db.sql('ALTER TABLE post DROP title');

  const retype = 'ALTER TABLE "user" ALTER name TYPE varchar(9)';
  await expect(db.sql(retype)).rejects.toThrow('used by a publication');
  await db.sql(`ALTER PUBLICATION zerogen DROP TABLE "user"; ${retype}`);
  await db.apply([user]);
  expect(await db.published()).toEqual({ 'public.user': ['id', 'name'] });
});

test('two views of one table publish the columns of both', async () => {
  const db = await database(TABLES);
  await db.apply([user, table('me', ['id', 'secret'], { serverName: 'user' })]);
  expect(await db.published()).toEqual({ 'public.user': ['id', 'name', 'secret'] });
});

describe('what generation says', () => {
  const options = { publicationName: 'app', publicationFile: 'out/publication.sql' };
  const hiding = project({
    tables: [{ ...user, hiddenColumns: ['a', 'b', 'c'].map(hidden) }],
    hiddenTables: [hiddenTable('session')],
  });

  test('one note, however much is hidden', () => {
    expect(publicationDiagnostics(hiding, options)).toEqual([
      {
        severity: 'note',
        code: 'publication-needed',
        message:
          'Only a Postgres publication keeps what the config hides (`user.a`, `user.b`, `user.c` and 1 more) from clients.',
        fix: 'Run `zerogen migrate` (or out/publication.sql) on the database, and start zero-cache with ZERO_APP_PUBLICATIONS=app.',
      },
    ]);
    const [note] = publicationDiagnostics(hiding, { ...options, publicationFile: undefined });
    expect(note?.fix).toContain('--publication');
  });

  test('nothing about what Zero cannot sync anyway', () => {
    const hiddenColumns = [{ ...hidden('photo'), reason: 'unsupported' as const }];
    const tables = [{ ...user, hiddenColumns }];
    expect(publicationDiagnostics(project({ tables }), options)).toEqual([]);
  });

  test.each(['', '_zero', 'my-app', 'myApp', 'a'.repeat(64)])(
    'the name "%s" is refused',
    (name) => {
      expect(publicationDiagnostics(hiding, { ...options, publicationName: name })).toMatchObject([
        { severity: 'error', code: 'invalid-publication-name' },
      ]);
    },
  );
});
