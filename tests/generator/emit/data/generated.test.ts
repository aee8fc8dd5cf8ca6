import fs from 'node:fs';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { build } from 'esbuild';
import { afterAll, beforeAll, describe, expect, test } from 'vitest';
import { App, createApp, repository } from '../../../support/app.ts';

const fixture = (name: string) => path.join(repository, 'fixtures', name);

/** Bundles the generated files, which Node cannot import as they are, and runs them. */
async function load(app: App, folder: string) {
  const contents = `
    import { createRegistries } from 'zerogen/core';
    import * as groupedQueries from './groupedQueries';
    import { models } from './models';
    import { schema } from './schema';
    createRegistries({ schema, models, groupedQueries });

    export { mustGetQuery } from '@rocicorp/zero';
    export * from './models';
    export * from './syncedQueries';
    export * from './syncedMutations';`;
  const outfile = app.path('bundle.mjs');
  const stdin = { contents, resolveDir: app.path(folder) };
  await build({ stdin, outfile, bundle: true, format: 'esm', packages: 'external' });
  return import(pathToFileURL(outfile).href);
}

const validate = (validator, value) => validator['~standard'].validate(value);

describe('the tracker', () => {
  const app = new App({ from: fixture('tracker') });
  let loaded;
  afterAll(() => app.remove());
  beforeAll(async () => {
    fs.rmSync(app.path('src/data/generated'), { recursive: true, force: true });
    const { exitCode, stderr } = await app.call('zerogen generate');
    expect(exitCode, stderr).toBe(0);
    loaded = await load(app, 'src/data/generated');
  });

  test.for(['5.9', '7'])('compiles on TypeScript %s, with typed queries', async (typescript) => {
    app.write({
      'src/use.ts': `import type { QueryResultType } from '@rocicorp/zero';
        import type * as v from 'valibot';
        import type { mutationValidators } from './data/generated/syncedMutations';
        import { syncedQueries } from './data/generated/syncedQueries';

        export const request = syncedQueries.issue.inProject({ projectId: 'p', status: 'open' });
        export const author = (rows: QueryResultType<typeof request>): string | undefined =>
          rows[0]?.author?.name;
        export const assignment: v.InferInput<typeof mutationValidators.issue.assign> = {
          id: 'i',
          // @ts-expect-error
          assigneeId: 1,
        };
        // @ts-expect-error
        syncedQueries.issue.inProject({ projectId: 'p', status: 'lost' });
        // @ts-expect-error
        syncedQueries.user.me({ id: 'u' });`,
    });
    const generated = fs
      .readdirSync(app.path('src/data/generated'))
      .filter((it) => it.endsWith('.ts'));
    const files = [
      'src/use.ts',
      'src/data/auth.ts',
      ...generated.map((it) => `src/data/generated/${it}`),
    ];
    expect(await app.typecheck(files, { typescript })).toBe('');
  });

  test('builds a query with its relations, and rejects a wrong argument', () => {
    const run = (name: string, args: unknown) =>
      loaded.mustGetQuery(loaded.syncedQueries, name).fn({ args, ctx: undefined });

    const { ast } = run('issue.inProject', { projectId: 'p1', limit: 5 });
    expect(ast).toMatchObject({ table: 'issue', limit: 5 });
    const related = ast.related.map(({ subquery }) => subquery.alias);
    expect(related.sort()).toEqual(['assignee', 'author', 'labels']);
    expect(run('user.me', null).ast.table).toBe('user');

    for (const args of [null, [], { projectId: 1 }, { projectId: 'p1', limit: 201 }]) {
      expect(() => run('issue.inProject', args)).toThrow('Validation failed');
    }
    expect(() => run('user.me', { id: 'u' })).toThrow('Validation failed');
  });

  test('has a validator for exactly the mutations that the models have', () => {
    const names = (byModel) =>
      Object.entries(byModel).flatMap(([key, it]) =>
        Object.keys(it.mutate ?? it).map((name) => `${key}.${name}`),
      );
    expect(names(loaded.mutationValidators).sort()).toEqual(names(loaded.models).sort());
  });

  test('validates rows by their columns', () => {
    const { issue, member, project } = loaded.mutationValidators;
    const row = { id: 'i', projectId: 'p', authorId: 'u', title: 'Hello' };
    expect(validate(issue.insert, { ...row, assigneeId: null, extra: 1 }).value).toEqual({
      ...row,
      assigneeId: null,
    });
    expect(validate(issue.delete, row).value).toEqual({ id: 'i' });
    expect(validate(issue.update, { id: 'i', status: 'done' }).issues).toBeUndefined();

    const refused = [
      [issue.insert, { ...row, title: undefined }],
      [issue.insert, { ...row, title: 'x'.repeat(201) }],
      [issue.insert, { ...row, status: null }],
      [issue.upsert, { ...row, status: 'lost' }],
      [issue.update, { title: 'No key' }],
      [issue.update, { id: 'i', priority: 1.5 }],
      [issue.update, { id: 'i', priority: 2 ** 31 }],
      [member.delete, { projectId: 'p' }],
      [project.update, { id: 'p', settings: { color: 'teal' } }],
    ];
    expect(refused.filter(([validator, value]) => !validate(validator, value).issues)).toEqual([]);
  });

  test('mutationValidators brings nothing but valibot into a browser', async () => {
    const { metafile } = await build({
      entryPoints: ['src/data/generated/syncedMutations.ts'],
      absWorkingDir: app.root,
      bundle: true,
      write: false,
      metafile: true,
      external: ['valibot'],
    });
    expect(
      Object.keys(metafile.inputs)
        .map((it) => path.basename(it))
        .sort(),
    ).toEqual(['syncedMutations.ts', 'validators.ts']);
  });
});

