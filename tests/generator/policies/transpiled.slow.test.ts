import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { App } from '../../support/app.ts';
import { BLOG, CORE, policiesOf } from './support.ts';

const OPEN = '{ read: true, insert: true, update: true, delete: true }';
const ADMIN = { id: 'a', role: 'admin' };
const seed = { post: [{ id: 'p', title: 'old' }], writer: [{ id: 'w' }, { id: 'other' }] };

const app = new App({
  files: {
    ...BLOG,
    'src/data/policies.ts': policiesOf(`writer: ${OPEN}, post: ${OPEN}, reply: {}`),
    'src/data/models/post.ts': `${CORE}
      import { models } from '../generated/models';
      export const modelNames = (): string[] => Object.keys(models);
      export const mutate = mutations('post', {
        async update(ctx, { id, title }) {
          await ctx.tx.mutate.post.update({ id, title: title?.toUpperCase() ?? null });
        },
      });`,
    'src/data/models/writer.ts': `${CORE}
      export const mutate = mutations('writer', { update: (q: any) => q.cmp('id', 'w') });`,
  },
});
beforeAll(async () => {
  expect(await app.call('zerogen generate --quiet')).toMatchObject({ stderr: '', exitCode: 0 });
});
afterAll(() => app.remove());

/** As Babel or an old `target` leaves it. It enters by the model, which models.ts imports back. */
async function transpiled(name: string) {
  const outfile = app.path(`${name}.mjs`);
  const contents = `export * as post from './src/data/models/post';
    export * from './src/data/generated/testing';
    export * from 'zerogen/testing';`;
  await build({
    stdin: { contents, resolveDir: app.root },
    supported: { 'async-await': false },
    outfile,
    bundle: true,
    format: 'esm',
    packages: 'external',
  });
  return import(pathToFileURL(outfile).href);
}

test('a handler that is no longer async still runs as one, and a plain rule as a rule', async () => {
  const { createTestApp, testOptions } = await transpiled('generated');
  const kit = await createTestApp({ ...testOptions, seed });
  onTestFinished(() => kit.close());
  const { mutate } = kit.as({ id: 'w' });
  await mutate.post.update({ id: 'p', title: 'new' });
  await mutate.post.insert({ id: 'q', title: 'plain' });
  await mutate.post.upsert({ id: 'q', title: 'again' });
  expect(await kit.sql('SELECT title FROM post ORDER BY id')).toEqual([
    { title: 'NEW' },
    { title: 'AGAIN' },
  ]);
  await mutate.writer.update({ id: 'w', name: 'Me' });
  await expect(mutate.writer.update({ id: 'other', name: 'Me' })).rejects.toThrow();
  await expect(mutate.writer.delete({ id: 'w' })).rejects.toThrow();
  expect(
    await app.typecheck(['src/data/generated/models.ts'], {
      compilerOptions: { noUnusedLocals: false },
    }),
  ).toBe('');
});

test('where nothing names it, nothing is written without it', async () => {
  const { createTestApp, testOptions, post } = await transpiled('unnamed');
  const row = { id: 'p', title: 'new' };
  const tx = { mutate: { post: { update: () => expect.unreachable() } } };
  await expect(post.mutate.update({ tx, can() {} }, row)).rejects.toThrow(
    "`update` in mutations('post', ...) is taken for a rule, but returns a promise.",
  );

  const models = { post };
  const kit = await createTestApp({ ...testOptions, models, seed, defaultAllowAdminRole: 'all' });
  onTestFinished(() => kit.close());
  for (const user of [{ id: 'w' }, ADMIN]) {
    await expect(kit.as(user).mutate.post.update(row)).rejects.toThrow();
  }
  expect(await kit.sql('SELECT title FROM post')).toEqual([{ title: 'old' }]);
});
