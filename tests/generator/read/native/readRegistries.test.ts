import { expect, test } from 'vitest';
import { nativeIn } from '../../../../src/generator/read/native/nativeFiles.ts';
import { createApp } from '../../../support/app.ts';
import { commit, git } from '../../../support/git.ts';
import { notesApp, query, schemaOnly } from '../../../support/projects.ts';

const ZERO = `import { defineMutator, defineMutators, defineQueries, defineQuery } from '@rocicorp/zero';\n`;

test('names are followed through constants, imports, spreads and overrides', async () => {
  const { calls, unread, bypasses } = await nativeIn(
    Object.entries({
      'src/zero/issue.ts': `${ZERO}
        const Close = z.object({ /** Its key. */ id: z.string(), why: z.enum(['a',]), });
        import { unchecked as raw } from 'zerogen/core';
        export const close = defineMutator(Close, async ({ tx }) => raw(tx).dbTransaction);
        const reopen = audited(defineMutator(async () => {}));
        export { reopen };`,
      'src/zero/label/index.ts': `${ZERO} export default { add: defineMutator(async () => {}) } as const;`,
      'src/zero/mutators.ts': `import * as Zero from '@rocicorp/zero';
        import * as issue from './issue.js';
        import label from '@/zero/label';
        import { more } from 'plugin';
        export const mutators = Zero.defineMutators({ issue, 'la-bel': { ...label, ...more }, ...crud('user') });`,
      'src/api.ts': `${ZERO} import { mutators as shared } from './zero/mutators';
        export const make = () => defineMutators(shared, { issue: { reopen: defineMutator(z.string(), run) } });`,
      'src/queries.ts': `import { defineQueriesWithType as typed, defineQueryWithType } from '@rocicorp/zero';
        const [all, one] = [1, 2];
        const define = defineQueryWithType<Schema>();
        export const queries = typed<Schema>()({ me: define(() => zql.user), [all]: one });`,
    }),
  );
  expect(calls.map(({ kind, name, validator }) => `${kind} ${name} ${validator}`).sort()).toEqual([
    'mutation issue.close z.object({id: z.string(), why: z.enum(["a"])})',
    'mutation issue.reopen z.string()',
    'mutation la-bel.add null',
    'query me null',
  ]);
  expect(bypasses.map(({ kind, place }) => `${kind} ${place.line}`)).toEqual([
    'unchecked 5',
    'sql 5',
  ]);
  expect(unread.map(({ text }) => text).sort()).toEqual(['[all]: one', 'crud("user")', 'more']);
});

test('a name is what its own scope binds, and each registry says how to import it', async () => {
  const { calls, registries } = await nativeIn(
    Object.entries({
      'notes.ts': `${ZERO} const add = defineMutator(Old, run);
        export function noteMutators(tasks) {
          const add = defineMutator(New, run);
          return { add };
        }`,
      'all.ts': `${ZERO} export * from './notes';`,
      'shared.ts': `${ZERO} import { noteMutators } from './all';
        const shared = defineMutators({ note: noteMutators([]) });
        export { shared as mutators };
        export default defineQueries({});
        export const other = (defineMutators) => defineMutators({ no: defineMutator(run) });`,
      'server.ts': `${ZERO} import { mutators } from './shared';
        export const make = () => defineMutators(mutators, {});`,
    }),
  );
  expect(calls).toMatchObject([{ name: 'note.add', validator: 'New' }]);
  expect(
    registries.map((it) => `${it.place.file} ${it.kind} ${it.exportName} ${it.isPart}`).sort(),
  ).toEqual([
    'server.ts mutation null false',
    'shared.ts mutation mutators true',
    'shared.ts query default false',
  ]);
});

const registry = (entries) => ({
  'src/zero/queries.ts': `${ZERO}export const queries = defineQueries({ note: { ${entries} } });\n`,
});

async function changesOf(app) {
  const { changes, unseen } = JSON.parse((await app.call('zerogen diff --json')).stdout);
  return [
    changes.map(({ breaking, name, message }) => [breaking, name, message.split('.')[0]]),
    unseen,
  ];
}

test('inspect and diff list native functions in an app with no data folder', async () => {
  const files = {
    ...schemaOnly,
    ...registry('a: defineQuery(A, f), b: defineQuery(f), c: defineQuery(z.int(), f)'),
  };
  const app = createApp({ files });
  const { stdout, exitCode } = await app.call('zerogen inspect --strict');
  expect(stdout).toMatch(
    /note\.b +query +no validator\n +note\.c +query +z\.int\(\)\n +There are no policies/,
  );
  expect(exitCode).toBe(0);

  git(app, 'init');
  commit(app);
  app.write(
    registry(
      'a: defineQuery( /* Same. */ A,\n f), c: defineQuery(z.int().min(1), f), d: defineQuery(f)',
    ),
  );
  expect(await changesOf(app)).toEqual([
    [
      [true, 'note.b', 'was removed'],
      [false, 'note.c', 'has another validator'],
      [false, 'note.d', 'was added'],
    ],
    [
      expect.stringContaining('Only their own text'),
      expect.stringContaining('Tables and policies'),
    ],
  ]);
});

test('a function that moves between native and generated is neither removed nor added', async () => {
  const app = createApp({ files: { ...notesApp, ...registry('all: defineQuery(f)') } });
  await app.call('zerogen generate');
  git(app, 'init');
  commit(app);
  app.write({
    ...registry('byId: defineQuery(f)'),
    'src/data/queries/note.ts': query('{}', 'all'),
  });
  expect((await changesOf(app))[0]).toEqual([
    [false, 'note.all', 'is now generated'],
    [false, 'note.byId', 'is now native'],
  ]);
});
