import fs from 'node:fs';
import pg from 'pg';
import { describe, expect, onTestFinished, test } from 'vitest';
import { RUN_LOCK } from '../../../src/commands/migrate/session.ts';
import { finished } from '../../support/app.ts';
import { createDatabase } from '../../support/database.ts';
import { eventually } from '../../support/eventually.ts';
import { drizzleKit, writeMigration } from '../../support/migrations.ts';
import { runSql } from '../../support/postgres.ts';
import {
  createReleasedApp,
  NOTE_SQL,
  published,
  type Release,
  writeRelease,
} from '../../support/releases.ts';

async function start(options: Parameters<typeof createReleasedApp>[0] = {}) {
  const url = await createDatabase();
  const app = createReleasedApp(options);
  const migrate = (release?: Release, flags = '', search = '') => {
    if (release) writeRelease(app, release);
    return app.call(`zerogen migrate ${flags}`.trim(), { ZERO_UPSTREAM_DB: url + search });
  };
  const values = async (sql: string) => (await runSql(url, sql)).flatMap(Object.values);
  return {
    app,
    url,
    migrate,
    values,
    async release(release?: Release) {
      const run = await migrate(release);
      expect(run.exitCode, run.stderr).toBe(0);
      return run;
    },
    recorded: async () => (await values('SELECT id FROM drizzle.__drizzle_migrations')).length,
    spawn: () => app.spawn(['zerogen', 'migrate'], { ZERO_UPSTREAM_DB: url }),
    /** A second connection, which has run `sql`. */
    async hold(sql: string) {
      const client = new pg.Client(url);
      await client.connect();
      onTestFinished(() => client.end());
      await client.query(sql);
      return client;
    },
  };
}

async function startDeployed() {
  const started = await start();
  await started.release({ migrations: [NOTE_SQL] });
  return started;
}

/** A statement that notes what is published at that moment. */
const LOOK = `CREATE TABLE seen AS SELECT array_to_string(attnames, ', ') FROM pg_publication_tables
  WHERE pubname = 'zerogen' AND tablename <> 'seen'`;

const WAITING = `SELECT count(*)::int FROM pg_stat_activity
  WHERE datname = current_database() AND wait_event_type = 'Lock'`;

test('a dry run lists what a run does, and a second run does nothing', async () => {
  const { migrate, release, values, url } = await start();
  const dry = await migrate({ migrations: [NOTE_SQL] }, '--dry-run');
  expect(dry).toMatchObject({ exitCode: 0, stderr: '' });
  expect(dry.stdout).toMatch(/apply +drizzle\/0000_step.sql\n +publish +note\n/);
  expect(await values("SELECT to_regclass('note'), to_regnamespace('drizzle')")).toEqual([
    null,
    null,
  ]);

  const { stdout } = await release();
  expect(stdout).toMatch(/applied +drizzle\/0000_step.sql\n +published +note\n/);
  expect(stdout).toContain('Checked Postgres');
  expect(stdout).toContain('Start zero-cache with ZERO_APP_PUBLICATIONS=zerogen.');
  expect(await published(url)).toEqual(['note(id, title)']);
  expect((await release()).stdout).toContain('No migration is pending');
});

describe('a published column', () => {
  test('is dropped, renamed and retyped, and only what is in the way leaves', async () => {
    const { release, url, values } = await start();
    await release({
      columns: 'title: p.text(), table: p.text(), note: p.text(), gone: p.text()',
      migrations: [NOTE_SQL, 'ALTER TABLE note ADD "table" text, ADD note text, ADD gone text'],
    });
    await release({
      columns: 'name: p.text(), table: p.text(), note: p.integer()',
      migrations: [
        `ALTER TABLE "public"."note" RENAME COLUMN "title" TO "name"; ALTER TABLE note DROP gone;
         DO $$ BEGIN EXECUTE 'ALTER TABLE note ALTER no' || 'te TYPE int USING 1'; END $$; ${LOOK}`,
      ],
    });
    expect(await values('TABLE seen')).toEqual(['id, name, table']);
    expect(await published(url)).toEqual(['note(id, name, table, note)']);
  });

  test('keeps its row filter through a new key, a new type and CASCADE', async () => {
    const { release, url } = await startDeployed();
    await runSql(url, "ALTER PUBLICATION zerogen SET TABLE note (id, title) WHERE (id <> 'x')");
    for (const sql of [
      "ALTER TABLE note DROP CONSTRAINT note_pkey; UPDATE note SET title = 'b'; ALTER TABLE note ADD PRIMARY KEY (id)",
      'ALTER TABLE note ALTER id TYPE text COLLATE "C"',
      'ALTER TABLE note DROP title CASCADE; ALTER TABLE note ADD title text',
    ]) {
      await release({ migrations: [sql] });
      expect(await published(url)).toEqual(["note(id, title) (id <> 'x'::text)"]);
    }
  });
});

