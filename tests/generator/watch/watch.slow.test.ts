import { once } from 'node:events';
import fs from 'node:fs';
import { setTimeout as sleep } from 'node:timers/promises';
import * as fc from 'fast-check';
import { expect, onTestFinished, test } from 'vitest';
import { generate, watch } from '../../../src/generator/api.ts';
import { Runner } from '../../../src/generator/watch/runner.ts';
import { watchWith } from '../../../src/generator/watch/watch.ts';
import { App, createApp, finished } from '../../support/app.ts';
import { MODEL, notesApp, query, SCHEMA, schemaOnly } from '../../support/projects.ts';

const QUERY_FILE = 'src/data/queries/note.ts';
const patiently = { timeout: 30_000, interval: 20 };

async function watching(app: App, options = {}) {
  const results = [];
  const watcher = await watch(
    { root: app.root, ...options },
    (result) => void results.push(result),
  );
  onTestFinished(() => watcher.close());
  return { results, watcher };
}

const output = (app: App, name: string) =>
  expect.poll(() => app.read(`src/data/generated/${name}`), patiently);

function saveAtomically(app: App, file: string, text: string) {
  app.write({ [`${file}.tmp~`]: text });
  fs.renameSync(app.path(`${file}.tmp~`), app.path(file));
}

test('follows schema files, imported types, configs and the tsconfig', async () => {
  const app = createApp({ files: notesApp });
  await watching(app);

  saveAtomically(app, 'src/tags.ts', "export type Tags = 'green'[];");
  await output(app, 'schema.ts').toContain("'green'");
  saveAtomically(app, 'src/schema.ts', SCHEMA.replace('ownerId:', 'dueAt: text(),\n  ownerId:'));
  await output(app, 'schema.ts').toContain('dueAt');
  app.write({
    'drizzle.config.ts': `export default { schema: './src/schema.ts', casing: 'snake_case' };`,
  });
  await output(app, 'schema.ts').toContain('due_at');
  app.write({ 'tsconfig.json': '{ "compilerOptions": { "module": "nodenext" } }' });
  await output(app, 'models.ts').toContain('note.js');
});

test('follows a tsconfig that is only extended, also with no schema to load', async () => {
  const app = createApp({
    files: {
      [QUERY_FILE]: query('{ id: string }'),
      'tsconfig.json': '{ "extends": "./base.json" }',
      'base.json': '{}',
    },
  });
  const { watcher } = await watching(app, { tool: 'on-zero' });
  await sleep(100).then(() => watcher.settle());

  app.write({ 'base.json': '{ "compilerOptions": { "module": "nodenext" } }' });
  await output(app, 'groupedQueries.ts').toContain('note.js');
});

test('follows files and folders that are added, renamed and deleted', async () => {
  const app = createApp({ files: notesApp });
  await watching(app);

  app.write({ 'src/data/search/queries.ts': query('{ text: string }') });
  await output(app, 'groupedQueries.ts').toContain('as search');
  fs.renameSync(app.path('src/data/search'), app.path('src/data/find'));
  await output(app, 'groupedQueries.ts').toContain('as find');
  fs.rmSync(app.path('src/data/queries'), { recursive: true });
  await output(app, 'groupedQueries.ts').not.toContain('as note');
  app.write({ [QUERY_FILE]: query('{ again: string }') });
  await output(app, 'syncedQueries.ts').toContain('again');
  fs.rmSync(app.path('src/data/generated'), { recursive: true });
  await output(app, 'syncedQueries.ts').toContain('again');
});

test('notices a change for which no event comes', async () => {
  const app = createApp({ files: notesApp });
  const runner = new Runner({ root: app.root }, { onResult() {}, follow() {} });
  onTestFinished(() => runner.close());
  await runner.start();
  await sleep(100).then(() => runner.settle());
  app.write({ [QUERY_FILE]: query('{ unannounced: string }') });
  await output(app, 'syncedQueries.ts').toContain('unannounced');
});

test('keeps the last good output while a file is broken, and recovers', async () => {
  const app = createApp({ files: notesApp });
  const { results } = await watching(app);
  const good = app.read('src/data/generated/syncedQueries.ts');

  app.write({ [QUERY_FILE]: `import type { Later } from '../../later/type';\n${query('Later')}` });
  await expect.poll(() => results.at(-1).ok, patiently).toBe(false);
  expect(app.read('src/data/generated/syncedQueries.ts')).toBe(good);
  app.write({ 'src/later/type.ts': 'export type Later = { arrived: true };' });
  await expect.poll(() => results.at(-1).ok, patiently).toBe(true);
});

test.for([
  ['is empty', {}],
  ['has a syntax error', { ...schemaOnly, 'src/schema.ts': 'export const = ;' }],
  ['throws', { ...schemaOnly, 'src/schema.ts': 'throw new Error("no")' }],
  ['lacks its schema file', { 'drizzle.config.ts': schemaOnly['drizzle.config.ts'] }],
])('recovers when the project %s at start', async ([, files]) => {
  const app = createApp({ files });
  const { results } = await watching(app);
  expect(results[0].ok).toBe(false);
  app.write(Object.fromEntries(Object.entries(schemaOnly).filter(([f, t]) => files[f] !== t)));
  await expect.poll(() => app.has('zero-schema.gen.ts'), patiently).toBe(true);
});

