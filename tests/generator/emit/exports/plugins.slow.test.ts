import { expect, onTestFinished, test } from 'vitest';
import { generate, watch } from '../../../../src/generator/api.ts';
import { createApp } from '../../../support/app.ts';
import { notesApp } from '../../../support/projects.ts';

const OUT = 'src/data/generated';

const CONFIG = `import { defineConfig } from 'zerogen/config';
import { plugins } from './plugins';
import * as schema from './src/schema';

export default defineConfig({ schema, plugins });
`;

/** plugins.ts, from each plugin's `files` function by name. */
function plugins(functions: Record<string, string>) {
  const made = Object.entries(functions).map(
    ([name, files]) => `definePlugin({ name: '${name}', files: ${files} }),`,
  );
  const text = `import { definePlugin } from 'zerogen/config';\nexport const plugins = [${made.join('\n')}];`;
  return { 'plugins.ts': text };
}

function appWith(functions: Record<string, string>) {
  const app = createApp({
    files: { ...notesApp, 'zerogen.config.ts': CONFIG, ...plugins(functions) },
  });
  return { app, run: (options = {}) => generate({ root: app.root, ...options }) };
}

const KEYS = `(project) => ({
  'keys.ts': 'export const keys = ' + JSON.stringify(project.tables.map((it) => it.key)) + ';\\n',
})`;
const DOCS = `async (project) => ({ 'docs/api.md': project.queryGroups[0].queries[0].name })`;

test('files are written, checked, and removed when they are no longer made', async () => {
  const { app, run } = appWith({ keys: KEYS, docs: DOCS });
  expect((await run({ check: true })).ok).toBe(false);
  expect(app.has(OUT)).toBe(false);

  expect((await run()).ok).toBe(true);
  expect(app.read(`${OUT}/keys.ts`)).toMatch(/^\/\/ @generated[^]*keys = \["note"\];\n$/);
  expect(app.read(`${OUT}/docs/api.md`)).toBe('byId');
  expect(await run({ check: true })).toMatchObject({ ok: true, changes: [] });

  app.write({ [`${OUT}/docs/api.md`]: 'stale', [`${OUT}/mine.md`]: 'mine' });
  const stale = await run({ check: true });
  expect([stale.ok, ...stale.changes.map(({ file }) => file)]).toEqual([
    false,
    `${OUT}/docs/api.md`,
  ]);

  app.write(plugins({ keys: KEYS }));
  expect((await run({ check: true })).ok).toBe(false);
  expect(app.has(`${OUT}/docs/api.md`)).toBe(true);
  await run();
  expect([app.has(`${OUT}/docs/api.md`), app.has(`${OUT}/keys.ts`)]).toEqual([false, true]);

  app.write(plugins({}));
  await run();
  expect([app.has(`${OUT}/keys.ts`), app.has(`${OUT}/plugin-files.json`)]).toEqual([false, false]);
  expect(app.read(`${OUT}/mine.md`)).toBe('mine');
});

test('a file that no plugin wrote is overwritten only by force', async () => {
  const { app, run } = appWith({ docs: DOCS });
  app.write({ [`${OUT}/docs/api.md`]: 'mine' });
  expect(await run()).toMatchObject({ ok: false, diagnostics: [{ code: 'output-foreign' }] });
  expect(app.read(`${OUT}/docs/api.md`)).toBe('mine');
  await run({ force: true });
  expect(app.read(`${OUT}/docs/api.md`)).toBe('byId');
});

test('every faulty plugin is named, and nothing is written', async () => {
  const { app } = appWith({
    fine: KEYS,
    throws: `() => { throw new Error('no luck'); }`,
    rejects: `() => Promise.reject('not today')`,
    nothing: '() => {}',
    list: `() => ['a.ts']`,
    parent: `() => ({ '../up.ts': '' })`,
    absolute: `() => ({ '/root.ts': '' })`,
    backslash: `() => ({ '..\\\\up.ts': '' })`,
    builtIn: `() => ({ 'Schema.ts': '' })`,
    twice: KEYS,
    folder: `() => ({ 'keys.ts/inner.ts': '' })`,
    record: `() => ({ 'plugin-files.json': '' })`,
    number: `() => ({ 'a.ts': 1 })`,
    function: `() => ({ 'b.ts': () => '' })`,
  });
  const { stderr, exitCode } = await app.call('zerogen generate');
  expect([...stderr.matchAll(/The plugin `(\w+)`/g)].map(([, name]) => name).join(' ')).toBe(
    'throws rejects nothing list parent absolute backslash builtIn twice folder record number function',
  );
  expect(stderr).toContain('no luck');
  expect(stderr).not.toMatch(/^\s+at /m);
  expect([exitCode, app.has(OUT), app.has('src/data/up.ts')]).toEqual([1, false, false]);
});

test('a plugin that changes the project changes it for nobody else', async () => {
  const { app, run } = appWith({ vandal: '(project) => (project.tables.pop(), {})', keys: KEYS });
  const { project } = await run({ export: ['json-schema'] });
  expect(project.tables).toHaveLength(1);
  expect(app.read(`${OUT}/keys.ts`)).toContain('["note"]');
  expect(app.read(`${OUT}/json-schema.json`)).toContain('table.note.row');
});

test('watch mode follows an edited plugin, also through a failure', async () => {
  const { app } = appWith({ keys: KEYS });
  const results = [];
  const watcher = await watch({ root: app.root }, (result) => void results.push(result));
  onTestFinished(() => watcher.close());
  const soon = (read) => expect.poll(read, { timeout: 30_000, interval: 20 });

  app.write(plugins({ keys: `() => { throw new Error('half done'); }` }));
  await soon(() => JSON.stringify(results.at(-1).diagnostics)).toContain('half done');
  expect(app.has(`${OUT}/keys.ts`)).toBe(true);

  app.write(plugins({ docs: DOCS }));
  await soon(() => app.read(`${OUT}/docs/api.md`)).toBe('byId');
  await soon(() => app.has(`${OUT}/keys.ts`)).toBe(false);

  const query = 'src/data/queries/note.ts';
  app.write({ [query]: app.read(query).replace('byId', 'byKey') });
  await soon(() => app.read(`${OUT}/docs/api.md`)).toBe('byKey');
});
