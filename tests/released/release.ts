// What was written against a release keeps working, and what it stored opens whole. Its folder
// holds its apps with their output, and the names that it exported. Vitest also runs the apps' own
// tests where they lie, with the old output, against dist/.
import { createHash } from 'node:crypto';
import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { type App, createApp } from '../support/app.ts';
import { commit, git } from '../support/git.ts';

export const filesIn = (cwd: string, glob: string) =>
  globSync(glob, { cwd, ignore: ['**/node_modules/**'] }).sort();

const PACKAGES = ['vitest', 'vite', 'drizzle-kit', '@types/node', '@types/react-dom'];

function typeErrors(app: App) {
  const types = app.has('index.html') ? ['node', 'vite/client'] : [];
  return app.typecheck(filesIn(app.root, '**/*.{ts,tsx}'), { compilerOptions: { types } });
}

export async function generate(app: App, command: string) {
  const { stdout, exitCode } = await app.call(`${command} --json`);
  const { diagnostics, files } = JSON.parse(stdout);
  expect(diagnostics.filter(({ severity }) => severity !== 'note')).toEqual([]);
  expect(exitCode).toBe(0);
  return files;
}

/** Declares the tests that every release has. `apps` gives the command that generates each. */
export function testRelease(release: string, frozen: string, apps: Record<string, string>) {
  const released = path.join(import.meta.dirname, release);
  const read = (file: string) => fs.readFileSync(path.join(released, file), 'utf8');
  const appOf = (name: string) => createApp({ from: path.join(released, name), with: PACKAGES });

  test('the files are as they were released: mend the package, never them', () => {
    const hash = createHash('sha256');
    for (const file of filesIn(released, '**')) hash.update(`${file}\0${read(file)}`);
    expect(hash.digest('hex')).toBe(frozen);
  });

  test.for(Object.entries(apps))(
    '%s compiles with its old output, and after `%s` took that over',
    async ([name, command]) => {
      const app = appOf(name);
      expect(await typeErrors(app)).toBe('');

      const stored = filesIn(app.root, '**/{generated/*,*.gen.*}');
      expect(await generate(app, command)).toEqual(expect.arrayContaining(stored));
      expect(await typeErrors(app)).toBe('');
    },
  );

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
      JSON.parse(read('exports.json')),
    );
    const app = createApp({ with: ['solid-js'] });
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

  return { appOf, read };
}
