import { expect, onTestFinished, test } from 'vitest';
import { diffAgainst } from '../../src/commands/diff/diff.ts';
import { emitManifest } from '../../src/generator/emit/manifest.ts';
import { createApp } from '../support/app.ts';
import { createDatabase } from '../support/database.ts';
import { commit, git } from '../support/git.ts';
import { PASSWORD, runSql } from '../support/postgres.ts';
import { POSTGRES_MAJOR } from '../support/postgresVersion.ts';
import { project, table } from '../support/model.ts';

const schema = (columns: string) => `import { integer, pgTable, text } from 'drizzle-orm/pg-core';
export const note = pgTable('notes', {
  id: text().primaryKey(),
  secret: text(),
  ${columns}
});
`;
const query = (argument: string) => `import { zql } from 'zerogen/core';
export const byId = (args: ${argument}) => zql.note.where('id', args.id);
`;
const FILES = {
  'schema.ts': schema('body: text(),'),
  'zerogen.config.ts': `import { defineConfig } from 'zerogen/config';
    export default defineConfig({ schema: './schema.ts', exclude: ['note.secret'] });`,
};

test('doctor leads from a leaking database to a sound one', async () => {
  const app = createApp({ files: FILES });
  const url = await createDatabase();
  await runSql(url, 'CREATE TABLE notes (id text PRIMARY KEY, secret text, body text)');
  const generated = await app.run(
    'zerogen generate --publication publication.sql --publication-name notes',
  );
  expect(generated.stderr.match(/Only a Postgres publication/g)).toHaveLength(1);

  const flags = ['--publication', 'publication.sql', '--publication-name', 'notes'];
  expect(await app.run(['zerogen', 'doctor', '--database', url, ...flags])).toEqual({
    exitCode: 1,
    stderr: `schema.ts:2:14  error  The hidden column \`notes.secret\` is published, so it reaches clients.
  Run \`zerogen migrate\` (or publication.sql) on the database, and start zero-cache with ZERO_APP_PUBLICATIONS=notes.
`,
    stdout: `Checked Postgres ${POSTGRES_MAJOR}, through _zero_public_0.\nFound 1 error and 0 warnings.\n`,
  });

  await runSql(url, app.read('publication.sql'));
  const env = { ZERO_UPSTREAM_DB: url, ZERO_APP_PUBLICATIONS: 'notes' };
  const sound = await app.run(['zerogen', 'doctor', '--json', ...flags], env);
  expect([sound.exitCode, JSON.parse(sound.stdout)]).toEqual([
    0,
    { ok: true, database: { version: POSTGRES_MAJOR, publications: ['notes'] }, diagnostics: [] },
  ]);
});

test("without a database, doctor finds stale output, also drizzle-zero's, and writes nothing", async () => {
  const app = createApp({
    files: { 'schema.ts': schema('rank: integer().notNull().default(0),') },
  });
  await app.call('drizzle-zero generate -s schema.ts');
  const doctor = async () => {
    const { exitCode, stdout } = await app.call(
      'zerogen doctor -s schema.ts --defaults optional --json',
    );
    return [exitCode, ...JSON.parse(stdout).diagnostics.map((it: any) => it.code)];
  };
  expect(await doctor()).toEqual([0, 'no-database']);
  const before = app.read('zero-schema.gen.ts');
  app.write({ 'schema.ts': schema('') });
  expect(await doctor()).toEqual([1, 'stale-output', 'no-database']);
  expect(app.read('zero-schema.gen.ts')).toBe(before);
});

test.each(['URL', '--databse=URL', '-c URL', '--database='])(
  '`doctor %s` is a wrong call that shows no password',
  async (args) => {
    const run = await createApp().call(
      `zerogen doctor ${args.replace('URL', await createDatabase())}`,
    );
    expect(run.exitCode).toBe(2);
    expect(run.stdout + run.stderr).not.toContain(PASSWORD);
  },
);

test('diff compares the sources, generated or not, with a commit', async () => {
  const app = createApp({
    files: { ...FILES, 'src/data/queries/note.ts': query('{ id: string; limit?: number }') },
  });
  await app.call('zerogen generate');
  git(app, 'init');
  commit(app);
  git(app, 'tag', 'v1');
  app.write({ 'schema.ts': schema('body: text(), rank: integer(),') });
  const safe = await app.call('zerogen diff --json');
  expect([safe.exitCode, JSON.parse(safe.stdout)]).toEqual([
    0,
    {
      ok: true,
      against: 'HEAD',
      changes: [
        {
          kind: 'column',
          name: 'note.rank',
          breaking: false,
          order: 'expand',
          message: 'was added',
        },
      ],
      deploys: [{ phase: 'expand', steps: ['database', 'api', 'client'] }],
      diagnostics: [],
    },
  ]);

  app.write({
    'schema.ts': schema('rank: integer(),'),
    'src/data/queries/note.ts': query('{ id: string; limit: number }'),
  });
  commit(app);
  expect(await app.call('zerogen diff --against v1')).toEqual({
    exitCode: 1,
    stderr: '',
    stdout: `breaking  contract  column note.body was removed
breaking  contract  query note.byId accepts less: \`limit\` is now required
safe      expand    column note.rank was added

Make two releases of this commit, since \`zerogen migrate\` applies all that a commit has. The first gets only the changes that are marked expand.

Deploy in this order (expand):
  1. Database  run \`zerogen migrate\`
  2. API       deploy it
  3. Client    release it

Then, separately, deploy in this order (contract):
  1. Client    release it, and wait until the old clients are gone
  2. API       deploy it, and wait until the old one has stopped
  3. Database  run \`zerogen migrate\`

2 breaking changes and 1 safe since v1.
`,
  });
});

test('diff says why it has nothing to compare with, and works in a subfolder', () => {
  const app = createApp({ files: { 'apps/my é/package.json': '{}' } });
  const current = project({ tables: [table('note', ['id'])] });
  const options = { root: app.path('apps/my é'), manifestFile: 'generated/manifest.json' };
  const failure = (ref = 'HEAD') => diffAgainst(current, options, ref).diagnostics[0]?.code;

  expect(
    diffAgainst(current, { ...options, manifestFile: undefined }, 'HEAD').diagnostics,
  ).toMatchObject([{ code: 'no-data-folder' }]);
  expect(failure()).toBe('no-repository');
  git(app, 'init');
  expect(failure()).toBe('no-commit');
  commit(app);
  expect(failure()).toBe('no-manifest');
  app.write({ 'apps/my é/generated/manifest.json': '{' });
  commit(app);
  expect(failure()).toBe('corrupt-manifest');
  app.write({
    'apps/my é/generated/manifest.json': `\ufeff${emitManifest(current).replaceAll('\n', '\r\n')}`,
  });
  commit(app);
  expect(diffAgainst(current, options, 'HEAD')).toEqual({
    changes: [],
    deploys: [],
    diagnostics: [],
  });
  for (const ref of ['--all', '', 'HEAD~9', 'HEAD~1..HEAD', '^HEAD'])
    expect(failure(ref), ref).toBe('no-commit');

  const { PATH } = process.env;
  onTestFinished(() => void (process.env.PATH = PATH));
  process.env.PATH = app.root;
  expect(failure()).toBe('no-git');
});
