import { pathToFileURL } from 'node:url';
import { defineMutator, defineMutators } from '@rocicorp/zero';
import { afterAll, expect, test } from 'vitest';
import { plan } from '../../../../src/generator/pipeline/generate.ts';
import { rowArgument } from '../../../../src/model/crud.ts';
import { createTestApp } from '../../../../src/runtime/testing/index.ts';
import { App } from '../../../support/app.ts';
import { commit, git } from '../../../support/git.ts';
import { checkers, exportAll, projectOf, serverChecks } from '../../emit/exports/support.ts';
import { PG, table } from './support.ts';

const COLUMNS = String.raw`
  /** @minLength 2 @maxLength 3 */
  title: pg.text(),
  /** @pattern ^\p{Lu} */
  name: pg.varchar({ length: 4 }),
  /** @integer @minimum 0 @maximum 5 */
  stars: pg.real(),
  /** @format email */
  email: pg.text(),
  /** @format url */
  site: pg.text(),
  /** @format uuid */
  ref: pg.text(),
  /** @maxLength 1 */
  tags: tag().array(),
`;
const SCHEMA = `${PG}/** @maxLength 2 */\nconst tag = () => pg.text();\n${table('note', COLUMNS)}`;

/** For each column, the values that it takes and those that it refuses. */
const CASES: Record<string, [unknown[], unknown[]]> = {
  title: [
    ['ab', '😀😀😀', null],
    ['😀', 'abcd'],
  ],
  name: [['Éva'], ['éva', 'Edgar']],
  stars: [
    [0, 5],
    [-1, 6, 0.5],
  ],
  email: [['a@b.cd'], ['a@b']],
  site: [['https://example.com'], ['example']],
  ref: [['00000000-0000-0000-0000-00000000000A'], ['a']],
  tags: [
    [[], ['ab']],
    [['abc'], ['a', 'b']],
  ],
};

const app = new App({
  files: {
    'schema.ts': SCHEMA,
    'zerogen.config.ts': "export default { schema: 'schema.ts' };",
    'src/data/models/note.ts': `import { mutations, serverWhere } from 'zerogen/core';
      export const mutate = mutations('note', serverWhere('note', () => true));`,
  },
});
afterAll(() => app.remove());

async function expectCases(accepts: (row: object) => unknown) {
  for (const [column, [good, bad]] of Object.entries(CASES)) {
    for (const value of [...good, ...bad]) {
      const row = { id: 'a', [column]: value };
      expect(await accepts(row), JSON.stringify(row)).toBe(good.includes(value));
    }
  }
}

test('the validators and every export hold the limits of a column', async () => {
  const { project } = await plan({ root: app.root });
  const checksOf = checkers((await exportAll(project)).files);
  for (const name of ['insert', 'update'] as const) {
    const shapes = { [name]: rowArgument(project.tables[0]!, name).shape };
    await expectCases(serverChecks(projectOf({ shapes, types: [] }))(name));
    for (const check of Object.values(checksOf('table', 'note', name))) await expectCases(check);
  }
});

test("the server holds them for a native mutator's writes too", async () => {
  expect(await app.call('zerogen generate')).toMatchObject({ exitCode: 0, stderr: '' });
  expect(await app.typecheck(['src/data/generated/syncedMutations.ts'])).toBe('');
  const load = (file: string) => import(pathToFileURL(app.path(file)).href);
  const { schema } = await load('src/data/generated/schema.ts');
  const write = defineMutator(({ tx, args }: any) => tx.mutate.note.upsert(args));
  const mutators: any = defineMutators({ note: { write } });
  const kit = await createTestApp({ schema, mutators, drizzle: await load('schema.ts') });
  const user: any = kit.as({ id: 'ann' });
  try {
    await expectCases((row) =>
      user.mutate(mutators.note.write(row)).then(
        () => true,
        (error: Error) => (error.name === 'ValidationError' ? false : error),
      ),
    );
    await expect(user.mutate(mutators.note.write({ id: 'a', stars: 9 }))).rejects.toThrow(
      'stars: Expected at most 5',
    );
    expect(await kit.sql('SELECT stars FROM note')).toMatchObject([{ stars: 5 }]);
  } finally {
    await kit.close();
  }
});

test('`diff` tells that a tighter limit refuses what running clients send', async () => {
  await app.call('zerogen generate');
  git(app, 'init');
  commit(app);
  app.write({ 'schema.ts': SCHEMA.replace('@maximum 5', '@maximum 4') });
  const { stdout, exitCode } = await app.call('zerogen diff');
  expect(stdout).toMatch(/note\.insert[^]*maximum 4/);
  expect(exitCode).toBe(1);
});
