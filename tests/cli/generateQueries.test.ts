import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { expect, test } from 'vitest';
import { readQueryFolder } from '../../src/commands/queries/queryFolder.ts';
import { emitQueryValidators } from '../../src/generator/emit/validators/queryValidators.ts';
import { createApp, repository } from '../support/app.ts';

test('prints a module of validators, also for row types on a first run, and writes nothing', async () => {
  const app = createApp({ from: path.join(repository, 'fixtures/app-on-zero') });
  app.write({ 'src/data/generated/types.ts': 'export {};' });
  const { stdout, stderr, exitCode } = await app.run('on-zero generate-queries src/data/queries');
  expect({ stderr, exitCode }).toEqual({ stderr: '', exitCode: 0 });
  expect(app.read('src/data/generated/types.ts')).toBe('export {};');

  app.write({ 'printed.ts': stdout });
  const { queryValidators } = await import(pathToFileURL(app.path('printed.ts')).href);
  const { validate } = queryValidators.post.like['~standard'];
  expect(validate({ id: 'a', state: 'live' }).issues).toBeUndefined();
  expect(validate({ id: 'a', state: 'lost' }).issues).toBeDefined();
});

test('takes a folder on its own, a feature folder or a whole data folder', async () => {
  const query = 'export const byId = (id: string) => 0;';
  const { root } = createApp({
    files: { 'loose/a.ts': query, 'data/b/queries.ts': query, 'data/queries/c.ts': query },
  });
  const groupsIn = async (dir: string) => {
    const { project } = await readQueryFolder(dir, { root, tool: 'on-zero' });
    return [...emitQueryValidators(project!).matchAll(/^ {2}(\w+): \{/gm)].map(([, name]) => name);
  };
  expect(await groupsIn('loose')).toEqual(['a']);
  expect(await groupsIn('data/b')).toEqual(['b']);
  expect(await groupsIn('data')).toEqual(['b', 'c']);
});

test('fails on a folder that is missing, or on a bad argument', async () => {
  const app = createApp({ files: { 'loose/a.ts': 'export const at = (when: Date) => 0;' } });
  const missing = await readQueryFolder('gone', { root: app.root });
  expect(missing).toMatchObject({ project: undefined, diagnostics: [{ code: 'no-data-folder' }] });
  const { stdout, stderr, exitCode } = await app.call('zerogen generate-queries loose');
  expect({ stdout, exitCode }).toEqual({ stdout: '', exitCode: 1 });
  expect(stderr).toMatch(/^loose\/a\.ts:1:\d+ {2}error .*Date/);
});
