import fs from 'node:fs';
import { describe, expect, test } from 'vitest';
import { dataApp, IMPORTS, read, readData } from './support.ts';

const fakePackage = (name: string, types: string) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({ name, types: 'index.d.ts' }),
  [`node_modules/${name}/index.d.ts`]: types,
});

const NOTE = `${IMPORTS}
export const schema = table('note').columns({ id: string(), size: number() }).primaryKey('id');
export const mutate = mutations(schema, serverWhere('note', () => true));`;

describe('packages', () => {
  test('that no argument needs are never parsed', async () => {
    const { takes, parsed } = await readData(
      {
        'models/note.ts': `${NOTE} import { send } from 'mailer'; send();`,
        'queries/note.ts': `${IMPORTS} export const byId = (p: { id: string }) => zql.note.one();`,
      },
      { files: fakePackage('mailer', 'export function send(): void;') },
    );
    expect(takes['note.byId']).toBe('{ id: string }');
    expect(parsed.filter((file) => /mailer|rocicorp|\/dist\/|lib\.dom/.test(file))).toEqual([]);
  });

  test("a row type needs Zero, but not React or the model's other imports", async () => {
    const { takes, parsed } = await readData(
      {
        'models/note.ts': `${NOTE} import { send } from 'mailer'; send();`,
        'queries/note.ts': `import type { TableInsertRow } from 'on-zero';
          import type { schema } from '../models/note';
          export const by = (p: keyof TableInsertRow<typeof schema>) => 0;`,
      },
      { files: fakePackage('mailer', 'export function send(): void;') },
    );
    expect(takes['note.by']).toBe("'id' | 'size'");
    expect(parsed.some((file) => file.includes('@rocicorp/zero'))).toBe(true);
    expect(parsed.filter((file) => /mailer|@types\/react|drizzle-orm|lib\.dom/.test(file))).toEqual(
      [],
    );
  });

  test('are added one after the other, however long the chain', async () => {
    const links = [0, 1, 2, 3, 4, 5].map((at) =>
      fakePackage(`p${at}`, `export * from 'p${at + 1}';`),
    );
    const { takes, problems } = await readData(
      {
        'barrel.ts': `export * from 'p0';`,
        'queries/q.ts': `import type { Far } from '../barrel';
          export const keys = (p: keyof Far) => 0;
          export const inline = (p: import('p0').Far['a']) => 0;
          export { packaged } from 'p6';`,
      },
      {
        files: Object.assign(
          fakePackage(
            'p6',
            'export interface Far { a: 1 } export function packaged(id: string): 0;',
          ),
          ...links,
        ),
      },
    );
    expect(problems).toEqual([]);
    expect(takes).toEqual({ 'q.keys': "'a'", 'q.inline': '1', 'q.packaged': 'string' });
  });

  test("in a workspace are read as the app's own code", async () => {
    const app = dataApp(
      {
        'queries/q.ts': `import { zql } from 'zerogen/core'; import { mine } from '@acme/rules';
          export { mine }; export const all = () => zql.t.where(mine);`,
      },
      {
        files: {
          'packages/rules/package.json': '{ "name": "@acme/rules", "exports": "./index.ts" }',
          'packages/rules/index.ts': `${IMPORTS} export const mine = serverWhere(() => true);`,
        },
      },
    );
    app.link('@acme/rules', app.path('packages/rules'));
    expect([...(await read(app)).queries.values()]).toMatchObject([{ name: 'all', guarded: true }]);
  });

  test('this one may be installed under any name', async () => {
    const app = dataApp(
      { 'models/note.ts': NOTE.replace('zerogen/core', 'my-zero') },
      {
        files: { 'package.json': '{ "dependencies": { "my-zero": "npm:zerogen" } }' },
        without: ['on-zero', 'drizzle-zero'],
      },
    );
    fs.renameSync(app.path('node_modules/zerogen'), app.path('node_modules/my-zero'));
    const { mutations, files } = await read(app);
    expect(mutations.get('note.insert')).toMatchObject({ kind: 'crud' });
    expect(files().get('src/data/generated/types.ts')).toContain("from 'my-zero/core'");
  });
});

test('globals and augmentations count, though no query imports their files', async () => {
  const { takes, problems } = await readData(
    {
      'queries/q.ts': `import type { AuthData } from 'zerogen/core';
        export const team = (p: AuthData['team']) => 0;
        export const global = (p: keyof Paging) => 0;
        export const dom = (p: ScrollBehavior) => 0;`,
    },
    {
      files: {
        'src/globals.d.ts': 'interface Paging { page: number }',
        'src/auth.ts': `export {};
          declare module 'zerogen/core' { interface Config { authData: { id: string; team: 'red' } } }`,
      },
    },
  );
  expect(problems).toEqual([]);
  expect(takes).toMatchObject({ 'q.team': "'red'", 'q.global': "'page'" });
});

test("an interface of the app's own may be filled in from elsewhere", async () => {
  const { takes } = await readData({
    'kinds.ts': 'export interface Kinds {}',
    'issueKind.ts': `export {}; declare module './kinds' { interface Kinds { issue: true } }`,
    'queries/q.ts': `import type { Kinds } from '../kinds'; export const of = (p: keyof Kinds) => 0;`,
  });
  expect(takes).toEqual({ 'q.of': "'issue'" });
});

test('generated files are read as this run makes them, whatever is on disk', async () => {
  const app = dataApp(
    {
      'models/user.ts': NOTE.replaceAll("'note'", "'userPublic'"),
      'queries/q.ts': `import type { User } from '@/data/generated/types';
        import type * as tables from '../generated/tables.js';
        import type { Row } from '@rocicorp/zero';
        export const aliased = (p: Partial<User> & { id: string }) => 0;
        export const relative = (p: Row<typeof tables.userPublic.schema>['size']) => 0;`,
    },
    { files: { 'tsconfig.json': '{ "compilerOptions": { "paths": { "@/*": ["./src/*"] } } }' } },
  );
  const first = await read(app);
  expect(first.problems).toEqual([]);
  expect(first.takes).toMatchObject({
    'q.aliased': '{ id: string; size?: number }',
    'q.relative': 'number',
  });

  app.write(Object.fromEntries(first.files()));
  expect((await read(app)).files()).toEqual(first.files());
  app.write({
    'src/data/generated/types.ts': 'export type User = { stale: true };',
    'src/data/generated/tables.ts': 'not even TypeScript (',
  });
  const stale = await read(app);
  expect(stale.files()).toEqual(first.files());
  expect([...stale.log.files].filter((file) => /generated.(types|tables)\.ts$/.test(file))).toEqual(
    [],
  );
});

test('a syntax error in an imported type is reported, and that file is watched', async () => {
  const app = dataApp({
    'queries/q.ts': `import type { Filter } from '../filter'; export const q = (p: Filter) => 0;`,
    'filter.ts': 'export interface Filter { a: string\n b? number }',
  });
  const { problems, log } = await read(app);
  expect(problems).toContain('filter.ts:2 error syntax-error');
  expect(log.files).toContain(app.path('src/data/filter.ts'));
  expect(log.folders).toContain(app.path('src/data'));
});
