// The SQL of trees on a real Postgres, with one writer at a time.
import { pipeline } from 'node:stream/promises';
import postgres from 'postgres';
import { describe, expect, onTestFinished, test } from 'vitest';
import { createDatabase } from '../../support/database.ts';
import { connectTo, openTree, PAGES, pagesTable, ROWS, setUpSql } from './support.ts';

const LOOP = 'A row of pages cannot be moved under itself or one of its descendants.';

test('the stored format', async () => {
  const db = await openTree();
  await db.sql(
    `UPDATE pages SET restricted = true WHERE id = 'b'; DELETE FROM pages WHERE id = 'x'`,
  );
  expect(await db.sql('TABLE _zerogen.pages_links ORDER BY descendant_id, depth')).toEqual([
    { descendant_id: 'a', depth: 0, ancestor_id: 'a' },
    { descendant_id: 'b', depth: 0, ancestor_id: 'b' },
    { descendant_id: 'c', depth: 0, ancestor_id: 'c' },
    { descendant_id: 'c', depth: 1, ancestor_id: 'b' },
  ]);
  expect(await db.sql('TABLE _zerogen.pages_nodes ORDER BY 1')).toEqual([
    { id: 'a', parent_id: null, stops: false, is_row: true },
    { id: 'b', parent_id: 'a', stops: true, is_row: true },
    { id: 'c', parent_id: 'b', stops: false, is_row: true },
  ]);
  const parts = await db.sql(`
    SELECT tgname || ' ' || tgfoid::regproc AS part FROM pg_trigger WHERE NOT tgisinternal
    UNION SELECT tablename || regexp_replace(indexdef, '.*btree', '') FROM pg_indexes WHERE schemaname = '_zerogen'`);
  expect(parts.map(({ part }) => part).sort()).toEqual([
    'pages_links (ancestor_id, descendant_id)',
    'pages_links (descendant_id, ancestor_id)',
    'pages_nodes (id)',
    'pages_nodes (parent_id)',
    ...['delete', 'guard', 'insert', 'truncate', 'update'].map(
      (event) => `zerogen_tree_${event} _zerogen.pages_keep`,
    ),
  ]);
});

test('every kind of writer keeps the links', async () => {
  const db = await openTree();
  const steps = {
    "INSERT INTO pages (id, parent_id) VALUES ('e', 'd'), ('d', 'c')": 'e d c b a',
    "UPDATE pages SET parent_id = 'y' WHERE id = 'c'": 'e d c y x',
    "UPDATE pages SET restricted = true WHERE id = 'c'": 'e d c',
    "UPDATE pages SET restricted = NULL, id = 'k' WHERE id = 'c'": 'e d k y x',
    "UPDATE pages SET parent_id = CASE id WHEN 'x' THEN 'y' END WHERE id IN ('x', 'y')": 'e d k y',
    "INSERT INTO pages (id, parent_id) VALUES ('k', 'n'), ('n', 'a') ON CONFLICT (id) DO UPDATE SET parent_id = 'n'":
      'e d k n a',
    "MERGE INTO pages USING (VALUES ('n', 'm'), ('m', 'b')) v (id, up) ON pages.id = v.id WHEN MATCHED THEN UPDATE SET parent_id = up WHEN NOT MATCHED THEN INSERT VALUES (v.id, up)":
      'e d k n m b a',
    "WITH gone AS (DELETE FROM pages WHERE id = 'm') UPDATE pages SET parent_id = 'b' WHERE id = 'n'":
      'e d k n b a',
    "DELETE FROM pages WHERE id = 'b'": '',
    "TRUNCATE pages; INSERT INTO pages (id) VALUES ('e')": 'e',
  };
  for (const [statement, chain] of Object.entries(steps)) {
    await db.sql(statement);
    expect(await db.chainOf('e'), statement).toBe(chain);
    await db.expectExactLinks();
    expect(await db.sql('SELECT id FROM _zerogen.pages_nodes WHERE NOT is_row')).toEqual([]);
  }
});

test('COPY, with children before their parents', async () => {
  const db = await openTree();
  const sql = postgres(db.url, { max: 1 });
  onTestFinished(() => sql.end());
  await pipeline(['e\td\n', 'd\tc\n'], await sql`COPY pages (id, parent_id) FROM STDIN`.writable());
  expect(await db.chainOf('e')).toBe('e d c b a');
});

test('SET NULL, a missing parent, and a trigger that writes the row again', async () => {
  const db = await openTree(pagesTable('REFERENCES pages ON DELETE SET NULL') + ROWS);
  await db.sql("DELETE FROM pages WHERE id = 'a'");
  expect(await db.chainOf('c')).toBe('c b');

  await db.sql(`ALTER TABLE pages DROP CONSTRAINT pages_parent_id_fkey;
    UPDATE pages SET parent_id = 'late' WHERE id = 'b'`);
  expect(await db.chainOf('c')).toBe('c b');
  await db.sql("INSERT INTO pages (id, parent_id) VALUES ('late', 'x')");
  expect(await db.chainOf('c')).toBe('c b late x');

  await db.sql(`CREATE FUNCTION redirect() RETURNS trigger LANGUAGE plpgsql AS $$
      BEGIN UPDATE pages SET parent_id = 'y' WHERE id = NEW.id; RETURN NULL; END $$;
    CREATE TRIGGER redirect AFTER UPDATE ON pages FOR EACH ROW WHEN (NEW.parent_id = 'x')
      EXECUTE FUNCTION redirect();
    UPDATE pages SET parent_id = 'x' WHERE id = 'b'`);
  expect(await db.chainOf('c')).toBe('c b y x');
});