test('names with dashes, dots and reserved words are found by Zero', async () => {
  const { mustGetQuery, queries, models, mutationValidators } = await load(
    createApp({ from: fixture('app-names') }),
    'app/data/generated',
  );
  const tableOf = (name: string, args: unknown) =>
    mustGetQuery(queries, name).fn({ args }).ast.table;
  expect(tableOf('class.by-title', { title: 'a' })).toBe('class');
  expect(tableOf('class.default', { title: 'a' })).toBe('class');
  expect(tableOf('schemaAdmin.named', null)).toBe('schema');
  expect(tableOf('user-list.sorted', 'asc')).toBe('userPublic');
  expect(models['saved-schema'].mutate.insert).toBeTypeOf('function');

  const row = { id: crypto.randomUUID(), title: 'a', notes: [null] };
  expect(validate(mutationValidators.class.insert, { ...row, twice: 2 }).value).toEqual(row);
  expect(validate(mutationValidators.class.insert, { ...row, id: 'a' }).issues).toBeDefined();
  expect(validate(mutationValidators.class.insert, { ...row, notes: null }).issues).toBeDefined();
});

// The fixture runner covers an app without TypeScript: it installs none.
test("the output is the same where the app's TypeScript is 7", async () => {
  const app = createApp({ from: fixture('app-on-zero'), with: ['typescript'] });
  expect(JSON.parse(app.read('node_modules/typescript/package.json')).version).toMatch(/^7\./);
  expect(await app.run('on-zero generate --check')).toMatchObject({ exitCode: 0 });
});

test('a schema.ts that is left over is not read', async () => {
  const app = createApp({ from: fixture('app-names') });
  app.write({
    'app/data/queries/old.ts': `import type { Class } from '../generated/schema.js';
      export const old = (id: Class['id']) => 0;`,
  });
  const { stderr } = await app.call('zerogen generate app/data -s app/db.ts -o app/schema.ts');
  expect(stderr).toMatch(/old\.ts:2:\d+ {2}error .*depends on `Class`/);
});