test('redoes only what changed, and edits during a run cause one more', async () => {
  const app = createApp({ files: notesApp });
  await sleep(50);
  const steps = [];
  const watcher = await watchWith(
    { root: app.root },
    {
      onResult: () => void steps.push('done'),
      onStep: (step) => void steps.push(step),
      onRead() {
        if (steps.join() !== 'app') return;
        for (const name of ['b', 'c', 'd']) app.write({ [QUERY_FILE]: query(`{ ${name}: 1 }`) });
      },
    },
  );
  onTestFinished(() => watcher.close());
  steps.length = 0;

  app.write({ [QUERY_FILE]: query('{ a: 1 }'), 'unrelated.md': '' });
  await output(app, 'syncedQueries.ts').toContain('d: v.literal(1)');
  await watcher.settle();
  expect(steps).toEqual(['app', 'write', 'done', 'app', 'write', 'done']);
});

test.for([
  ['rewrites the output', 'echo "// touched" >> "$ON_ZERO_GENERATED_DIR/models.ts"'],
  ['saves a source', `echo >> ${QUERY_FILE}`],
  ['does both', `echo >> ${QUERY_FILE}; echo "// touched" >> "$ON_ZERO_GENERATED_DIR/models.ts"`],
  [
    'adds queries',
    'echo "export const q = () => 1" > src/data/queries/q$(wc -l < log | tr -d " ").ts',
  ],
])('--after starts no loop when it %s', async ([, command]) => {
  const app = createApp({ files: notesApp });
  const { watcher } = await watching(app, { after: `echo ran >> log; ${command}` });
  for (let round = 0; round < 8; round++) await sleep(20).then(watcher.settle);
  expect(app.read('log')).toMatch(/^(ran\n){1,2}$/);
});

test('the command prints errors, carries on, and ends cleanly on Ctrl-C', async () => {
  const app = createApp({ files: { ...notesApp, [QUERY_FILE]: query('Date') } });
  const child = app.spawn(['zerogen', 'generate', '--watch']);
  onTestFinished(() => void child.kill());
  const ended = finished(child);
  await once(child.stdout, 'data');
  app.write({ [QUERY_FILE]: query('{ mended: string }') });
  await output(app, 'syncedQueries.ts').toContain('mended');

  child.kill('SIGINT');
  expect(await ended).toMatchObject({
    stdout: expect.stringContaining('Watching for changes'),
    stderr: expect.stringContaining(`${QUERY_FILE}:3`),
    exitCode: 0,
  });
});

const unions = fc.shuffledSubarray(["'a'", "'b'", "'c'", '1', 'null'], { minLength: 1 });
const union = unions.map((members) => members.join(' | '));
const imported = (name: string, from: string) =>
  `import type { ${name} } from '${from}';\n${query(`{ value: ${name} }`)}`;
const versionsOf = {
  'src/tags.ts': union.map((type) => `export type Tags = { tag: ${type} }[];`),
  'src/one/filter.ts': union.map((type) => `export interface Filter { one: ${type} }`),
  'src/two/filter.ts': union.map((type) => `export interface Filter { two: ${type} }`),
  'src/two/filter/index.ts': fc.constant('export interface Filter { index: true }'),
  'src/schema.ts': fc.constantFrom(
    SCHEMA,
    SCHEMA.replace('ownerId:', 'title: text(),\n  ownerId:'),
    `${SCHEMA}export const pin = pgTable('pins', { id: text().primaryKey() });`,
  ),
  'tsconfig.json': fc
    .constantFrom('one', 'two')
    .map((folder) => `{ "compilerOptions": { "paths": { "~/*": ["./src/${folder}/*"] } } }`),
  [QUERY_FILE]: fc.oneof(
    union.map((type) => query(`{ kind: ${type} }`)),
    fc.constantFrom(imported('Filter', '~/filter'), imported('Note', '../generated/types')),
  ),
  'src/data/extra/queries.ts': fc.constantFrom(query('string'), imported('Tags', '../../tags')),
  'src/data/models/note.ts': union.map((type) =>
    MODEL.replace('permissions);', `permissions, { async mark(_ctx, _as: ${type}) {} });`),
  ),
};
const edit = fc.oneof(
  ...Object.entries(versionsOf).map(([file, text]) =>
    fc.record({
      file: fc.constant(file),
      text,
      how: fc.constantFrom('save', 'save', 'atomic', 'atomic', 'delete', 'break, then save'),
      pause: fc.constantFrom(0, 5, 40),
    }),
  ),
);

test("after any sequence of edits, the output equals a cold run's", async () => {
  const [start] = await fc.sample(fc.record(versionsOf), { seed: 1, numRuns: 1 });
  const app = createApp({ files: { ...notesApp, ...start } });
  const { results } = await watching(app);
  const optional = ['src/two/filter.ts', QUERY_FILE, 'src/data/extra/queries.ts'];
  expect(results[0].diagnostics).toEqual([]);

  const bursts = await fc.sample(fc.array(edit, { minLength: 1, maxLength: 5 }), {
    seed: 20261220,
    numRuns: 25,
  });
  for (const burst of bursts) {
    for (const { file, text, how, pause } of burst) {
      if (how === 'break, then save') await sleep(pause, app.write({ [file]: '{ broken' }));
      if (how === 'delete' && optional.includes(file)) fs.rmSync(app.path(file), { force: true });
      else if (how === 'atomic') saveAtomically(app, file, text);
      else app.write({ [file]: text });
      await sleep(pause);
    }
    const cold = await generate({ root: app.root, check: true });
    expect(cold.diagnostics).toEqual([]);
    await expect.poll(() => results.at(-1).project, patiently).toEqual(cold.project);
    await expect.poll(() => results.at(-1).ok, patiently).toBe(true);
    expect((await generate({ root: app.root, check: true })).changes).toEqual([]);
  }
});