describe('a hidden column', () => {
  test('leaves the publication before a migration can write to it, under any name', async () => {
    const { release, values } = await startDeployed();
    await release({
      columns: 'title: p.text(), old: p.text()',
      exclude: ['note.old'],
      migrations: [
        `ALTER TABLE note RENAME title TO old; ALTER TABLE note ADD title text; ${LOOK}`,
      ],
    });
    expect(await values('TABLE seen')).toEqual(['id']);
  });

  test.each(['ALL TABLES', 'TABLES IN SCHEMA public', 'TABLE note'])(
    'is not added to a publication that was made FOR %s',
    async (what) => {
      const { release, values, url } = await start();
      await runSql(url, 'CREATE TABLE note (id text PRIMARY KEY, title text)');
      await runSql(url, `CREATE PUBLICATION zerogen FOR ${what}`);
      await release({ migrations: [`ALTER TABLE note ADD secret text; ${LOOK}`] });
      expect(await values('TABLE seen')).toEqual(['id, title']);
    },
  );

  test("is not created while zero-cache uses Zero's default publication", async () => {
    const { migrate, values, url } = await start();
    await runSql(
      url,
      `CREATE PUBLICATION _zero_public_0 FOR TABLES IN SCHEMA public; CREATE SCHEMA zero_0;
       CREATE TABLE zero_0."shardConfig" AS SELECT '{_zero_public_0}'::text[] AS publications, true AS "ddlDetection"`,
    );
    const run = await migrate({ migrations: [NOTE_SQL] });
    expect(run.exitCode).toBe(1);
    expect(run.stderr).toContain('would send it the hidden `note.secret`');
    expect(await values("SELECT to_regclass('note')")).toEqual([null]);
    expect(await values('SELECT pubname FROM pg_publication')).toContain('zerogen');
  });
});

describe('all or nothing', () => {
  test('a failure names the migration and the statement, and undoes the rest', async () => {
    const { migrate, recorded, url } = await startDeployed();
    const run = await migrate({
      columns: '',
      migrations: [
        'ALTER TABLE note DROP title; COMMIT;',
        'SELECT 1;\n--> statement-breakpoint\nALTER TABLE note ADD due date NOT NULL;',
      ],
    });
    expect(run.exitCode).toBe(1);
    expect(run.stderr).toMatch(
      /drizzle\/0002_step.sql .* Statement 2 of this migration failed: .*null values[^]*ADD due date NOT NULL[^]*Nothing was changed/,
    );
    expect([await recorded(), await published(url)]).toEqual([1, ['note(id, title)']]);
  });

  test('a schema that is ahead of its migrations changes nothing', async () => {
    const { migrate, recorded } = await startDeployed();
    const run = await migrate({ columns: 'due: p.date()', migrations: ['SELECT 1'] });
    expect(run.stderr).toMatch(/has no column due[^]*drizzle-kit generate/);
    expect([run.exitCode, await recorded()]).toEqual([1, 1]);
  });

  test('an enum value is added and used, and is all that a failure leaves', async () => {
    const { app, migrate, release, values } = await start();
    const use = (label: string) =>
      `ALTER TYPE mood ADD VALUE '${label}'; INSERT INTO moods VALUES ('${label}');`;
    const create = "CREATE TYPE mood AS ENUM ('a'); CREATE TABLE moods (mood mood);";
    await release({ migrations: [NOTE_SQL, create + use('b')] });
    const file = writeMigration(app, `DELETE FROM moods; ${use('c')} SELECT 1 / 0`);
    expect((await migrate()).stderr).toContain('except that new enum values were added');
    expect(await values('TABLE moods')).toEqual(['b']);
    app.write({ [file]: `DELETE FROM moods; ${use('c')}` });
    await release();
    expect(await values('TABLE moods')).toEqual(['c']);
  });

  test('an index is built concurrently, and a run goes on where one failed', async () => {
    const { migrate, release, values, recorded, url } = await startDeployed();
    const indexes = "SELECT indisvalid FROM pg_index WHERE indexrelid = to_regclass('by_title')";
    const run = await migrate({
      migrations: [
        `INSERT INTO note VALUES ('b', 'First'); ALTER TABLE note ALTER title TYPE varchar;
         CREATE UNIQUE INDEX CONCURRENTLY by_title ON note (title); VACUUM note;`,
      ],
    });
    expect(run.stderr).toMatch(/Statement 3 [^]*goes on from there/);
    expect([await values(indexes), await recorded()]).toEqual([[], 1]);
    expect(await published(url)).toEqual(['note(id, title)']);
    await runSql(url, "UPDATE note SET title = 'Second' WHERE id = 'b'");
    await release();
    expect([await values(indexes), await recorded()]).toEqual([[true], 2]);
    expect(await values("SELECT tablename FROM pg_tables WHERE schemaname = 'drizzle'")).toEqual([
      '__drizzle_migrations',
    ]);
  });
});

