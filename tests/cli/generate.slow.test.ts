import { spawn } from 'node:child_process';
import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { createApp, finished, repository } from '../support/app.ts';
import { notesApp, query, SCHEMA, schemaOnly } from '../support/projects.ts';

const TOOLS = ['zerogen', 'drizzle-zero', 'on-zero'];
const ESCAPE = '\x1b[';
const brokenApp = { ...notesApp, 'src/data/queries/note.ts': query('{ since: Date }') };

test.for(TOOLS)('%s has --help and --version', async (tool) => {
  const app = createApp();
  const { version } = JSON.parse(fs.readFileSync(`${repository}/package.json`, 'utf8'));
  expect(await app.run([tool, '--version'])).toMatchObject({ stdout: `${version}\n`, exitCode: 0 });
  const help = await app.run([tool, 'generate', '--help']);
  expect(help.exitCode).toBe(0);
  for (const flag of ['--watch', '--check', '--strict', '--quiet', '--force']) {
    expect(help.stdout).toContain(flag);
  }
});

test.for([
  'zerogen',
  'zerogen generat',
  'zerogen generate --nope',
  'zerogen generate --defaults maybe',
  'zerogen generate --export yup',
  'zerogen generate --check --watch',
  'drizzle-zero generate src/data',
  'on-zero generate --schema x.ts',
])('`%s` is a wrong call', async (command) => {
  const { exitCode, stderr } = await createApp().run(command);
  expect(exitCode).toBe(2);
  expect(stderr).toMatch(/--help/);
});

test('a run says what it made, and the next that nothing changed', async () => {
  const app = createApp({ files: notesApp });
  const first = await app.call('zerogen generate');
  expect(first.stdout).toContain('  created    src/data/generated/schema.ts\n');
  expect(first.stdout).toMatch(/Generated 1 table, 1 query, 4 mutations\.\n$/);
  expect((await app.call('zerogen generate')).stdout).toMatch(/unchanged.*Up to date/s);
  expect(await app.call('zerogen generate --quiet')).toEqual({
    stdout: '',
    stderr: '',
    exitCode: 0,
  });
});

test('--check shows a diff of each stale and missing file, and writes nothing', async () => {
  const app = createApp({ files: notesApp });
  await app.call('zerogen generate');
  expect((await app.call('zerogen generate --check')).exitCode).toBe(0);

  fs.rmSync(app.path('src/data/generated/models.ts'));
  app.write({ 'src/data/queries/note.ts': query('{ id: number }') });
  const { stdout, stderr, exitCode } = await app.call('zerogen generate --check');
  expect(exitCode).toBe(1);
  expect(stdout).toMatch(/^-.*id: v\.string\(\)/m);
  expect(stdout).toMatch(/^\+.*id: v\.number\(\)/m);
  expect(stdout).toContain('--- /dev/null\n+++ src/data/generated/models.ts');
  expect(stderr).toContain('models.ts  error  This generated file is missing.');
  expect(stderr).toContain('syncedQueries.ts  error  This generated file is stale.');
  expect(app.has('src/data/generated/models.ts')).toBe(false);
});

test('a schema that fails does not hide the errors of the queries, and causes none there', async () => {
  const app = createApp({
    files: {
      ...brokenApp,
      'src/schema.ts': `${SCHEMA}throw new Error('boom');`,
      'src/data/queries/rows.ts': `import type { Note } from '../generated/types';\n${query('Note')}`,
    },
  });
  const { stderr } = await app.call('zerogen generate');
  expect(stderr.match(/^src[^:]+|\d errors/gm)).toEqual([
    'src/data/queries/note.ts',
    'src/schema.ts',
    '2 errors',
  ]);
});

test('--strict fails on a warning and writes nothing', async () => {
  const app = createApp({ files: { ...notesApp, 'src/data/queries/note.ts': query('any') } });
  expect((await app.call('zerogen generate --strict')).exitCode).toBe(1);
  expect(app.has('src/data/generated')).toBe(false);
  expect(await app.call('zerogen generate')).toMatchObject({
    stderr: expect.stringContaining('warning'),
    exitCode: 0,
  });
});

test('--json is JSON, whatever the schema and --after print', async () => {
  const app = createApp({
    files: { ...schemaOnly, 'src/schema.ts': `${SCHEMA}console.log('connecting');` },
  });
  const { stdout } = await app.run(['zerogen', 'generate', '--json', '--after', 'echo done']);
  expect(JSON.parse(stdout)).toEqual({
    ok: true,
    files: ['zero-schema.gen.ts'],
    changes: [{ file: 'zero-schema.gen.ts', kind: 'created' }],
    diagnostics: [],
  });
});

test('--debug names the steps and the files read', async () => {
  const { stderr } = await createApp({ files: schemaOnly }).run('drizzle-zero generate -d');
  expect(stderr).toMatch(/ms {2}Loading the schema.*depends on src\/schema\.ts.*Done/s);
});

describe('--after', () => {
  test('runs only when a file changed, and is told the folder', async () => {
    const app = createApp({ files: notesApp });
    const command = ['zerogen', 'generate', '--after', 'echo "$ON_ZERO_GENERATED_DIR" >> log'];
    await app.run(command);
    await app.run(command);
    expect(app.read('log')).toBe(`${app.path('src/data/generated')}\n`);
  });

  test('fails the run when it fails', async () => {
    const app = createApp({ files: schemaOnly });
    const { stderr, exitCode } = await app.run(['zerogen', 'generate', '--after', 'exit 3']);
    expect(stderr).toContain('ended with exit code 3');
    expect(exitCode).toBe(1);
  });
});

test('errors become annotations under GitHub Actions, with paths from the checkout', async () => {
  const app = createApp({ files: brokenApp });
  const env = { GITHUB_ACTIONS: 'true', GITHUB_WORKSPACE: app.path('src') };
  const { stderr } = await app.call('zerogen generate', env);
  expect(stderr).toMatch(
    /^::error file=data\/queries\/note\.ts,line=3,col=\d+,title=[\w-]+::.*%0A/m,
  );
});

describe.skipIf(process.platform !== 'linux')('on a terminal', () => {
  // `script` lends the command a terminal.
  const inTerminal = (app, env = {}) =>
    finished(
      spawn('script', ['-qec', '"$NODE" "$BIN" generate', '/dev/null'], {
        cwd: app.root,
        stdio: ['ignore', 'pipe', 'pipe'],
        env: {
          PATH: process.env.PATH,
          TERM: 'xterm',
          NODE: process.execPath,
          BIN: `${repository}/bin/zerogen.js`,
          ...env,
        },
      }),
    );

  test('there is colour, unless NO_COLOR is set or the output is piped', async () => {
    const app = createApp({ files: brokenApp });
    expect((await inTerminal(app)).stdout).toContain(`${ESCAPE}31merror`);
    expect((await inTerminal(app, { NO_COLOR: '1' })).stdout).toContain('  error  ');
    expect((await app.run('zerogen generate', { CI: 'true' })).stderr).not.toContain(ESCAPE);
  });

  test('a slow run shows its stage, and clears it', async () => {
    const slow = `${SCHEMA}await new Promise((resolve) => setTimeout(resolve, 2000));`;
    const app = createApp({ files: { ...schemaOnly, 'src/schema.ts': slow } });
    const { stdout } = await inTerminal(app, { NO_COLOR: '1' });
    expect(stdout).toContain('Loading the schema…');
    expect(stdout).toContain(`…\r${ESCAPE}K  created`);
  });
});
