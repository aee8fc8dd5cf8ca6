import { describe, expect, test } from 'vitest';
import { generate } from '../../../../src/generator/api.ts';
import { dataApp, IMPORTS, read, readData } from './support.ts';

const pen = (name = 'pen') => `${IMPORTS}
  export const schema = table('${name}').columns({ id: string() }).primaryKey('id');
  const mine = serverWhere('${name}', (q, auth) => q.cmp('id', auth?.id ?? ''));
  export const mutate = mutations(schema, mine);`;
const source = (code: string) => `${IMPORTS}\n${code}`;
const ALL = source('export const all = () => zql.pen;');
const CUSTOM = source('export const mutate = mutations({ async dip() {} });');

async function found(files: Record<string, string>) {
  const { project, queries, problems } = await readData(files);
  return { models: project.models.map(({ key }) => key), queries: [...queries.keys()], problems };
}

describe('a file directly in the data folder', () => {
  test('is a model by its mutate, where or schema', async () => {
    expect(
      await found({
        'pen.ts': pen(),
        'ink.tsx': `import { mutations as make } from 'on-zero';
          const made = make({ async dip() {} });
          export { made as mutate };`,
        'cap.ts': source(`export const where = serverWhere('pen', () => true);`),
        'nib.ts': source(
          `export const schema = table('nib').columns({ id: string() }).primaryKey('id');`,
        ),
        'box.ts': `export * from '../box';`,
        '../box.ts': CUSTOM,
        'index.ts': `export * from './pen'; export * from '../other';`,
        '../other.ts': ALL,
        'schema.ts': `import { createSchema } from '@rocicorp/zero'; export const schema = createSchema({ tables: [] });`,
        'client.ts': `import { zero } from '../zero'; export const mutate = zero.mutate;`,
      }),
    ).toEqual({ models: ['box', 'cap', 'ink', 'nib', 'pen'], queries: [], problems: [] });
  });

  test('has the functions that return a query as its queries, and no others', async () => {
    const { queries, files, problems, takes } = await readData({
      'pen.ts': `${pen()}
        import { run } from 'zerogen/core';
        import { base, paged, wrap } from '../parts';
        export const direct = (id: string) => zql.pen.where('id', id);
        export const viaHelper = () => base().limit(1);
        export const passed = () => paged(zql.pen);
        export const wrapped = wrap(() => zql.pen);
        export function branching(all: boolean) {
          let query = zql.pen;
          if (!all) query = query.limit(1);
          return query;
        }
        export const label = (at: Date) => String(at);
        export const load = (at: Date) => run(zql.pen);
        export const count = async (at: Date) => (await run(zql.pen)).length;
        export const built = zql.pen.limit(1);`,
      'ink.ts': `import { base } from '../parts'; export const all = () => base();`,
      '../parts.ts': source(`export const base = () => zql.pen;
        export const paged = <Q extends { limit(n: number): Q }>(query: Q) => query.limit(9);
        export const wrap = <F>(query: F): F => query;`),
    });
    expect(problems).toEqual([]);
    expect([...queries.keys()].join(' ')).toBe(
      'ink.all pen.branching pen.direct pen.passed pen.viaHelper pen.wrapped',
    );
    expect(takes['pen.direct']).toBe('string');
    expect(files().get('src/data/generated/groupedQueries.ts')).not.toMatch(/label|load|export \*/);
  });

  test('is not a namespace again when another one passes its exports on', async () => {
    expect(
      await found({
        'penTable.ts': pen(),
        'models/pen.ts': `export * from '../penTable';`,
        'mutations/ink.ts': CUSTOM,
        'models/ink.ts': `export { mutate } from '../mutations/ink';`,
        'everything.ts': `export * from './queries/pen';`,
        'queries/pen.ts': ALL,
      }),
    ).toEqual({ models: ['ink', 'pen'], queries: ['pen.all'], problems: [] });
  });

  test('does not hand an unguarded helper to clients', async () => {
    expect(
      await found({
        'parts.ts': source(`export const everyPen = () => zql.pen;
          export const between = (a: string, b: string) => zql.pen;
          /** @public */
          export const open = () => zql.pen;`),
        'queries/pen.ts': `import { everyPen, open } from '../parts';
          export const one = () => everyPen().one();`,
      }),
    ).toMatchObject({
      queries: ['parts.open', 'pen.one'],
      problems: Array(2).fill('parts.ts:1 warning namespace-skipped'),
    });
  });

  test('is never policies.ts, when that exports policies', async () => {
    const policies = 'export const policies = {};';
    expect(await found({ 'policies.ts': ALL + policies })).toEqual({
      models: [],
      queries: [],
      problems: [],
    });
    expect((await found({ 'policies.ts': ALL })).queries).toEqual(['policies.all']);
    expect(await found({ 'policies.ts': CUSTOM + policies })).toMatchObject({
      models: [],
      problems: ['policies.ts:1 warning namespace-skipped'],
    });
  });

  test('is an error when it cannot be parsed, or takes the name of another model', async () => {
    const { problems } = await found({
      'ink.ts': `${CUSTOM} const (`,
      'pen.ts': CUSTOM,
      'pen/mutations.ts': CUSTOM,
    });
    expect(problems).toEqual(['ink.ts:3 error syntax-error', 'pen.ts:1 error namespace-skipped']);
  });
});

