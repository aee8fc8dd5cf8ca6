import { build, createLogger, createServer } from 'vite';
import { expect, onTestFinished, test } from 'vitest';
import { zerogen } from '../../../src/generator/vite/index.ts';
import { createZeroServer } from '../../../src/runtime/server/index.ts';
import { createApp } from '../../support/app.ts';
import { commit, git } from '../../support/git.ts';
import { BLOG, callJson, load, policiesOf } from './support.ts';

const FILE = 'src/data/writeHooks.ts';
const hooksOf = (body: string, rest = '') => `import { zql } from 'zerogen/core';
import { defineWriteHooks } from 'zerogen/server';
export const writeHooks = defineWriteHooks({
${body}
});
${rest}`;

const appWith = (files: Record<string, string>) => createApp({ files: { ...BLOG, ...files } });
const importsHooks = (app) =>
  ['server', 'testing', 'client', 'models', 'groupedQueries'].filter((name) => {
    const file = `src/data/generated/${name}.ts`;
    return app.has(file) && app.read(file).includes('writeHooks');
  });

test('hooks reach the server and the kit, and their file is no namespace', async () => {
  const reply = `post: ({ tx, row }) => row && tx.mutate.reply.insert({ id: 'first', postId: row.id }),`;
  const app = appWith({ [FILE]: hooksOf(reply, 'export const posts = () => zql.post;') });
  expect((await callJson(app, 'generate')).problems).toEqual([]);
  expect(importsHooks(app)).toEqual(['server', 'testing']);
  expect(await app.typecheck(['src/data/generated/testing.ts'])).toBe('');
  const { testOptions } = await load(app, `export * from './src/data/generated/testing';`);
  expect(Object.keys(testOptions.writeHooks)).toEqual(['post']);
  const without = { ...testOptions, writeHooks: undefined, database: {} };
  expect(() => createZeroServer(without)).toThrow(
    `has write hooks in ${FILE}, but the server did not`,
  );
});

test.each([
  [
    'queries',
    `import { zql } from 'zerogen/core';\nexport const all = () => zql.post;`,
    ['groupedQueries'],
  ],
  [
    'its own function',
    `const defineWriteHooks = (it: object) => it;\nexport const writeHooks = defineWriteHooks({ x: 1 });`,
    [],
  ],
])('a file of that name that holds %s means what it did', async (_, text, importers) => {
  const app = appWith({ [FILE]: text });
  expect((await callJson(app, 'generate')).problems).toEqual([]);
  expect(importsHooks(app)).toEqual(importers);
});

test.each([
  ['error unknown-table', { [FILE]: hooksOf('posts() {}') }],
  ['error hooks-not-exported', { [FILE]: hooksOf('post() {}').replace('t writeHooks', 't hooks') }],
  ['warning hooks-skipped', { 'src/data/server/hooks.ts': hooksOf('post() {}') }],
])('hooks that would never run are reported: %s', async (problem, files) => {
  expect((await callJson(appWith(files), 'generate')).problems).toEqual([problem]);
});

test('inspect lists each hook, and each use of unchecked in the app', async () => {
  const app = appWith({
    'src/data/policies.ts': policiesOf(''),
    'src/data/server/hooks.ts': hooksOf('reply() {},\n...globalThis.more,\npost() {}'),
    [FILE]: `export { writeHooks } from './server/hooks';`,
    'src/job.ts': `import { unchecked } from 'zerogen/core';\nunchecked(server).mutate.post.delete();`,
  });
  expect((await app.call('zerogen inspect')).stdout).toContain(`Write hooks
  post   src/data/server/hooks.ts:6
  reply  src/data/server/hooks.ts:4
  ?      ${FILE} may have more, which are not seen

Around the policies
  unchecked  src/job.ts:2:1`);
});

test('diff tells of a hook that came or went', async () => {
  const app = appWith({ [FILE]: hooksOf('post() {}, writer() {}') });
  git(app, 'init');
  await callJson(app, 'generate');
  commit(app);
  app.write({ [FILE]: hooksOf('reply() {}, writer() {}') });
  expect((await callJson(app, 'diff')).changes).toMatchObject([
    {
      name: 'post',
      breaking: false,
      message: expect.stringMatching(/^no longer has a write hook/),
    },
    { name: 'reply', breaking: false, message: expect.stringMatching(/^has a new write hook/) },
  ]);
});

test('Vite gives them to a server, and to no browser', async () => {
  const app = appWith({
    [FILE]: hooksOf('post() {}'),
    'index.html': '<script type="module" src="/src/main.ts"></script>',
    'src/main.ts': `import { serverOptions } from './data/generated/server';\nconsole.log(serverOptions);`,
  });
  const config = () => ({
    root: app.root,
    configFile: false,
    customLogger: createLogger('silent'),
    plugins: [zerogen()],
    optimizeDeps: { noDiscovery: true },
    server: { middlewareMode: true, ws: false },
    build: { write: false, rolldownOptions: { external: [/^zerogen|^@rocicorp|^valibot/] } },
  });
  const refusal = `${FILE} is only for the server`;
  await expect(build(config())).rejects.toThrow(refusal);
  const server = await createServer(config());
  onTestFinished(() => server.close());
  const { client, ssr } = server.environments;
  await expect(client.transformRequest(`/${FILE}`)).rejects.toThrow(refusal);
  await expect(client.transformRequest(`/${FILE}?raw`)).rejects.toThrow(refusal);
  expect((await ssr.transformRequest(`/${FILE}`)).code).toContain('defineWriteHooks');
});
