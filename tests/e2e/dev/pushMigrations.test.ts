import fs from 'node:fs';
import { expect, test } from 'vitest';
import { createApp } from '../../support/app.ts';
import {
  appendToMigration,
  drizzleKit,
  logInserts,
  writeMigration,
} from '../../support/migrations.ts';
import { KIT_CONFIG, type PushOptions, schemaFile, usePushes } from '../../support/pushes.ts';

const open = usePushes();

const notes = (columns = '') =>
  `export const note = p.pgTable('notes', { id: p.text().primaryKey(), ${columns} });`;
const NOTES = 'CREATE TABLE notes (id text PRIMARY KEY);';
const saying = (text: string) => [expect.stringContaining(text)];

async function start({ config = '', isOwn = true } = {}) {
  const app = createApp({
    with: ['drizzle-kit'],
    files: { 'drizzle.config.ts': KIT_CONFIG(config) },
  });
  const database = await open(app, { isOwn });
  async function change(text?: string, options?: PushOptions) {
    if (text !== undefined) app.write(schemaFile(text));
    return (await database.push(options)).said;
  }
  return { ...database, app, change };
}

test('a new database gets the migrations, the rest of the schema, and --after-tables', async () => {
  const { app, change, rows } = await start({
    config: "migrations: { schema: 'meta', table: 'done' }",
  });
  writeMigration(
    app,
    "\uFEFFCREATE EXTENSION citext;\r\nCREATE TYPE kind AS ENUM ('a'); SET search_path = ''",
  );
  writeMigration(app, `BEGIN; ${NOTES} ALTER TYPE kind ADD VALUE 'b'; COMMIT;`);
  writeMigration(
    app,
    `ALTER TABLE notes ADD kind kind DEFAULT 'b'; ${logInserts('notes')}
    CREATE INDEX CONCURRENTLY by_kind ON notes (kind);
    CREATE FUNCTION one() RETURNS int BEGIN ATOMIC SELECT CASE WHEN true THEN 1 END; END;
    /* ${NOTES}\n--> statement-breakpoint\n */`,
  );
  app.write({ 'after.sql': 'CREATE VIEW titles AS SELECT title FROM notes;' });
  const schema = notes("title: p.text().default(o.sql`'x'::citext`)");
  const flags = { afterTables: 'after.sql' };
  expect(await change(schema, flags)).toEqual([]);
  await rows("INSERT INTO notes (id) VALUES ('a')");
  expect(await rows('SELECT *, one() FROM log, titles')).toEqual([{ id: 'a', title: 'x', one: 1 }]);
  expect(await rows('TABLE meta.done')).toHaveLength(3);

  app.write({ 'after.sql': 'CREATE VIEW titles AS SELECT title, id FROM notes;' });
  expect(await change(schema, flags)).toEqual([]);
  expect(await rows('TABLE titles')).toEqual([{ id: 'a', title: 'x' }]);
  app.write({ 'after.sql': 'ALTER TABLE notes ALTER title SET NOT NULL' });
  expect(await change(schema, flags)).toEqual(
    saying('the column notes.title would not be as the schema has it'),
  );
});

test('a later migration runs on what was pushed already, also what is added to it', async () => {
  const { app, change, rows, doctor } = await start();
  writeMigration(app, 'CREATE TABLE notes (id text PRIMARY KEY, old text, size int)');
  await change(notes('old: p.text(), size: p.integer()'));
  await rows("INSERT INTO notes VALUES ('a', NULL, 1)");
  expect(await change(notes('slug: p.text(), size: p.integer()'))).toEqual([]);

  const file = writeMigration(
    app,
    `ALTER TABLE notes ADD slug text; ALTER TABLE notes DROP old;
    alter table notes alter size type numeric; UPDATE notes SET slug = id, size = size * 10;`,
  );
  expect(await change(notes('slug: p.text(), size: p.numeric()'))).toEqual([]);
  appendToMigration(app, logInserts('notes'));
  expect(await change()).toEqual([]);
  app.write({ [file]: app.read(file).replace('NEW.id', 'upper(NEW.id)') });
  expect(await change()).toEqual([]);
  await rows("INSERT INTO notes (id) VALUES ('b')");
  expect(await rows('TABLE log')).toEqual([{ id: 'B' }]);
  expect(await rows("SELECT slug, size::int FROM notes WHERE id = 'a'")).toEqual([
    { slug: 'a', size: 10 },
  ]);
  expect(await doctor()).toEqual([]);

  app.write({ [file]: '' });
  expect(await change()).toEqual(saying('changed or removed after it ran'));
  writeMigration(app, 'ALTER TABLE notes DROP slug');
  expect(await change(notes('size: p.numeric()'))).toEqual(
    saying('would delete 1 value of notes.slug'),
  );
});