test('a loop is refused, also across a row where the chain stops', async () => {
  const db = await openTree();
  await db.sql("UPDATE pages SET restricted = true WHERE id = 'b'");
  for (const statement of [
    "UPDATE pages SET parent_id = 'c' WHERE id = 'a'",
    "UPDATE pages SET parent_id = 'x' WHERE id = 'x'",
    "INSERT INTO pages (id, parent_id) VALUES ('p', 'q'), ('q', 'p'), ('r', 'q')",
  ]) {
    await expect(db.sql(statement)).rejects.toMatchObject({ code: '23514', message: LOOP });
  }
  await db.expectExactLinks();
});

test('nobody can write a link, and an edit of another column writes none', async () => {
  const db = await openTree();
  for (const statement of [
    "INSERT INTO _zerogen.pages_links VALUES ('x', 'a', 1)",
    'UPDATE _zerogen.pages_links SET depth = depth + 10',
    'DELETE FROM _zerogen.pages_links',
  ]) {
    await expect(db.sql(statement)).rejects.toThrow('Only its triggers write the links of a tree.');
  }
  const versions = `SELECT xmin::text FROM _zerogen.pages_links
    UNION SELECT xmin::text FROM _zerogen.pages_nodes ORDER BY 1`;
  const before = await db.sql(versions);
  await db.sql("UPDATE pages SET title = 'new', parent_id = parent_id");
  expect(await db.sql(versions)).toEqual(before);
});

test('an insert reads few pages of a large table, also by a plan made for an empty one', async () => {
  const db = await openTree(pagesTable());
  await db.sql(`BEGIN; INSERT INTO pages (id) VALUES ('0');
    INSERT INTO pages (id, parent_id) SELECT n, n / 4 FROM generate_series(1, 3000) n`);
  const pagesRead = async () =>
    (
      await db.sql(`SELECT sum(pg_stat_get_xact_blocks_fetched(oid))::int AS count FROM pg_class
        WHERE relnamespace = '_zerogen'::regnamespace`)
    )[0].count;
  const before = await pagesRead();
  await db.sql("INSERT INTO pages (id, parent_id) VALUES ('new', '0')");
  expect((await pagesRead()) - before).toBeLessThan(90);
});

describe('running the SQL again', () => {
  test('writes nothing, and does not wait for a writer', async () => {
    const db = await openTree();
    const writer = await connectTo(db.url);
    await writer.sql("BEGIN; INSERT INTO pages (id, parent_id) VALUES ('d', 'c')");
    await db.sql(`BEGIN READ ONLY; SET LOCAL lock_timeout = '5s'; ${setUpSql()}; COMMIT`);
    expect(db.notices).toEqual([]);
  });

  test('mends links and triggers, follows the config, and removes a tree', async () => {
    const db = await openTree();
    await db.sql(`ALTER TABLE pages DISABLE TRIGGER USER;
      UPDATE pages SET parent_id = 'y', restricted = true WHERE id = 'b'; ${setUpSql()}`);
    expect(await db.chainOf('c')).toBe('c b');
    await db.sql("UPDATE pages SET parent_id = 'a' WHERE id = 'x'");
    await db.expectExactLinks();

    await db.sql(setUpSql([{ ...PAGES, stopAt: undefined }]));
    await db.sql("INSERT INTO pages (id, parent_id, restricted) VALUES ('d', 'c', true)");
    expect(await db.chainOf('d')).toBe('d c b y x a');

    await db.sql(`CREATE PUBLICATION other FOR TABLE _zerogen.pages_links; ${setUpSql([])}`);
    expect(await db.chainOf('x')).toBe('x a');
    await db.sql(`DROP PUBLICATION other; ${setUpSql([])}`);
    const left = `SELECT relname FROM pg_class WHERE relnamespace = '_zerogen'::regnamespace
      UNION SELECT tgname FROM pg_trigger WHERE NOT tgisinternal`;
    expect(await db.sql(left)).toEqual([]);
  });

  test('names a row in a loop, and a missing column', async () => {
    const db = await connectTo(await createDatabase());
    await db.sql(`${pagesTable()} ${ROWS} UPDATE pages SET parent_id = 'y' WHERE id = 'x'`);
    await expect(db.sql(setUpSql())).rejects.toThrow('the ancestors of the row x form a loop');
    await expect(db.sql(setUpSql([{ ...PAGES, stopAt: 'Is Private' }]))).rejects.toThrow(
      'Table pages has no column "Is Private".',
    );
  });

  test.each([
    ['renames a column', 'RENAME parent_id TO up', { parent: 'up' }],
    ['drops a column', 'DROP restricted', { stopAt: undefined }],
    [
      'retypes the key',
      'ALTER id TYPE varchar(9) COLLATE "C", ALTER parent_id TYPE varchar(9) COLLATE "C"',
      {},
    ],
    [
      'makes it a number',
      'ALTER id TYPE int USING ascii(id), ALTER parent_id TYPE bigint USING ascii(parent_id)',
      {},
    ],
  ])('follows a migration that %s and then writes', async (_, change, now) => {
    const db = await openTree(pagesTable('') + ROWS);
    await db.sql(`ALTER TABLE pages ${change}; DELETE FROM pages WHERE id::text IN ('y', '121')`);
    expect(db.notices).toEqual(['The tree of pages has no links, as its columns have changed.']);
    expect(await db.sql('TABLE _zerogen.pages_links')).toEqual([]);

    const tree = { ...PAGES, ...now };
    await db.sql(setUpSql([tree]));
    await db.sql(`UPDATE pages SET ${tree.parent} = (SELECT max(id) FROM pages)
      WHERE id = (SELECT min(id) FROM pages)`);
    expect(await db.sql('TABLE _zerogen.pages_links')).toHaveLength(1 + 2 + 3 + 4);
  });
});

