import { pathToFileURL } from 'node:url';
import { buildSync } from 'esbuild';
import { afterAll, beforeAll, expect, test } from 'vitest';
import { App } from '../../../support/app.ts';

const FORMS = `import { z } from 'zod';
import * as v from 'valibot';
import { Schema } from 'effect';
import { type } from 'arktype';
export const Size = z.number().max(9);
export type Size = z.infer<typeof Size>;
export const Slice = z.strictObject({ size: Size, from: z.string().optional() });
export type Slice = z.infer<typeof Slice>;
export const Word = v.pipe(v.string(), v.minLength(2));
export const Span = Schema.Struct({ size: Schema.Number.check(Schema.isLessThan(10)) });
export const Ark = type({ size: 'number < 10' });
export const all = { nested: { Size } };
export const Tidy = z.object({ name: z.string().trim().min(1), size: Size.default(3) });
export const Clamped = z.number().transform((size) => Math.min(size, 9));
export const Cents = z.number().min(0).transform((euros) => euros * 100);
export const Split = z.string().max(5).transform((text) => text.split(','));
export const Free = z.string().refine(async (name) => name !== 'taken', 'Taken');
export const Slow = v.pipeAsync(v.string(), v.checkAsync(async (name) => name !== 'taken'));
export const Throwing = z.string().refine(() => { throw new Error('oops'); });
const Secret = z.string().min(2);
export type Secret = z.infer<typeof Secret>;
const Typed = z.string().min(2);
export type { Typed };
const Bare = z.object({ id: z.string(), order: z.enum(['up', 'down']).optional() });
export type Bare = z.infer<typeof Bare>;
export const make = () => z.string().min(2);
export default z.string().min(2);`;

const PRELUDE = `import { z } from 'zod';
import type * as v from 'valibot';
import type Short from '../../forms';
import type * as forms from '../../forms';
import type { Size, Slice } from '../../forms';
import type { Stored } from '../../db/stored';
import type { Built } from 'built';
import type { Heavy } from 'heavy';
export const Own = z.string().min(2);
interface Wider extends Slice { id: string }
interface Nest { size: Size; next?: Nest }
type Box<T> = { item: T; plain: Tag<number>; all: { items: T[] | null } };
type OrAll<T> = T | 100;
type Flat<T> = { [K in keyof T]: T[K] };
type Infer<T extends z.ZodType> = z.infer<T>;
type Tag<T> = { tag: T };
type Args = { size: Size; other: number };
declare function other(slice: Slice): void;`;

const box = (item: number, tag: number, items: number[]) => ({
  item,
  plain: { tag },
  all: { items },
});

/** A type, values that pass unchanged, and values of that type which only its schema refuses. */
const CHECKED: Record<string, [string, unknown[], unknown[]]> = {
  zod: ['Slice', [{ size: 9 }], [{ size: 10 }]],
  valibot: ['v.InferOutput<typeof forms.Word>', ['ab'], ['a']],
  valibotInput: ['v.InferInput<typeof forms.Word>', ['ab'], ['a']],
  effect: ['typeof forms.Span.Type', [{ size: 9 }], [{ size: 10 }]],
  arktype: ['typeof forms.Ark.infer', [{ size: 9 }], [{ size: 10 }]],
  own: ['z.infer<typeof Own>', ['ab'], ['a']],
  byDefault: ['z.infer<typeof Short>', ['ab'], ['a']],
  built: ['z.infer<typeof Built>', ['ab'], ['a']],
  member: ["z.infer<(typeof forms.all.nested)['Size']>", [9], [10]],
  property: ['{ a?: Size | null; b: number }', [{ b: 10 }, { a: null, b: 1 }], [{ a: 10, b: 1 }]],
  list: ['readonly Slice[]', [[{ size: 1 }]], [[{ size: 1 }, { size: 10 }]]],
  tuple: ['[number, Size]', [[10, 9]], [[1, 10]]],
  record: ['Record<string, Array<Size>>', [{ a: [9] }], [{ a: [10] }]],
  index: ['{ [key: string]: Size }', [{ a: 9 }], [{ a: 10 }]],
  union: ['Size | 100 | string', [9, 100, 'a'], [10]],
  tagged: [
    "{ is: 'a'; size: Size } | { is: 'b'; size: number } | ({ is: 'c' } & Slice)",
    [
      { is: 'b', size: 10 },
      { is: 'c', size: 9 },
    ],
    [
      { is: 'a', size: 10 },
      { is: 'c', size: 10 },
    ],
  ],
  joined: ['Slice & { id: string }', [{ size: 9, id: 'a' }], [{ size: 10, id: 'a' }]],
  extended: ['Wider', [{ size: 9, id: 'a' }], [{ size: 10, id: 'a' }]],
  recursive: ['Nest', [{ size: 1, next: { size: 2 } }], [{ size: 1, next: { size: 10 } }]],
  generic: ['Box<Size>', [box(9, 10, [9])], [box(10, 1, []), box(1, 1, [10])]],
  alias: ['OrAll<Size>', [9, 100], [10]],
  flat: ['Flat<Infer<typeof forms.Slice>>', [{ size: 9 }], [{ size: 10 }]],
  readOnly: ['Readonly<Slice>', [{ size: 9 }], [{ size: 10 }]],
  picked: ["Partial<Pick<Args, 'size'>>", [{}, { size: 9 }], [{ size: 10 }]],
  indexed: ["[Args['size'], Args['other']]", [[9, 10]], [[10, 1]]],
  borrowed: ['Parameters<typeof other>[0]', [{ size: 9 }], [{ size: 10 }]],
  input: ['z.input<typeof forms.Split>', ['a,b'], ['a,b,c,d']],
  tidyInput: ['z.input<typeof forms.Tidy>', [{ name: ' a ' }], [{ name: ' ' }]],
  cents: ['z.infer<typeof forms.Cents>', [250], [-1]],
};

