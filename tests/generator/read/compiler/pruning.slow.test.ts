import fs from 'node:fs';
import path from 'node:path';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { type Compiler, createCompiler } from '../../../../src/generator/read/compiler/compiler.ts';
import { outlineOf } from '../../../../src/generator/read/compiler/outline.ts';
import { PrunedFile } from '../../../../src/generator/read/compiler/prunedFile.ts';
import { ts } from '../../../../src/generator/read/compiler/ts.ts';
import { type App, createApp, repository } from '../../../support/app.ts';
import { RandomTypes } from '../types/randomTypes.ts';
import { readConstants } from '../types/support.ts';
import { randomPackage } from './randomPackage.ts';

const SLOW = 300_000;
const PACKAGES = Number(process.env.PACKAGES ?? 40);
const TSCONFIG = {
  'tsconfig.json': '{ "compilerOptions": { "lib": ["es2023"], "types": [] }, "files": [] }',
};

const shared = createCompiler();
const unpruned: Compiler = {
  ...shared,
  withProgram: (request, read) => read(shared.program(request), request.log),
};

/** Reads a file from a lean program, which must be enough, and give what the whole one does. */
function readBothWays(app: App, file = 'main.ts', compiler = shared) {
  return (['column', 'argument'] as const).map((use) => {
    const lean = readConstants(app, { file, use, compiler });
    const { shapes, types, problems } = readConstants(app, { file, use, compiler: unpruned });
    expect(lean, file).toMatchObject({ programs: 1 });
    expect([lean.shapes, lean.types, lean.problems], file).toEqual([shapes, types, problems]);
    return lean;
  })[0]!;
}

function packageText(program: ts.Program, part: string) {
  const files = program.getSourceFiles().filter(({ fileName }) => fileName.includes(part));
  return files.map(({ text }) => text.replace(/\s+/g, ' ')).join('\n');
}

function withPackage(declarations: Record<string, string>, main: string) {
  const files = Object.entries(declarations).map(([name, it]) => [`node_modules/sdk/${name}`, it]);
  return createApp({ files: { ...TSCONFIG, ...Object.fromEntries(files), 'main.ts': main } });
}

test('generated packages read the same when they are pruned', { timeout: SLOW }, async () => {
  const random = await RandomTypes.from(18);
  const app = createApp({ files: TSCONFIG });
  let smaller = 0;
  for (let n = 0; n < PACKAGES; n++) {
    app.write(randomPackage(random, `p${n}`));
    const { program } = readBothWays(app, `p${n}.ts`);
    const whole = readConstants(app, { file: `p${n}.ts`, compiler: unpruned }).program;
    const count = (it: ts.Program) => packageText(it, `/p${n}/`).match(/\bown\d/g)?.length ?? 0;
    if (count(program) < count(whole)) smaller++;
  }
  expect(smaller).toBeGreaterThan(PACKAGES * 0.9);
});

test('types from real packages read the same when they are pruned', { timeout: SLOW }, () => {
  const main = `import { type Brand, Schema } from 'effect';
    import * as v from 'valibot';
    import { z } from 'zod';
    import { type } from 'arktype';
    import { jsonb, pgEnum, pgTable, text } from 'drizzle-orm/pg-core';
    import { type Row, string, table } from '@rocicorp/zero';
    const E = Schema.Struct({
      id: Schema.String.pipe(Schema.brand('Id')),
      kind: Schema.Literals(['b', 'a']),
      at: Schema.optional(Schema.Date),
      bytes: Schema.Uint8Array,
      maybe: Schema.Option(Schema.Number),
      map: Schema.Record(Schema.String, Schema.NullOr(Schema.Boolean)),
    });
    const Z = z.object({ id: z.uuid().brand('Id'), n: z.number().default(1), json: z.json() });
    const V = v.object({ id: v.pipe(v.string(), v.brand('Id')), n: v.nullish(v.number()) });
    const K = type({ name: 'string', 'n?': 'number[]' });
    const D = pgTable('d', { e: pgEnum('e', ['x', 'y'])(), j: jsonb().$type<{ a: 1 }>(), t: text() });
    const T = table('t').columns({ id: string(), name: string().optional() }).primaryKey('id');
    declare const effect: typeof E.Type, encoded: typeof E.Encoded, brand: number & Brand.Brand<'N'>;
    declare const zod: z.infer<typeof Z>, input: z.input<typeof Z>, valibot: v.InferOutput<typeof V>;
    declare const ark: typeof K.infer, drizzle: typeof D.$inferSelect, zero: Row<typeof T.schema>;`;
  const files = { ...TSCONFIG, 'main.ts': main };
  const { program } = readBothWays(createApp({ files, with: ['effect', 'zod', 'arktype'] }));
  expect(packageText(program, '/effect/dist/')).toContain('interface Struct<');
  expect(packageText(program, '/effect/dist/')).not.toContain('declare const runPromise');
});