describe('beside others', () => {
  test('two runs at once apply each migration once', async () => {
    const { app, spawn, hold, recorded } = await start();
    writeRelease(app, { migrations: [NOTE_SQL, 'CREATE INDEX CONCURRENTLY ON note (title)'] });
    const other = await hold(`SELECT pg_advisory_lock(${RUN_LOCK})`);
    const children = [spawn(), spawn()];
    const runs = Promise.all(children.map(finished));
    await Promise.all(children.map((it) => new Promise((done) => it.stderr.once('data', done))));
    await other.query('SELECT pg_advisory_unlock_all()');
    const results = await runs;
    expect(results.map(({ exitCode }) => exitCode)).toEqual([0, 0]);
    expect(results.filter(({ stdout }) => stdout.includes('Migrated.'))).toHaveLength(1);
    expect(await recorded()).toBe(2);
  });

  test('a run that is killed while it builds an index is finished by the next', async () => {
    const { app, spawn, hold, values, release } = await startDeployed();
    writeMigration(
      app,
      "UPDATE note SET title = title || '!'; CREATE INDEX CONCURRENTLY i ON note (title)",
    );
    const writer = await hold("BEGIN; INSERT INTO note VALUES ('b')");
    const child = spawn();
    await eventually(() => values(WAITING)).toEqual([1]);
    // Writes go on meanwhile.
    await values("INSERT INTO note VALUES ('c')");
    child.kill('SIGKILL');
    await eventually(() => values(WAITING)).toEqual([0]);
    await writer.query('ROLLBACK');
    await release();
    expect(await values("SELECT title FROM note WHERE id = 'a'")).toEqual(['First!']);
    expect(
      await values("SELECT indisvalid FROM pg_index WHERE indexrelid = 'i'::regclass"),
    ).toEqual([true]);
  });

  test('it gives up on a lock, and names who holds it', async () => {
    const { migrate, hold, recorded } = await startDeployed();
    const [{ pid }] = (
      await (await hold('BEGIN; TABLE note')).query('SELECT pg_backend_pid() AS pid')
    ).rows;
    const run = await migrate(
      { migrations: ['SET lock_timeout = 0', 'ALTER TABLE note ADD x int'] },
      '',
      '?lock_timeout=30',
    );
    expect(run.stderr).toMatch(new RegExp(`5 of 5[^]*ADD x int[^]*process ${pid}`));
    expect([run.exitCode, await recorded()]).toEqual([1, 1]);
  });

  test('it takes turns with drizzle-kit, in the table that its config names', async () => {
    const kit = "migrations: { schema: 'My Ops', table: 'done' }, out: 'db/sql'";
    const { app, url, release, values } = await start({ with: ['drizzle-kit', 'pg'] });
    app.write({
      'drizzle.config.ts': `export default { dialect: 'postgresql', schema: './schema.ts', dbCredentials: { url: '${url}' }, ${kit} };`,
    });
    writeRelease(app, {});
    await drizzleKit(app, 'generate');
    await release();
    writeRelease(app, { columns: 'title: p.text(), due: p.date()' });
    await drizzleKit(app, 'generate');
    await drizzleKit(app, 'migrate');
    expect((await release()).stdout).not.toContain('applied');
    expect(await values('SELECT id FROM "My Ops".done ORDER BY id')).toEqual([1, 2]);
    expect(await published(url)).toEqual(['note(id, title, due)']);
  });
});

describe('a rollback', () => {
  test('neither undoes a newer release nor publishes what that hid', async () => {
    const { app, migrate, release, url } = await startDeployed();
    const journal = app.read('drizzle/meta/_journal.json');
    await release({
      columns: 'title: p.text(), due: p.date()',
      exclude: ['note.title'],
      migrations: ['ALTER TABLE note ADD due date'],
    });
    app.write({ 'drizzle/meta/_journal.json': journal });
    fs.rmSync(app.path('drizzle/0001_step.sql'));
    expect((await migrate({})).stderr).toContain('has 1 migration that this commit lacks');
    expect(await published(url)).toEqual(['note(id, due)']);
  });

  test('does not publish what a release hid before it failed half way', async () => {
    const { app, migrate, url } = await startDeployed();
    const journal = app.read('drizzle/meta/_journal.json');
    await migrate({ exclude: ['note.title'], migrations: ['VACUUM note; SELECT 1 / 0'] });
    app.write({ 'drizzle/meta/_journal.json': journal });
    expect((await migrate({})).stderr).toContain('taken for a rollback');
    expect(await published(url)).toEqual(['note(id)']);
  });

  test('is told from a release that has no migration, until one is added', async () => {
    const { migrate, release, url } = await startDeployed();
    await release({ exclude: ['note.title'] });
    const run = await migrate({});
    expect(run.stderr).toMatch(/taken for a rollback[^]*`note.title` is not published/);
    expect([run.exitCode, await published(url)]).toEqual([1, ['note(id)']]);
    await release({ migrations: [''] });
    expect(await published(url)).toEqual(['note(id, title)']);
  });

  test('hides again what the newer release published', async () => {
    const { release, url } = await start();
    await release({ exclude: ['note.title'], migrations: [NOTE_SQL] });
    await release({});
    await release({ exclude: ['note.title'] });
    expect(await published(url)).toEqual(['note(id)']);
    await release({});
    expect(await published(url)).toEqual(['note(id, title)']);
  });
});