test('mutations/ holds models', async () => {
  expect(
    await found({
      'mutations/pen.ts': pen(),
      'mutations/ink.ts': 'export const mutate = { async dip() {} };',
      'mutations/shared.ts': 'export const trim = (text: string) => text.trim();',
    }),
  ).toEqual({ models: ['ink', 'pen'], queries: [], problems: [] });
});

test('what looks like a namespace anywhere else is named', async () => {
  const named = {
    'cap.ts': 'export const mutate = { async dip() {} };',
    'desk/pen/mutations.ts': CUSTOM,
    'desk/pen/queries.ts': ALL,
    'ink/index.ts': CUSTOM,
    'models/deep/nib.ts': CUSTOM,
    'models/old.js': CUSTOM,
    'piped.ts': source(`import { pipe } from 'fp'; export const all = () => pipe(zql.pen);`),
    'queries/both.ts': `${ALL}\nexport const mutate = mutations({});`,
    'server/mutations.ts': CUSTOM,
    'server/queries.ts': ALL,
  };
  const { problems, models } = await found({
    ...named,
    'pen/queries.ts': `import { all } from './parts'; export const one = () => all().one();`,
    'pen/parts.ts': ALL,
    'pen/queries.js': ALL,
    'server/actions.ts': ALL,
    'drafts/broken.ts': 'zql.pen.where(',
  });
  expect(models).toEqual([]);
  expect(problems.map((it) => it.split(':')[0]).sort()).toEqual(Object.keys(named));
});

test.for([
  ['user/mutations.ts', ['user', 'userPublic']],
  ['mutations/user.ts', ['user', 'userPublic']],
  ['user.ts', ['user']],
  ['models/user.ts', ['userPublic']],
] as const)('%s, of the table userPublic, is %j', async ([file, keys]) => {
  const { mutations, files } = await readData({ [file]: pen('userPublic') });
  expect([...mutations.keys()].filter((it) => it.endsWith('.update'))).toEqual(
    keys.map((key) => `${key}.update`),
  );
  expect(files().get('src/data/generated/tables.ts')).toContain('schema as userPublic');
});

test('on-zero.config.ts may describe only the plain instance', async () => {
  const app = dataApp({ 'pen.ts': pen() });
  const codesWith = async (instances: string) => {
    app.write({
      'src/data/on-zero.config.ts': `export default defineConfig({ instances: ${instances} });`,
    });
    const dir = 'src/data/on-zero.config.ts';
    const { diagnostics } = await generate({ root: app.root, tool: 'on-zero', dir });
    return diagnostics.map(({ code }) => code);
  };
  expect(await codesWith(`{\n // All of it.\n default: { dir: './' },\n}`)).toEqual([]);
  expect(await codesWith(`{ default: { dir: '.' }, desk: {} }`)).toEqual(['several-instances']);
  expect(await codesWith(`{ default: { dir: '.', scope: 'deskId' } }`)).toEqual([
    'several-instances',
  ]);
});

test('instances.ts compiles and runs, with the schema that the app declares', async () => {
  const app = dataApp({
    'user/mutations.ts': source(`export const mutate = mutations('userPublic', () => false);`),
    'pen.ts': `${CUSTOM}\nexport const all = () => zql.pen; export const label = () => '';`,
    '../zero.ts': `import { createSchema, string, table } from '@rocicorp/zero';
      const named = <N extends string>(name: N) => table(name).columns({ id: string() }).primaryKey('id');
      export const synced = createSchema({ tables: [named('pen'), named('ink'), named('userPublic')] });`,
    '../types.ts': `import type { synced } from './zero';
      type Schema = typeof synced;
      declare module 'zerogen/core' { interface Config { schema: Schema } }`,
    '../../tsconfig.json': '{ "include": ["src"] }',
  });
  expect((await read(app)).problems).toEqual([]);
  await generate({ root: app.root, tool: 'on-zero' });
  const file = 'src/data/generated/instances.ts';
  const compilerOptions = { noUnusedLocals: false, declaration: false };
  expect(await app.typecheck([file, 'src/types.ts'], { compilerOptions })).toBe('');

  const { instances } = await import(app.path(file));
  const { schema, queries, models, ...rest } = instances.default;
  expect(schema).toBe((await import(app.path('src/zero.ts'))).synced);
  expect(Object.keys(queries.pen)).toEqual(['all']);
  expect(Object.keys(models)).toEqual(['pen', 'user', 'userPublic']);
  expect(models.user).toBe(models.userPublic);
  expect(rest).toEqual({
    tables: ['pen', 'userPublic'],
    syncTables: ['pen', 'ink', 'userPublic'],
    supportTables: [],
    scope: null,
    defaultVisibility: null,
  });
});
