import { spawn } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import { expect, test } from 'vitest';
import { starterFiles } from '../../../src/commands/scaffold/starter.ts';
import { createApp, finished, installed, repository } from '../../support/app.ts';

const manifestOf = (folder: string) =>
  JSON.parse(fs.readFileSync(path.join(folder, 'package.json'), 'utf8'));

test('an empty folder gets an app that generates, compiles and has nothing open', async () => {
  const app = createApp({ with: ['vite', 'vitest', '@types/react-dom', '@types/node'] });
  fs.rmSync(app.path('package.json'));
  const { stdout, exitCode } = await app.call('zerogen init');
  expect(exitCode).toBe(0);
  expect(stdout).toMatch(/Next:\n {2}npm install\n {2}npm run dev\n$/);
  expect(app.read('.gitignore')).toContain('node_modules');
  const own = manifestOf(app.root).dependencies.zerogen.replace('file:', '');
  expect(path.resolve(app.root, own)).toBe(repository);

  for (const command of ['generate --strict', 'inspect --strict-all']) {
    expect((await app.call(`zerogen ${command}`)).exitCode).toBe(0);
  }
  const files = [
    // What needs Better Auth or Hono is compiled by the tests of the packed package.
    'src/DevLogin.tsx',
    'src/data/auth.ts',
    'src/data/server.ts',
    'tests/permissions.test.ts',
  ];
  const compilerOptions = { types: ['vite/client', 'node'] };
  expect(await app.typecheck(files, { compilerOptions })).toBe('');
});

test('what `npm init`, `npm install` and git have left is kept', async () => {
  const given = {
    name: 'mine',
    type: 'commonjs',
    scripts: { test: 'echo "Error: no test specified" && exit 1', build: 'make' },
    dependencies: { react: '19.0.0' },
    devDependencies: { zerogen: 'file:z.tgz' },
  };
  const files = { '.gitignore': 'mine\n', 'README.md': '', 'package-lock.json': '{}', 'z.tgz': '' };
  const text = `\uFEFF${JSON.stringify(given, null, '\t').replaceAll('\n', '\r\n')}`;
  const app = createApp({ files: { ...files, 'package.json': text } });
  expect((await app.call('zerogen init')).stdout).toContain('kept       .gitignore');
  expect(app.read('.gitignore')).toBe('mine\n');
  expect(app.read('package.json')).toContain('\r\n\t"name"');
  const manifest = manifestOf(app.root);
  expect(manifest).toMatchObject({
    ...given,
    type: 'module',
    scripts: { build: 'make', test: expect.stringContaining('vitest') },
  });
  expect(manifest.dependencies).not.toHaveProperty('zerogen');
});

test.for([
  ['has code', { 'index.js': '' }, 'zerogen init --yes'],
  ['names a schema', {}, 'zerogen init --yes --schema ../db/schema.ts'],
  ['has a package.json that cannot be read', { 'package.json': '{' }, 'zerogen init --yes'],
] as const)('a folder that %s gets no starter', async ([, files, command]) => {
  const app = createApp({ files });
  expect((await app.call(command)).exitCode).toBe(1);
  expect(app.has('src')).toBe(false);
});

test('the starter pins the versions that the tests run on', () => {
  const { dependencies, devDependencies } = manifestOf(path.join(repository, 'templates/starter'));
  const { devDependencies: tested } = manifestOf(repository);
  const pinned = Object.entries({ ...dependencies, ...devDependencies });
  expect(tested).toMatchObject(Object.fromEntries(pinned.filter(([name]) => name in tested)));
  expect(pinned.filter(([, version]) => !/^[\d.]+$/.test(`${version}`))).toEqual([]);
});

test("the starter's own tests pass, with the report of access that it ships", async () => {
  const app = createApp({ with: ['vitest', '@electric-sql/pglite'] });
  await app.call('zerogen init');
  await app.call('zerogen generate');
  // This checkout lacks the plugin that it names, which no test needs.
  fs.rmSync(app.path('vite.config.ts'));
  const options = { cwd: app.root, env: { CI: '1', NO_COLOR: '1' } };
  const run = await finished(spawn(process.execPath, [installed('vitest/vitest.mjs')], options));
  expect(run).toMatchObject({ stderr: '', stdout: expect.stringContaining('5 passed') });
}, 120_000);

test("the starter's migration makes its whole schema", async () => {
  const app = createApp({ with: ['drizzle-kit'] });
  await app.call('zerogen init');
  const kit = [installed('drizzle-kit/bin.cjs'), 'generate'];
  const { stdout } = await finished(spawn(process.execPath, kit, { cwd: app.root }));
  expect(stdout).toContain('No schema changes');
});

test('inside a pnpm workspace, the starter makes none of its own', async () => {
  const app = createApp({ files: { 'apps/web/README.md': '' } });
  const has = () => starterFiles(app.path('apps/web')).has('pnpm-workspace.yaml');
  expect(has()).toBe(true);
  app.write({ 'pnpm-workspace.yaml': 'packages: [apps/*]' });
  expect(has()).toBe(false);
});
