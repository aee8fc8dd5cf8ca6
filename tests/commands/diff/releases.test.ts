// What diff says of a real app's next release, and whether its advice holds on Postgres.
import fs from 'node:fs';
import { execFileSync } from 'node:child_process';
import { expect, test } from 'vitest';
import { type App, createApp, repository } from '../../support/app.ts';
import { createDatabase } from '../../support/database.ts';
import { commit, git } from '../../support/git.ts';
import { writeMigration } from '../../support/migrations.ts';
import { runSql } from '../../support/postgres.ts';

interface Release {
  /** Those of `note`, beside its id. */
  columns: string;
  exclude?: string[];
  more?: string;
}

function write(app: App, { columns, exclude = [], more = '' }: Release) {
  app.write({
    'schema.ts': `import * as p from 'drizzle-orm/pg-core';
      ${more}
      export const note = p.pgTable('note', { id: p.text().primaryKey(), ${columns} });`,
    'zerogen.config.ts': `import { defineConfig } from 'zerogen/config';
      import * as schema from './schema';
      export default defineConfig({ schema, exclude: ${JSON.stringify(exclude)} });`,
  });
}

async function deployed(release: Release) {
  const model =
    "import { mutations } from 'zerogen/core'; export const mutate = mutations('note', () => true);";
  const app = createApp({ files: { 'src/data/models/note.ts': model } });
  git(app, 'init');
  await ship(app, release);
  return app;
}

async function ship(app: App, release: Release) {
  write(app, release);
  const { exitCode, stderr } = await app.call('zerogen generate');
  expect(exitCode, stderr).toBe(0);
  commit(app);
}

async function diff(app: App, release: Release) {
  write(app, release);
  const { stdout } = await app.call('zerogen diff');
  return stdout.replace(/(?<=\S) {2,}/g, ' ');
}

test('what only the running API would notice is breaking', async () => {
  const tables = (session: string, labels: string) => `
    export const mood = p.pgEnum('mood', [${labels}]);
    export const session = p.pgTable('session', { id: p.text().primaryKey(), mood: mood(), ${session} });`;
  const app = await deployed({
    columns: `a: p.text().notNull().default(''), b: p.text(), c: p.text(), d: p.varchar({ length: 5 }),
      e: p.text().notNull(), f: p.text().notNull(), secret: p.text()`,
    exclude: ['session', 'old', 'note.secret', 'note.f'],
    more: `${tables('ip: p.text(), n: p.integer()', "'a', 'b'")}
      export const old = p.pgTable('old', { id: p.text() });`,
  });
  const text = await diff(app, {
    columns: `a: p.text().notNull().$defaultFn(() => ''), b: p.text().notNull().default(''), c: p.uuid(),
      d: p.varchar({ length: 3 }), f: p.text().notNull(), filled: p.text().notNull().$defaultFn(() => ''),
      hidden: p.text().notNull(), fine: p.uuid().notNull().defaultRandom(), spare: p.text()`,
    exclude: ['session', 'note.hidden', 'note.spare'],
    more: tables("token: p.text().notNull(), n: p.bigint({ mode: 'number' })", "'a'"),
  });
  const added = "was added as NOT NULL with no default, so the running API's inserts fail";
  for (const line of [
    'breaking contract column note.a has lost its default',
    'breaking contract column note.b can no longer be null',
    'breaking split column note.c changed its type in Postgres from text to uuid',
    'breaking contract column note.d changed its type in Postgres from varchar(5) to varchar(3)',
    'breaking contract column note.secret was dropped',
    `breaking split column note.filled ${added}`,
    `breaking split column note.hidden ${added}`,
    `breaking split column session.token ${added}`,
    'breaking contract column session.ip was dropped',
    'breaking contract column session.mood no longer takes `b`',
    'breaking contract table old was dropped',
    'safe expand column session.n changed its type in Postgres from integer to bigint',
    'safe expand column note.f was added\n',
    'safe expand column note.fine was added\n',
    'safe expand column note.spare was added, and is not synced',
    'To add note.filled as a required column:',
    'To remove note.e, which Postgres requires',
  ]) {
    expect(text).toContain(line);
  }
});