test.for([true, false])(
  'tables from before any migration keep their rows through a history (own: %s)',
  async (isOwn) => {
    const { app, change, rows, doctor } = await start({ isOwn });
    const schema = `export const kind = p.pgEnum('kind', ['a', 'b']);
    ${notes("cents: p.integer(), number: p.serial(), kind: kind().default('b')")}`;
    await change(schema);
    await rows(`INSERT INTO notes (id, cents) VALUES ('mine', 150), ('both', 1);
    CREATE VIEW by_hand AS SELECT id FROM notes`);
    writeMigration(
      app,
      `CREATE TYPE kind AS ENUM ('a');
    CREATE TABLE memos (id text PRIMARY KEY, euros int, number serial); ${logInserts('memos')}`,
    );
    writeMigration(app, "ALTER TABLE memos RENAME TO notes; ALTER TYPE kind ADD VALUE 'b'");
    writeMigration(
      app,
      `ALTER TABLE notes RENAME euros TO cents; UPDATE notes SET cents = cents * 100;
    ALTER TABLE notes ADD kind kind DEFAULT 'b'; INSERT INTO notes (id, cents) VALUES ('both', 2), ('fixed', 3)`,
    );
    expect(await change()).toEqual([]);

    await rows("TRUNCATE log; INSERT INTO notes (id) VALUES ('new')");
    expect(
      await rows('SELECT id, cents, number FROM notes JOIN by_hand USING (id) ORDER BY id'),
    ).toEqual([
      { id: 'both', cents: 1, number: 2 },
      { id: 'fixed', cents: 3, number: 2 },
      { id: 'mine', cents: 150, number: 1 },
      { id: 'new', cents: null, number: 3 },
    ]);
    expect(await rows('TABLE log')).toEqual([{ id: 'new' }]);
    expect(await doctor()).toEqual([]);
  },
);

test('a new database follows a schema that has moved on from its migrations', async () => {
  const { app, change, rows } = await start();
  const tags = (name: string) =>
    `export const tag = p.pgTable('${name}', { id: p.text().primaryKey() }, (t) => [p.index('by_id').on(t.id)]);`;
  const view = "export const all = p.pgView('everything').as((q) => q.select().from(note));";
  app.write(schemaFile(notes('rank: p.text(), old: p.text()') + tags('labels') + view));
  await drizzleKit(app, 'generate');
  appendToMigration(
    app,
    `INSERT INTO notes VALUES ('a', 'x', 'y');
    DROP VIEW everything; ALTER TABLE notes ALTER rank TYPE text COLLATE "C"; CREATE VIEW everything AS TABLE notes`,
  );

  expect(await change(notes('rank: p.text()') + tags('tags'))).toEqual([]);
  expect(
    await rows('SELECT *, collation for (rank) AS order FROM notes LEFT JOIN tags USING (id)'),
  ).toEqual([{ id: 'a', rank: 'x', order: '"C"' }]);
  expect(await change(notes() + tags('tags'))).toEqual(
    saying('would delete 1 value of notes.rank'),
  );
});

test("another's database with tables and no record of migrations is not given any", async () => {
  const { app, change, rows } = await start({ isOwn: false });
  await rows(`${NOTES} INSERT INTO notes VALUES ('a')`);
  writeMigration(app, `${NOTES} DELETE FROM notes`);
  expect(await change(notes())).toEqual(saying('were not applied'));
  expect(await change(notes(), { migrations: false })).toEqual([]);
  expect(await rows('TABLE notes')).toEqual([{ id: 'a' }]);
});

test('a migration that cannot run here is a warning, and one that can run nowhere is an error', async () => {
  const { app, change, rows } = await start();
  writeMigration(app, 'CREATE TABLE notes (id text PRIMARY KEY REFERENCES auth.users)');
  const file = writeMigration(app, 'CREATE EXTENSION only_in_production');
  const schema = `const users = p.pgSchema('auth').table('users', { id: p.text().primaryKey() });
    ${notes('owner: p.text().references(() => users.id)')}`;
  expect(await change(schema)).toEqual(saying('extension "only_in_production" is not available'));
  expect(await rows('SELECT owner FROM notes')).toEqual([]);
  app.write({ [file]: 'CREAT VIEW' });
  expect(await change()).toEqual(saying('syntax error'));
  app.write({ [file]: logInserts('notes') });
  expect(await change()).toEqual([]);
  expect(await rows('TABLE drizzle.__drizzle_migrations')).toHaveLength(2);
});

test.for(['Drizzle', 'migrations', '--before-tables'])(
  'a hand-written Zero schema gets its tables from %s',
  async (source) => {
    const { app, change, rows, doctor } = await start();
    const zeroSchema = (more = '') => ({
      'zero.ts': `import { createSchema, string, table } from '@rocicorp/zero';
      const memo = table('memo').from('notes').columns({ id: string(), ${more} }).primaryKey('id');
      export const schema = createSchema({ tables: [memo] });`,
    });
    const sql = 'CREATE TABLE notes (id text PRIMARY KEY, secret text)';
    app.write({ ...zeroSchema(), 'before.sql': sql });
    if (source === 'Drizzle') app.write(schemaFile(notes('secret: p.text()')));
    else fs.rmSync(app.path('drizzle.config.ts'));
    if (source === 'migrations') writeMigration(app, sql);
    const flags = source === '--before-tables' ? { beforeTables: 'before.sql' } : {};

    expect(await change(undefined, flags)).toEqual([]);
    expect(await rows('SELECT attnames::text FROM pg_publication_tables')).toEqual([
      { attnames: '{id}' },
    ]);
    expect(await doctor()).toEqual([]);
    app.write(zeroSchema('title: string()'));
    expect(await change(undefined, flags)).toEqual(saying('`notes.title` does not exist'));
  },
);