test('a partition can be written directly', async () => {
  const db = await openTree(`${pagesTable('').replace(';', '')} PARTITION BY RANGE (id);
    CREATE TABLE early PARTITION OF pages FOR VALUES FROM ('a') TO ('m');
    CREATE TABLE late PARTITION OF pages DEFAULT; ${ROWS}`);
  await db.sql("UPDATE early SET parent_id = 'y' WHERE id = 'a'");
  expect(await db.chainOf('c')).toBe('c b a y x');
  await db.sql('TRUNCATE late');
  expect(await db.chainOf('c')).toBe('c b a');
  await db.expectExactLinks();
});

test('names stay names, also those of the function’s variables', async () => {
  const db = await connectTo(await createDatabase());
  await db.sql(`CREATE SCHEMA "my $trigger$ 100%s"; CREATE TABLE "my $trigger$ 100%s"."Tree"
    (tree uuid PRIMARY KEY, "it's ""up""" uuid, changed boolean, source text, item text, id int, node int)`);
  const tree = { schema: 'my $trigger$ 100%s', table: 'Tree', key: 'tree', parent: `it's "up"` };
  await db.sql(setUpSql([{ ...tree, stopAt: 'changed', links: 'Tree-1_links' }]));
  await db.sql(`INSERT INTO "my $trigger$ 100%s"."Tree" VALUES (md5('a')::uuid, NULL), (md5('b')::uuid, md5('a')::uuid);
    UPDATE "my $trigger$ 100%s"."Tree" SET changed = false`);
  expect(await db.sql('TABLE _zerogen."Tree-1_links"')).toHaveLength(3);
});

test.each(['', 'ALTER TABLE pages FORCE ROW LEVEL SECURITY;'])(
  'an owner who is no superuser, and a writer who sees few rows. %s',
  async (forced) => {
    const db = await connectTo(await createDatabase());
    const [{ name }] = await db.sql('SELECT current_database() AS name');
    // Roles belong to the server, so they last only as long as this transaction.
    const [owner, writer] = [`${name}_owner`, `${name}_writer`];
    await db.sql(`BEGIN; CREATE ROLE ${owner}; CREATE ROLE ${writer};
      GRANT CREATE ON DATABASE ${name} TO ${owner}; GRANT CREATE ON SCHEMA public TO ${owner};
      SET ROLE ${owner}; ${pagesTable()} ${ROWS}
      ALTER TABLE pages ENABLE ROW LEVEL SECURITY; ${forced}
      CREATE POLICY few ON pages TO ${writer} USING (id IN ('b', 'd'));
      GRANT ALL ON pages TO ${writer}; ${setUpSql()};
      SET ROLE ${writer};
      UPDATE pages SET parent_id = 'y'; INSERT INTO pages (id, parent_id) VALUES ('d', 'c');
      SELECT FROM _zerogen.pages_links FOR KEY SHARE`);
    expect(await db.chainOf('d')).toBe('d c b y x');

    await db.sql(
      `SET ROLE ${owner}; REVOKE ALL ON pages FROM ${writer}; ${setUpSql()}; RESET ROLE`,
    );
    await db.expectExactLinks();
    const state = `SELECT relforcerowsecurity AS "isForced",
      has_any_column_privilege('${writer}', '_zerogen.pages_links', 'SELECT, UPDATE') AS "hasRights"
      FROM pg_class WHERE relname = 'pages'`;
    expect(await db.sql(state)).toEqual([{ isForced: forced !== '', hasRights: false }]);
    await db.sql('ROLLBACK');
  },
);