const OTHERS = {
  tidy: 'z.infer<typeof forms.Tidy>',
  clamped: '{ size: z.infer<typeof forms.Clamped> }',
  throwing: 'z.infer<typeof forms.Throwing>',
  waits: '{ names: z.infer<typeof forms.Free>[]; slow?: v.InferOutput<typeof forms.Slow> }',
  bare: 'forms.Bare',
  secret: 'forms.Secret',
  secretAgain: '{ secret: forms.Secret }',
  typed: 'z.infer<typeof forms.Typed>',
  part: "Pick<Slice, 'from'>",
  split: 'z.infer<typeof forms.Split>',
  made: 'z.infer<ReturnType<typeof forms.make>>',
  stored: 'z.infer<typeof Stored>',
  heavy: 'z.infer<typeof Heavy>',
};

const types = [
  ...Object.entries(CHECKED).map(([name, [type]]) => [name, type]),
  ...Object.entries(OTHERS),
];
const built = (name: string, Name: string, dependencies: object) => ({
  [`node_modules/${name}/package.json`]: JSON.stringify({
    name,
    type: 'module',
    main: 'index.js',
    dependencies,
  }),
  [`node_modules/${name}/index.d.ts`]: `export const ${Name}: import('zod').ZodString;`,
  [`node_modules/${name}/index.js`]: `import { z } from 'zod'; export const ${Name} = z.string().min(2);`,
});

const app = new App({
  with: ['zod', 'effect', 'arktype'],
  files: {
    ...built('built', 'Built', { zod: '4' }),
    ...built('heavy', 'Heavy', { zod: '4', pg: '8' }),
    'src/forms.ts': FORMS,
    'src/db/stored.ts': `import { z } from 'zod';
      import { sql } from 'drizzle-orm';
      export const now = sql\`now()\`;
      export const Stored = z.string().min(2);`,
    'src/data/models/form.ts': `${PRELUDE}
      import { mutations } from 'zerogen/core';
      type Handler<T> = (context: unknown, args: T) => Promise<void>;
      const contextual: Handler<Slice> = async (_, _slice) => {};
      export const mutate = mutations({
        contextual,
        ${types.map(([name, type]) => `async ${name}(_: unknown, _args: ${type}) {},`).join('\n')}
      });`,
    'src/data/queries/form.ts': `import type { z } from 'zod';
      import { type } from 'arktype';
      import type { Free, Slice } from '../../forms';
      export const Local = type('number < 10');
      export const slice = (slice: Slice = { size: 1 }): never => { throw slice; };
      export const local = (size: typeof Local.infer): never => { throw size; };
      export const free = (name: z.infer<typeof Free>): never => { throw name; };`,
  },
});
let stderr: string;
let loaded;

