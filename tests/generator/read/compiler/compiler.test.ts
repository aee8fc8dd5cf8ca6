import fs from 'node:fs';
import { expect, test } from 'vitest';
import { createCompiler } from '../../../../src/generator/read/compiler/compiler.ts';
import { createApp } from '../../../support/app.ts';
import { readConstants, validatorsText } from '../types/support.ts';

const MAIN = "import type { Id } from '@/id';\ndeclare const a: Id;";
const ID = 'export type Id = string | null;';
const STRING_OR_NULL = { kind: 'union', members: [{ kind: 'string' }, { kind: 'null' }] };
const PATHS = '"paths": { "@/*": ["./src/*"] }';

test.each<[string, Record<string, string>]>([
  [
    'comments and a BOM',
    { 'tsconfig.json': `\uFEFF{ // why\r\n"compilerOptions": { ${PATHS}, }, }` },
  ],
  [
    'strict off',
    {
      'tsconfig.json': `{ "compilerOptions": { ${PATHS}, "strict": false, "strictNullChecks": false } }`,
    },
  ],
  [
    'a missing base',
    { 'tsconfig.json': `{ "extends": "./.nuxt/tsconfig.json", "compilerOptions": { ${PATHS} } }` },
  ],
  [
    'paths in a base',
    {
      'tsconfig.json': '{ "extends": ["./config/base"] }',
      'config/base.json': '{ "compilerOptions": { "paths": { "@/*": ["../src/*"] } } }',
    },
  ],
  [
    'baseUrl',
    { 'tsconfig.json': '{ "compilerOptions": { "baseUrl": "src", "paths": { "@/*": ["*"] } } }' },
  ],
  [
    'options of other versions',
    {
      'tsconfig.json': `{ "compilerOptions": { ${PATHS}, "checkers": 4, "target": "es2099", "lib": ["es2099"],
        "importsNotUsedAsValues": "error", "moduleResolution": "node", "noLib": true, "noResolve": true } }`,
    },
  ],
  [
    'a file outside include',
    { 'tsconfig.json': `{ "compilerOptions": { ${PATHS} }, "include": ["web"] }` },
  ],
  [
    'references',
    {
      'tsconfig.json':
        '{ "files": [], "references": [{ "path": "./gone" }, { "path": "./node.json" }, { "path": "./app.json" }] }',
      'node.json':
        '{ "compilerOptions": { "paths": { "@/*": ["./wrong/*"] } }, "include": ["tools"], "references": [{ "path": "." }] }',
      'app.json': `{ "compilerOptions": { ${PATHS}, "composite": true }, "include": ["main.ts", "src"] }`,
    },
  ],
])('a tsconfig with %s', (_, files) => {
  const { shapes, types, problems } = readConstants(
    createApp({ files: { ...files, 'main.ts': MAIN, 'src/id.ts': ID } }),
  );
  expect([problems, shapes.a]).toEqual([[], { kind: 'ref', name: 'Id' }]);
  expect(types).toEqual([{ name: 'Id', origin: 'src/id.ts#Id', shape: STRING_OR_NULL }]);
});

test('without a tsconfig, every kind of specifier and encoding is read', () => {
  const app = createApp({
    files: {
      'package.json': '{ "imports": { "#c": "./c.ts" } }',
      'main.ts': `import type { A } from './a.js'; import type { B } from './b.ts'; import type { C } from '#c';
        import type { D } from './d'; import type { E } from 'old'; import data from './data.json';
        declare const all: [A, B, C, D, E, keyof typeof data];`,
      'a.ts': Buffer.from("\uFEFFexport type A = 'é';", 'utf16le'),
      'b.ts': '\uFEFFexport type B = 2;\r\n',
      'c.ts': 'export type C = 3;',
      'd/index.tsx': 'export type D = 4; export const view = <p />;',
      'data.json': '{ "key": 1 }',
      'node_modules/old/package.json': '{ "types": "types.d.ts", "exports": "./main.js" }',
      'node_modules/old/main.js': '',
      'node_modules/old/types.d.ts': 'export type E = 5;',
    },
  });
  expect(validatorsText(readConstants(app))).toMatch(/'é'[^]*2[^]*3[^]*4[^]*5[^]*'key'/);
});

