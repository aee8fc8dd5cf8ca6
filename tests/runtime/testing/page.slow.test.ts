import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { build } from 'esbuild';
import { expect, test } from 'vitest';
import { createApp, finished, repository } from '../../support/app.ts';
import { samplesOf } from '../../support/samples.ts';

const from = path.join(repository, 'fixtures/tracker');
const read = (file: string) => fs.readFileSync(path.join(repository, file), 'utf8');

test('the first test of docs/testing.md and its matrix pass under node:test', async () => {
  const app = createApp({ from, files: Object.fromEntries(samplesOf(read('docs/testing.md'))) });
  // One process, so that Postgres starts once. Node needs a bundler for imports with no extension.
  await build({
    stdin: {
      contents: "import './issue.test'; import './matrix.test';",
      resolveDir: app.path('tests'),
    },
    outfile: app.path('all.js'),
    bundle: true,
    format: 'esm',
    packages: 'external',
  });
  const args = ['--test', '--test-reporter=tap', 'all.js'];
  const { stdout, exitCode } = await finished(spawn(process.execPath, args, { cwd: app.root }));
  expect(stdout).toMatch(/^# pass 3\n# fail 0$/m);
  expect(exitCode).toBe(0);
});

test.for(['7', '5'])('the kit is typed by the app, on TypeScript %s', async (typescript) => {
  const app = createApp({
    from,
    files: { 'tests/types.ts': read('tests/runtime/testing/typed/types.ts') },
  });
  const files = ['tests/types.ts', 'tests/app.ts', 'src/data/auth.ts'];
  expect(await app.typecheck(files, { typescript })).toBe('');
});

test('without PGlite, the entry loads and createTestApp says what to install', async () => {
  const app = createApp({ without: ['zerogen'], with: ['pluralize', 'postgres'] });
  // A copy, since a link would find the PGlite of this checkout.
  for (const part of ['package.json', 'dist/runtime']) {
    fs.cpSync(path.join(repository, part), app.path(`node_modules/zerogen/${part}`), {
      recursive: true,
    });
  }
  const script = `import { createTestApp } from 'zerogen/testing';
    await createTestApp({}).catch((error) => console.log(error.message));`;
  const { stdout } = await finished(spawn(process.execPath, ['-e', script], { cwd: app.root }));
  expect(stdout).toContain('npm install --save-dev @electric-sql/pglite');
});
