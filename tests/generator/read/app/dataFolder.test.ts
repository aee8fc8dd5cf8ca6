import { expect, test } from 'vitest';
import { dataApp, read, readData } from './support.ts';

const QUERY = 'export const all = () => 0;';
const MODEL = 'export const mutate = {};';
const THROWS = 'export const bad = (when: Date) => 0;';

test('both layouts are found, and nothing else', async () => {
  const { project, problems } = await readData({
    'queries/a.ts': `throw new Error('never run'); ${QUERY}`,
    'queries/b.tsx': QUERY,
    'c/queries.ts': QUERY,
    'models/a.mts': MODEL,
    'c/mutations.ts': MODEL,
    ...Object.fromEntries(
      [
        'queries/a.test.ts',
        'queries/a.spec.tsx',
        'queries/a.test-d.ts',
        'queries/types.d.ts',
        'queries/.#a.ts',
        'queries/notes.md',
        'queries/nested/deep.ts',
        'queries/folder.ts/inner.ts',
        'c/helpers.ts',
        'c/queries.test.ts',
        'where/rules.ts',
        'server/actions.ts',
        'server/queries.ts',
        'where/mutations.ts',
        '__tests__/queries.ts',
        'generated/queries.ts',
        'queries.ts',
      ].map((file) => [file, THROWS]),
    ),
  });
  expect(problems).toEqual([]);
  expect(project.queryGroups.map(({ name }) => name)).toEqual(['a', 'b', 'c']);
  expect(project.models.map(({ key }) => key)).toEqual(['a', 'c']);
});

test('a folder called server is a feature when a table is called so', async () => {
  const { project } = await readData({
    'server/queries.ts': `import { zql } from 'zerogen/core'; export const all = () => zql.server;`,
    'server/mutations.ts': MODEL,
  });
  expect([project.queryGroups[0].name, project.models[0].key]).toEqual(['server', 'server']);
});

test('names that are one on the wire are an error', async () => {
  const { problems } = await readData({
    'queries/user.admin.ts': QUERY,
    'queries/userAdmin.ts': QUERY,
    'queries/user-admin.ts': QUERY,
    'queries/__proto__.ts': QUERY,
    'models/a.ts': MODEL,
    'a/mutations.ts': MODEL,
  });
  expect(problems).toEqual([
    'a/mutations.ts: error name-collision',
    'queries/__proto__.ts: error unusable-name',
    'queries/userAdmin.ts: error name-collision',
  ]);
});

test('a byte order mark and CRLF change nothing', async () => {
  const source = `export const byId = (p: {\n  id: string;\n  at: Date;\n}) => 0;\n`;
  const clean = await readData({ 'queries/a.ts': source });
  const windows = await readData({ 'queries/a.ts': `\uFEFF${source.replaceAll('\n', '\r\n')}` });
  expect(clean.problems).toEqual(['queries/a.ts:3 error not-json']);
  expect(windows.log.diagnostics).toEqual(clean.log.diagnostics);
});

test('a file over 10 MB is refused by name', async () => {
  const app = dataApp({ 'queries/big.ts': `// ${'x'.repeat(11 * 1024 * 1024)}` });
  expect((await read(app)).problems).toEqual(['queries/big.ts: error file-too-large']);
});