test('a migration that Drizzle passes over is named', async () => {
  const { app, release } = await startDeployed();
  await release({ migrations: ['SELECT 1'] });
  const { entries } = JSON.parse(app.read('drizzle/meta/_journal.json'));
  entries.push({ tag: '0002_merged', when: entries[0].when + 0.5 });
  app.write({
    'drizzle/meta/_journal.json': JSON.stringify({ entries }),
    'drizzle/0002_merged.sql': 'SELECT 1 / 0',
  });
  expect((await release()).stderr).toMatch(/0002_merged.sql .* was never applied here/);
});

test('a missing or wrong database is said, without its URL', async () => {
  const { app, url } = await start();
  writeRelease(app, {});
  expect((await app.call('zerogen migrate')).stderr).toContain('Set ZERO_UPSTREAM_DB');
  const run = await app.call(['zerogen', 'migrate', '--database', `${url}_hunter2`]);
  expect(run.stderr).toContain('it has no such database');
  expect([run.exitCode, run.stderr.includes('hunter2')]).toEqual([1, false]);
});

describe('in a production install', () => {
  const config = (more: string) => ({
    'drizzle.config.ts': `import { defineConfig } from 'drizzle-kit';
      import { env } from 'only-for-development';
      export default defineConfig({ dialect: 'postgresql', schema: './schema.ts', ${more} });`,
  });

  test('it needs neither drizzle-kit, nor its credentials, nor a package of types', async () => {
    const { app, release, url } = await start();
    app.write({ ...config('dbCredentials: { url: env.URL }'), 'src/data/.gitkeep': '' });
    await release({
      columns: "title: p.text(), place: p.jsonb().$type<import('geojson').Point>()",
      migrations: [NOTE_SQL, 'ALTER TABLE note ADD place jsonb'],
    });
    expect(await published(url)).toEqual(['note(id, title, place)']);
  });

  test('it does not guess where the migrations or their records are', async () => {
    const { app, migrate } = await startDeployed();
    for (const more of ['migrations: { table: env.TABLE }', 'out: env.OUT', '...env']) {
      app.write(config(more));
      expect((await migrate()).stderr, more).toContain('so its migrations are not known');
    }
    app.write(config("out: 'not-copied'"));
    expect((await migrate()).stderr).toMatch(/not-copied .* There are no migrations here/);
  });
});

test('a tree follows a migration that renames its parent column and retypes its key', async () => {
  const { app, migrate, values } = await start();
  async function release(parent: string, type: string, sql: string) {
    writeRelease(app, { columns: `parent: p.${type}('${parent}')`, migrations: [sql] });
    app.write({
      'schema.ts': app.read('schema.ts').replace('id: p.text', `id: p.${type}`),
      'zerogen.config.ts': app
        .read('zerogen.config.ts')
        .replace('schema, ', "schema, trees: { note: { parent: 'parent' } }, "),
    });
    const { exitCode, stderr } = await migrate();
    expect(exitCode, stderr).toBe(0);
    return values(
      "SELECT ancestor_id || '>' || descendant_id FROM _zerogen.note_links WHERE depth > 0 ORDER BY 1",
    );
  }
  const create = `CREATE TABLE note (id text PRIMARY KEY, up text, secret text);
    INSERT INTO note VALUES ('1', NULL), ('2', '1'), ('3', '2')`;
  expect(await release('up', 'text', create)).toEqual(['1>2', '1>3', '2>3']);
  const change = `ALTER TABLE note RENAME up TO above;
    ALTER TABLE note ALTER id TYPE int USING id::int, ALTER above TYPE int USING above::int;
    UPDATE note SET above = 1 WHERE id = 3`;
  expect(await release('above', 'integer', change)).toEqual(['1>2', '1>3']);
});