afterAll(() => app.remove());
beforeAll(async () => {
  const run = await app.call('on-zero generate');
  expect(run.exitCode, run.stderr).toBe(0);
  stderr = run.stderr;
  const contents = "export * from './syncedQueries'; export * from './syncedMutations';";
  const stdin = { contents, resolveDir: app.path('src/data/generated') };
  const outfile = app.path('bundle.mjs');
  buildSync({ stdin, outfile, bundle: true, format: 'esm', packages: 'external' });
  loaded = await import(pathToFileURL(outfile).href);
});

const validate = (name: string, value: unknown) =>
  loaded.mutationValidators.form[name]['~standard'].validate(value);
const paths = ({ issues }) => issues?.map(({ path = [] }) => path.map(({ key }) => key).join('.'));

test.each(Object.entries(CHECKED))('%s', (name, [, accepted, refused]) => {
  for (const value of accepted) expect(validate(name, value)).toEqual({ typed: true, value });
  expect(refused.filter((value) => !validate(name, value).issues)).toEqual([]);
});

test('a parameter may take its type from an annotation around it', () => {
  expect(paths(validate('contextual', { size: 10 }))).toEqual(['size']);
});

test('a change that is safe to make twice is made', () => {
  expect(validate('tidy', { name: ' a ', size: 1 }).value).toEqual({ name: 'a', size: 1 });
  expect(validate('clamped', { size: 500 }).value).toEqual({ size: 9 });
});

test('an issue has its whole path, and a large value gets only the first', () => {
  expect(paths(validate('list', [{ size: 1 }, { size: 10 }]))).toEqual(['1.size']);
  const many = Array.from({ length: 10 }, () => ({ size: 10 }));
  const early = loaded.mutationValidators.form.list['~run']({ value: many }, { abortEarly: true });
  expect([validate('list', many).issues.length, early.issues.length]).toEqual([10, 1]);
});

test('a schema that throws lets nothing pass', () => {
  expect(() => validate('throwing', 'a')).toThrow('schema threw');
});

test('a mutation waits for async schemas, also when calls overlap', async () => {
  const values = [
    { names: ['a', 'taken'], slow: 'taken' },
    { names: ['a'], slow: 'b' },
  ];
  const results = await Promise.all(values.map((value) => validate('waits', value)));
  expect(results.map(paths)).toEqual([['names.1', 'slow'], undefined]);
  expect(results[1].value).toEqual(values[1]);
});

test('a query runs its schema too, unless that is async', () => {
  const thrown = (name: string, args: unknown) => {
    try {
      loaded.queries.form[name].fn({ args });
    } catch (error) {
      return error.name ?? error;
    }
  };
  expect(loaded.queries.form.Local).toBeUndefined();
  expect([thrown('slice', null), thrown('local', 9), thrown('free', 'taken')]).toEqual([
    { size: 1 },
    9,
    'taken',
  ]);
  expect([thrown('slice', { size: 10 }), thrown('local', 10)]).toEqual([
    'InputValidationError',
    'InputValidationError',
  ]);
});

test('a schema that cannot be run is named once, unless it has no limits', () => {
  expect(stderr.match(/(?<=warning {2}).*schema.*/g)).toMatchInlineSnapshot(`
    [
      "The argument of \`form.typed\` is not checked by its schema \`Typed\`, only by its type: it is not exported.",
      "The argument of \`form.part\` is not checked by its schema \`Slice\`, only by its type: the type is only derived from it.",
      "The argument of \`form.split\` is not checked by its schema \`Split\`, only by its type: callers send what it gives, which is not what it takes.",
      "The argument of \`form.made\` is not checked by its schema \`make\`, only by its type: a function makes it.",
      "The argument of \`form.stored\` is not checked by its schema \`Stored\`, only by its type: clients load the validators too, and would get 'drizzle-orm' with it.",
      "The argument of \`form.heavy\` is not checked by its schema \`Heavy\`, only by its type: clients load the validators too, and would get 'pg' with it.",
      "The argument of \`form.free\` is not checked by its async schema, only by its type: Zero builds a query without waiting.",
      "The argument of \`form.secret\` is not checked by its schema \`Secret\`, only by its type: it is not exported. It also affects the argument of \`form.secretAgain\`.",
    ]
  `);
  expect(app.read('bundle.mjs')).not.toMatch(/drizzle-orm|from "heavy"/);
});

test('the output compiles', async () => {
  const files = ['src/data/generated/syncedMutations.ts', 'src/data/generated/syncedQueries.ts'];
  expect(await app.typecheck(files)).toBe('');
});