test(
  'the outline of real files has the statements that the parser finds',
  { timeout: SLOW },
  () => {
    const patterns = [
      'effect/dist/[C-S]*.d.ts',
      '{zod/v4,drizzle-orm/pg-core,valibot}/**/*.d.{ts,mts}',
    ];
    const files = globSync(patterns, {
      cwd: path.join(repository, 'node_modules'),
      absolute: true,
    });
    expect(files.length).toBeGreaterThan(200);
    for (const file of files) {
      const text = fs.readFileSync(file, 'utf8');
      const { statements } = ts.createSourceFile(
        file,
        text,
        {
          languageVersion: ts.ScriptTarget.ESNext,
          jsDocParsingMode: ts.JSDocParsingMode.ParseNone,
        },
        true,
      );
      const outline = outlineOf(text)!;
      expect(
        outline?.statements.map(({ start }) => start),
        file,
      ).toEqual(statements.map((it) => it.getStart()));
      const names = statements
        .flatMap((it) => (ts.isVariableStatement(it) ? [...it.declarationList.declarations] : [it]))
        .flatMap((it) => ts.getNameOfDeclaration(it as never)?.getText() ?? [])
        .filter((name) => !/^(global$|["'])/.test(name));
      const pruned = new PrunedFile(file, text, outline);
      expect([...pruned.names.declared.keys()], file).toEqual(expect.arrayContaining(names));
      expect(pruned.isUnsure, file).toBe(false);
    }
  },
);

const USES_A = "import type { A } from 'sdk';\ndeclare const a: A;";

test.each<[string, Record<string, string>, string?]>([
  ['`export =`', { 'index.d.ts': 'declare namespace S { type A = { a: 1 } }\nexport = S;' }],
  [
    '`import = require`',
    {
      'index.d.ts': "import b = require('./b');\nexport type A = b.B;",
      'b.d.ts': 'export type B = { b: C };\nexport type C = 1;',
    },
  ],
  ['a comment among modifiers', { 'index.d.ts': 'export /* a */ interface A { a: 1 }' }],
  [
    'a name that is a string',
    {
      'index.d.ts': `export { "a b" as A } from './b';`,
      'b.d.ts': 'type B = 1;\nexport { B as "a b" };',
    },
  ],
  [
    'an ambient module',
    {
      'index.d.ts': "declare module 'sdk' { import { B } from 'sdk/b'; export type A = B }",
      'b.d.ts': 'export type B = { b: 1 };',
    },
  ],
  [
    'a global that only an unused file declares',
    {
      'index.d.ts': "export type A = { a: Shared };\nexport type Unused = import('./b').B;",
      'b.d.ts': 'export type B = 1;\ntype C = 2;\ndeclare global { interface Shared { c: C } }',
    },
  ],
  [
    'an export that hides one of `export *`',
    {
      'index.d.ts': "export * from './b';\nexport { Other as B } from './c';\nexport type C = 0;",
      'b.d.ts':
        'export type A = { b: B; c: C };\nexport interface B { b: 1 }\nexport interface C { c: 1 }',
      'c.d.ts': 'export interface Other { other: 1 }',
    },
  ],
  [
    'a module as its own default export',
    { 'index.d.ts': 'export type A = { a: 1 };' },
    "import type sdk from 'sdk';\ndeclare const a: sdk.A;",
  ],
  [
    'the keys of a whole module',
    { 'index.d.ts': "export * from './b';\nexport const a: 1;", 'b.d.ts': 'export const b: 1;' },
    "import * as sdk from 'sdk';\ndeclare const a: keyof typeof sdk;",
  ],
  [
    "the app's augmentation",
    { 'index.d.ts': 'export interface A { a: 1 }\nexport type B = { b: 1 };' },
    `${USES_A}\ndeclare module 'sdk' { interface A { added: B } }`,
  ],
  [
    'typed arrays that no file names',
    { 'index.d.ts': 'export type A = Extract<keyof typeof globalThis, `Int${string}`>;' },
  ],
])('a package with %s', { timeout: SLOW }, (_, declarations, main = USES_A) => {
  expect(readBothWays(withPackage(declarations, main)).problems).toEqual([]);
});

test('with all its parts, a lean library has what the whole one has', { timeout: SLOW }, () => {
  const arrays = [
    'Int8',
    'Uint8',
    'Uint8Clamped',
    'Int16',
    'Uint16',
    'Int32',
    'Uint32',
    'Float32',
    'Float64',
    'BigInt64',
    'BigUint64',
  ];
  const app = withPackage({}, `export type All = [DataView, ${arrays.map((it) => `${it}Array`)}];`);
  const [lean, whole] = [shared, unpruned].map((compiler) =>
    readConstants(app, { compiler })
      .program.getSourceFiles()
      .flatMap(({ statements }) => statements.map((it) => it.getText()))
      .sort(),
  );
  expect(lean).toEqual(whole.filter((text) => !/^(interface|declare var) Atomics/.test(text)));
});

test('what a package lacks is still reported', { timeout: SLOW }, () => {
  const app = withPackage(
    { 'index.d.ts': "import { Gone } from './gone';\nexport type A = Omit<Gone, 'id'>;" },
    `${USES_A}\ndeclare const b: import('sdk').B;`,
  );
  const { problems } = readConstants(app);
  expect(problems).toEqual([expect.stringContaining('`Gone`'), expect.stringContaining('`B`')]);
});

test('a session takes in what is used later, and what a package changes', { timeout: SLOW }, () => {
  const compiler = createCompiler();
  const declarations = 'export type A = { a: 1 };\nexport type B = { b: Int8Array };';
  const app = withPackage({ 'index.d.ts': declarations }, USES_A);
  const first = readBothWays(app, 'main.ts', compiler).program;
  expect(packageText(first, '/node_modules/')).not.toContain('Int8Array');
  app.write({ 'main.ts': USES_A.replaceAll('A', 'B') });
  expect(readBothWays(app, 'main.ts', compiler).problems[0]).toContain('is an Int8Array');
  app.write({ 'node_modules/sdk/index.d.ts': 'type C = 3;\nexport type B = { b: C };' });
  expect(readBothWays(app, 'main.ts', compiler).problems).toEqual([]);
});