test('its advice renames a column in two releases, while old and new code write', async () => {
  const url = await createDatabase();
  const app = await deployed({ columns: 'title: p.text().notNull()' });
  async function migrate(...migrations: string[]) {
    for (const sql of migrations) writeMigration(app, sql);
    const { exitCode, stderr } = await app.call('zerogen migrate', { ZERO_UPSTREAM_DB: url });
    expect(exitCode, stderr).toBe(0);
  }
  await migrate('CREATE TABLE note (id text PRIMARY KEY, title text NOT NULL)');
  await runSql(url, "INSERT INTO note VALUES ('a', 'A'), ('b', '-'), ('c', '-')");

  const last = { columns: 'name: p.text().notNull()' };
  const advice = await diff(app, last);
  expect(advice.match(/^To .*/gm)).toEqual(['To rename note.title to name:']);
  const [copy, drop] = advice.match(/(?:^ {7}.*\n)+/gm)!;

  const first = { columns: "title: p.text().notNull().default(''), name: p.text()" };
  expect(await diff(app, first)).toMatch(/\n\nDeploy in this order \(expand\)[^]*\n0 breaking/);
  await ship(app, first);
  await migrate("ALTER TABLE note ADD name text, ALTER title SET DEFAULT ''", copy!);
  await runSql(
    url,
    `UPDATE note SET title = 'B' WHERE id = 'b'; UPDATE note SET name = 'C' WHERE id = 'c';
     INSERT INTO note (id, title) VALUES ('d', 'D'); INSERT INTO note (id, name) VALUES ('e', 'E')`,
  );
  const values = async (column: string) =>
    (await runSql(url, `SELECT string_agg(${column}, '' ORDER BY id) AS all FROM note`))[0].all;
  expect([await values('title'), await values('name')]).toEqual(['ABCDE', 'ABCDE']);

  const second = await diff(app, last);
  expect(second).toMatch(/breaking contract mutation note.update .* ignores `title`/);
  expect(second).toContain('\n\nDeploy in this order (contract)');
  expect(second).not.toMatch(/expand|split/);
  await ship(app, last);
  await migrate('ALTER TABLE note DROP title, ALTER name SET NOT NULL', drop!);
  await runSql(url, "INSERT INTO note VALUES ('f', 'F')");
  expect(await values('name')).toBe('ABCDEF');
});

test('doctor names a required column that this commit does not know', async () => {
  const url = await createDatabase();
  const app = await deployed({ columns: '' });
  await runSql(url, 'CREATE TABLE note (id text PRIMARY KEY, due date NOT NULL, n serial)');
  const { stderr } = await app.call('zerogen migrate', { ZERO_UPSTREAM_DB: url });
  expect(stderr.match(/\w+ +`\S+` is NOT NULL with no default/g)).toEqual([
    'warning  `note.due` is NOT NULL with no default',
  ]);
});

test.skipIf(process.platform === 'win32')('it works in a hook of a linked worktree', async () => {
  const app = await deployed({ columns: '' });
  const command = `"${process.execPath}" "${repository}/bin/zerogen.js" diff > ../said.txt 2>&1`;
  fs.writeFileSync(app.path('.git/hooks/pre-commit'), `#!/bin/sh\n${command}\n`, { mode: 0o755 });
  git(app, 'worktree', 'add', 'feature');
  const identity = ['-c', 'user.name=test', '-c', 'user.email=test@example.com'];
  execFileSync('git', [...identity, 'commit', '--allow-empty', '--message', 'Second'], {
    cwd: app.path('feature'),
    env: { PATH: process.env.PATH },
  });
  expect(app.read('said.txt')).toMatch(/^Nothing that clients or the API see has changed/);
});

test('a new constraint is not called safe, unless the running API cannot meet it', async () => {
  const more = (extra: string) => `import { sql } from 'drizzle-orm';
    export const tag = p.pgTable('tag', { id: p.text().primaryKey(), n: p.integer(), name: p.text() },
      (t) => [${extra}]);`;
  const positive = (least: number) => `p.check('positive', sql\`\${t.n} > \${${least}}\`)`;
  const app = await deployed({
    columns: 'title: p.text(), tagId: p.text(), slug: p.text().unique()',
    more: more(positive(0)),
  });
  const text = await diff(app, {
    columns: `title: p.text().unique(), tagId: p.text().references(() => tag.id), slug: p.text(),
      otherId: p.text().unique().references(() => tag.id)`,
    more: `${more(`${positive(1)}, p.uniqueIndex('by_name').on(sql\`lower(\${t.name})\`)`)}
      export const fresh = p.pgTable('fresh', { id: p.text().primaryKey(), a: p.text().unique() });`,
  });
  const refuses = 'which may refuse what the running API writes';
  expect(text.split('\n').filter((line) => line.includes('constraint'))).toEqual([
    `unknown expand table note has the new constraint \`foreign key (tagId) to tag\`, ${refuses}`,
    `unknown expand table note has the new constraint \`unique (title)\`, ${refuses}`,
    `unknown expand table tag has the new constraint \`check (n > 1)\`, ${refuses}`,
    `unknown expand table tag has the new constraint \`unique index by_name\`, ${refuses}`,
  ]);
  expect((await app.call('zerogen diff')).exitCode).toBe(0);
});
