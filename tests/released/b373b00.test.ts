// What was written against a release keeps working, and what it stored opens whole. The folder
// holds that release's apps with their output, and the names that it exported. Vitest also runs
// the tracker's own tests where they lie, with the old output, against dist/.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { type App, createApp } from '../support/app.ts';
import { commit, git } from '../support/git.ts';

const released = path.join(import.meta.dirname, 'b373b00');
const FROZEN = 'a62d3036b56d21e04dd9abeb7185135540d271c14664dd4b98e3ebbb3582a2a3';

const appOf = (name: string) => createApp({ from: path.join(released, name), with: ['vitest'] });
const filesIn = (cwd: string, glob: string) =>
  globSync(glob, { cwd, ignore: ['**/node_modules/**'] }).sort();
const typeErrors = (app: App) => app.typecheck(filesIn(app.root, '**/*.ts'));

async function generate(app: App, command: string) {
  const { stdout, exitCode } = await app.call(`${command} --json`);
  const { diagnostics, files } = JSON.parse(stdout);
  expect(diagnostics.filter(({ severity }) => severity !== 'note')).toEqual([]);
  expect(exitCode).toBe(0);
  return files;
}

test('the files are as they were released: mend the package, never them', () => {
  const hash = createHash('sha256');
  for (const file of filesIn(released, '**')) {
    hash.update(`${file}\0`).update(fs.readFileSync(path.join(released, file)));
  }
  expect(hash.digest('hex')).toBe(FROZEN);
});

test.for([
  ['tracker', 'zerogen generate'],
  ['single-file', 'zerogen generate'],
  ['drizzle-zero', 'drizzle-zero generate'],
])('%s compiles with its old output, and after `%s` took that over', async ([name, command]) => {
  const app = appOf(name);
  expect(await typeErrors(app)).toBe('');

  const stored = filesIn(app.root, '**/{generated/*,*.gen.*}');
  expect(await generate(app, command)).toEqual(expect.arrayContaining(stored));
  expect(await typeErrors(app)).toBe('');
});

test('a stored checksum tells an untouched file from an edited one', async () => {
  const [untouched, edited] = [appOf('single-file'), appOf('single-file')];
  const output = 'out/zero.gen.ts';
  const config = untouched.read('zerogen.config.ts').replace("'boss'", "'chief'");
  untouched.write({ 'zerogen.config.ts': config });
  await generate(untouched, 'zerogen generate');
  expect(untouched.read(output)).toContain('chief');

  edited.write({ [output]: `${edited.read(output)}export const mine = 1;\n` });
  const { stdout } = await edited.call('zerogen generate --json');
  expect(JSON.parse(stdout).diagnostics).toContainEqual(
    expect.objectContaining({ code: 'output-edited' }),
  );
});

test('a file in the stored plugin-files.json goes when its plugin no longer makes it', async () => {
  const app = appOf('single-file');
  const config = app.read('zerogen.config.ts').replace('tables.txt', 'names.txt');
  app.write({ 'zerogen.config.ts': config });
  await generate(app, 'zerogen generate');
  expect(filesIn(app.path('out/generated'), '*.txt')).toEqual(['names.txt']);
});

test('diff reads the stored manifest', async () => {
  const app = appOf('tracker');
  git(app, 'init');
  commit(app);
  const diff = async () => JSON.parse((await app.call('zerogen diff --json')).stdout);
  expect(await diff()).toMatchObject({ ok: true, changes: [], diagnostics: [] });

  fs.rmSync(app.path('src/data/queries/user.ts'));
  expect((await diff()).changes).toContainEqual(
    expect.objectContaining({ name: 'user.me', breaking: true }),
  );
});

test('each entry point exports every name that it did', async () => {
  const entries = Object.entries<{ values: string[]; types: string[] }>(
    JSON.parse(fs.readFileSync(path.join(released, 'exports.json'), 'utf8')),
  );
  const app = createApp();
  const require = createRequire(app.path('main.js'));
  for (const [at, [entry, { values, types }]] of entries.entries()) {
    const module = require(entry);
    expect(
      values.filter((name) => module[name] === undefined),
      entry,
    ).toEqual([]);
    app.write({
      [`entry${at}.ts`]: `export { ${values} } from '${entry}';
        export type { ${types} } from '${entry}';`,
    });
  }
  expect(await typeErrors(app)).toBe('');
});