test.each([
  ['a global in a .d.ts', 'Global', 2],
  ['a `declare global` in a module', 'FromModule', 2],
  ['a DOM type', 'RequestCredentials', 2],
  ['an @types package', 'Installed.Name', 2],
  ['a skipped package', "import('skipped').Name", 2],
  ['an augmented interface', "import('./open').Open['added']", 1],
])('%s is found', (_, type, expectedPrograms) => {
  const app = createApp({
    files: {
      'main.ts': `declare const a: ${type}; export {};`,
      'types/global.d.ts': "type Global = 'omit';",
      'types/augment.d.ts':
        "export {};\ndeclare module '../open' { interface Open { added: 'omit' } }",
      'setup.ts': "export {};\ndeclare global { type FromModule = 'omit' }",
      'open.ts': 'export interface Open {}',
      'node_modules/@types/installed/index.d.ts':
        "declare namespace Installed { type Name = 'omit' }",
      'node_modules/skipped/index.d.ts': "export type Name = 'omit';",
    },
    without: ['@types/react'],
  });
  const read = readConstants(app, { skipPackages: () => true });
  expect([read.problems, read.programs]).toEqual([[], expectedPrograms]);
  expect(validatorsText(read)).toContain("'omit'");
});

test('virtual files hide the disk, need no folder, and are not watched', () => {
  const app = createApp({
    files: { 'tsconfig.json': `{ "compilerOptions": { ${PATHS} } }`, 'main.ts': MAIN },
  });
  const virtualFiles = new Map([[app.path('src/id.ts'), 'export type Id = 1;']]);
  expect(readConstants(app, { virtualFiles }).shapes.a).toEqual({ kind: 'literal', value: 1 });
  app.write({ 'src/id.ts': 'export type Id = 2;' });
  const { shapes, log } = readConstants(app, { virtualFiles });
  expect(shapes.a).toEqual({ kind: 'literal', value: 1 });
  expect(log.files).not.toContain(app.path('src/id.ts'));
});

test('what was read or looked for is logged, but for packages', () => {
  const app = createApp({
    files: {
      'tsconfig.json': '{ "extends": "./.gen/tsconfig.json" }',
      'main.ts': "import './a'; import './later/b'; import 'valibot';",
      'a.ts': '',
    },
  });
  const files = [...readConstants(app).log.files];
  const expected = ['tsconfig.json', '.gen/tsconfig.json', 'main.ts', 'a.ts', 'later/b.ts'];
  expect(files).toEqual(expect.arrayContaining(expected.map((file) => app.path(file))));
  expect(files.filter((file) => file.includes('node_modules'))).toEqual([]);
});

test('a file over 10 MB is refused by name', () => {
  const app = createApp({
    files: {
      'main.ts': "import './big';",
      'big.ts': `export default '${'x'.repeat(11 * 2 ** 20)}';`,
    },
  });
  expect(readConstants(app).log.diagnostics).toMatchObject([
    { code: 'file-too-large', place: { file: 'big.ts' } },
  ]);
});

test('a warm compiler parses only what changed, and sees every change', () => {
  const compiler = createCompiler();
  const app = createApp({
    files: {
      'main.ts':
        "import type { A } from './a'; import type { P } from 'pkg'; declare const a: [A, P];",
      'a/index.ts': 'export type A = 1;',
      'node_modules/pkg/index.d.ts': "export * from './p';",
      'node_modules/pkg/p.d.ts': 'export type P = 7;',
    },
  });
  const read = () => readConstants(app, { compiler });
  const values = () =>
    validatorsText(read())
      .match(/\d+(?=\))/g)
      ?.join();
  const before = read().program.getSourceFiles();
  app.write({ 'a/index.ts': 'export type A = 2;' });
  const parsed = read()
    .program.getSourceFiles()
    .filter((file) => !before.includes(file));
  expect(parsed.map(({ fileName }) => fileName)).toEqual([app.path('a/index.ts')]);
  expect(values()).toBe('2,7');
  app.write({ 'a.ts': 'export type A = 3;', 'node_modules/pkg/p.d.ts': 'export type P = 88;' });
  expect(values()).toBe('3,88');
  fs.rmSync(app.path('a.ts'));
  expect(values()).toBe('2,88');
});

test('output does not depend on the order in which the checker met the types', () => {
  const main = `type Name = 'z' | 'm' | 'a';
    declare const a: { name: Name; flags: Record<Name, 1>; rest: Exclude<Name, 'm'>; mixed: 2 | 'b' | 1 };
    declare const b: keyof { z: 1; a: 1 }; export {};`;
  const [alone, after] = ['', "declare const first: ['a', 1, 'm', 'b'];"].map((first) => {
    const { shapes, types } = readConstants(createApp({ files: { 'main.ts': first + main } }));
    return validatorsText({ shapes: { a: shapes.a!, b: shapes.b! }, types });
  });
  expect(after).toBe(alone);
  expect(alone!.match(/picklist\(.*?\)/g)).toEqual([
    "picklist(['z', 'm', 'a'])",
    "picklist(['z', 'a'])",
    "picklist([2, 'b', 1])",
    "picklist(['z', 'a'])",
  ]);
});
