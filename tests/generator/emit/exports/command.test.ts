import fs from 'node:fs';
import path from 'node:path';
import { spawn } from 'node:child_process';
import { expect, test } from 'vitest';
import { generate, plan } from '../../../../src/generator/pipeline/generate.ts';
import { EXPORT_TARGETS } from '../../../../src/generator/config/settings.ts';
import { createApp, finished, repository } from '../../../support/app.ts';
import { schemaOnly } from '../../../support/projects.ts';
import { checkers, exportAll, projectOf, serverChecks } from './support.ts';

const CODEGEN = '@sinclair/typebox-codegen';
const OUT = 'generated';

test('rows and mutations of a real app are judged as the server judges them', async () => {
  const app = createApp({ from: path.join(repository, 'fixtures/export-all') });
  const { project } = await plan({ root: app.root });
  const checksOf = checkers((await exportAll(project)).files);
  const { mutations } = project.models[0];
  const shapes = Object.fromEntries(mutations.map((it) => [it.name, it.argument.shape]));
  const serverCheck = serverChecks(projectOf({ shapes, types: project.types }));

  const insert = { id: 'a', authorId: 'b', title: '😀'.repeat(80), body: [] };
  const row = { ...insert, status: 'draft', rank: null };
  const cases = [
    ['table', 'row', [row], [insert, { ...row, status: null }]],
    ['table', 'insert', [insert, row], [{ id: 'a' }, { ...row, title: 'a'.repeat(81) }]],
    ['table', 'update', [{ id: 'a' }], [{}, { id: 'a', title: null }, { id: 'a', rank: 2 ** 31 }]],
    ['mutation', 'upsert', [insert], [{ ...insert, body: [{ kind: 'image', size: [] }] }]],
    ['mutation', 'delete', [{ id: 'a' }], [{}]],
    ['mutation', 'invite', [{ postId: 'a', email: 'a@b.de' }], [{ postId: 'a', email: 'a' }]],
  ];
  for (const [section, name, accepts, rejects] of cases) {
    const checks = Object.values(checksOf(section, 'post', name));
    expect(checks).toHaveLength(4);
    if (name !== 'row') checks.push(serverCheck(name));
    expect(
      accepts.filter((it) => !checks.every((check) => check(it))),
      name,
    ).toEqual([]);
    expect(
      rejects.filter((it) => checks.some((check) => check(it))),
      name,
    ).toEqual([]);
  }
});

test('`export` in the config writes files, and taking it out removes them', async () => {
  const config = (targets: readonly string[]) => ({
    'zerogen.config.ts': `import { defineConfig } from 'zerogen/config';
import * as schema from './src/schema';
export default defineConfig({ schema, export: ${JSON.stringify(targets)} });`,
  });
  const app = createApp({ files: { ...schemaOnly, ...config(EXPORT_TARGETS) } });
  const written = () =>
    ['zod.ts', 'typebox.ts', 'json-schema.json'].filter((it) => app.has(`${OUT}/${it}`));

  expect(await generate({ root: app.root })).toMatchObject({ ok: true, diagnostics: [] });
  expect(written()).toHaveLength(3);
  expect(await generate({ root: app.root, check: true })).toMatchObject({ ok: true, changes: [] });
  app.write(config(['typebox']));
  await generate({ root: app.root });
  expect(written()).toEqual(['typebox.ts']);
});

test('warns of an old zod', async () => {
  const files = { ...schemaOnly, 'node_modules/zod/package.json': '{ "version": "3.25.76" }' };
  const { diagnostics } = await plan({ root: createApp({ files }).root, export: ['zod'] });
  expect(diagnostics).toMatchObject([{ severity: 'warning', code: 'export-old-library' }]);
});

test('only zod needs typebox-codegen, which is found in the app, without its TypeScript', async () => {
  // A copy of this package that sees only its own dependencies, as under pnpm.
  const app = createApp({ files: schemaOnly });
  const copy = app.path('store/zerogen');
  for (const part of ['package.json', 'bin', 'dist']) {
    fs.cpSync(path.join(repository, part), path.join(copy, part), { recursive: true });
  }
  const link = (name: string, into = '') =>
    app.link(path.posix.join(into, name), path.join(repository, 'node_modules', name));
  for (const name of Object.keys(JSON.parse(app.read('store/zerogen/package.json')).dependencies)) {
    link(name, '../store/zerogen/node_modules');
  }
  app.write({
    'node_modules/typescript/index.js': "throw new Error('The app’s TypeScript was loaded.');",
  });
  const run = (targets: string) =>
    finished(
      spawn(process.execPath, [`${copy}/bin/zerogen.js`, 'generate', '--export', targets], {
        cwd: app.root,
        env: {},
      }),
    );

  const missing = await run('zod,typebox');
  expect(missing.stderr).toContain(`npm install --save-dev ${CODEGEN}`);
  expect([missing.exitCode, app.has(OUT)]).toEqual([1, false]);
  expect(await run('typebox,json-schema')).toMatchObject({ exitCode: 0, stderr: '' });
  link(CODEGEN);
  expect(await run('zod')).toMatchObject({ exitCode: 0, stderr: '' });
  expect(app.read(`${OUT}/zod.ts`)).toContain('z.object');
});
