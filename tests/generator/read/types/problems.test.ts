import { expect, test } from 'vitest';
import { createApp } from '../../../support/app.ts';
import { readConstants } from './support.ts';

function problemsOf(lines: string[], use: 'argument' | 'column' = 'argument', files = {}) {
  const app = createApp({ files: { 'main.ts': `${lines.join('\n')}\nexport {};`, ...files } });
  return readConstants(app, { use });
}

test('what cannot cross the wire is an error at its line, once however often it is used', () => {
  const { problems, log } = problemsOf([
    'interface Filter {',
    '  since?: Date;',
    '  nested: { run(): void; ids: bigint[] };',
    '}',
    'class Money { cents = 0 }',
    'declare const a: Filter;',
    "declare const b: { filter: Pick<Filter, 'since'> };",
    'declare const c: [Map<string, 1>, ReadonlySet<1>, Money | null, symbol, Uint8Array, Error];',
    'declare const d: URL;',
    'declare const e: `a${string}` & `${string}b`;',
  ]);
  expect(problems).toMatchInlineSnapshot(`
    [
      "main.ts:2 error \`since\` in the argument \`a\` is a Date, which cannot be sent as JSON. It also affects the argument \`b\`.",
      "main.ts:3 error \`nested.run\` in the argument \`a\` is a function, which cannot be sent as JSON.",
      "main.ts:3 error \`nested.ids[]\` in the argument \`a\` is a bigint, which cannot be sent as JSON.",
      "main.ts:8 error \`[0]\` in the argument \`c\` is a Map, which cannot be sent as JSON.",
      "main.ts:8 error \`[1]\` in the argument \`c\` is a ReadonlySet, which cannot be sent as JSON.",
      "main.ts:8 error \`[2]\` in the argument \`c\` is a Money instance, which cannot be sent as JSON.",
      "main.ts:8 error \`[4]\` in the argument \`c\` is a Uint8Array, which cannot be sent as JSON.",
      "main.ts:8 error \`[5]\` in the argument \`c\` is an Error, which cannot be sent as JSON.",
      "main.ts:8 error \`[3]\` in the argument \`c\` is a symbol, which cannot be sent as JSON.",
      "main.ts:9 error The argument \`d\` is a URL, which cannot be sent as JSON.",
      "main.ts:10 error The argument \`e\` has a type that no validator can match: \`a\${string}\` & \`\${string}b\`.",
    ]
  `);
  expect(log.diagnostics[0]!.fix).toBe('Pass epoch milliseconds (number) instead.');
});

test("a primitive's wrapper type is told to use the primitive", () => {
  const { log } = problemsOf(['declare const a: { name: String };']);
  expect(log.diagnostics).toMatchObject([{ fix: 'Write `string`, in lower case.' }]);
});

test.each([
  'Missing',
  '{ a: { b: Missing[] } }',
  'Missing | unknown',
  'keyof Missing',
  "Omit<Missing, 'a'>",
  "Pick<Missing, 'a'>",
  'Record<Missing, string>',
  'string extends Missing ? 1 : 2',
  '`a${Missing}`',
  'Extended',
  "Holder['inner']",
  'Partial<Holder>',
  'keyof typeof values',
  "Omit<typeof fromMissing, 'a'>",
  "keyof import('./gone').Gone",
  'keyof space.Nothing',
  'Extract<keyof typeof fromMissing, string>',
  'Extract<keyof typeof holder.values, string>',
  "Omit<Generic, 'a'>",
  "Omit<Extended['nothing'], 'a'>",
  'Circular',
])('%s is not read as anything', (type) => {
  const { log } = problemsOf(
    [
      "import { type Missing, make } from './gone';",
      "import type * as space from './there';",
      'interface Extended extends Missing { a: 1 }',
      "interface Holder { inner: Omit<Missing, 'a'> }",
      'const values = { a: 1 } as Missing;',
      'const fromMissing = make();',
      'const holder = { values };',
      'type Generic<T> = { a: T }; type Circular = Circular;',
      `declare const a: ${type};`,
    ],
    'argument',
    { 'there.ts': 'export {};' },
  );
  expect(log.diagnostics.map(({ code, severity }) => `${severity} ${code}`)).toEqual([
    'error unresolved-type',
  ]);
});

test('an unresolved name says why, and other problems are still reported', () => {
  const { problems } = problemsOf(
    [
      "import type { Gone } from '@/gone';",
      "import type { Typo } from './there';",
      "import type { Broken } from 'broken';",
      'declare const a: { a: Gone; b: Typo; c: Undeclared; d: Date };',
      'declare const b: Broken;',
    ],
    'argument',
    {
      'there.ts': 'export {};',
      'node_modules/broken/index.d.ts':
        "import { Peer } from 'peer'; export interface Broken extends Peer {}",
    },
  );
  expect(problems).toMatchInlineSnapshot(`
    [
      "main.ts:4 error \`d\` in the argument \`a\` is a Date, which cannot be sent as JSON.",
      "main.ts:4 error The argument \`a\` depends on \`Gone\`, from '@/gone', which cannot be found.",
      "main.ts:4 error The argument \`a\` depends on \`Typo\`, which './there' does not export.",
      "main.ts:4 error The argument \`a\` depends on \`Undeclared\`, which is not declared.",
      "main.ts:5 error The argument \`b\` depends on \`Peer\` (in node_modules/broken/index.d.ts), from 'peer', which cannot be found.",
    ]
  `);
});

test('a type from a file that cannot be parsed is not guessed at', () => {
  const lines = ["declare const a: import('./broken').Broken;"];
  const { problems } = problemsOf(lines, 'column', {
    'broken.ts': 'export type Broken = {\n a: 1 b: 2 };',
  });
  expect(problems).toEqual(["broken.ts:2 error This file cannot be parsed: ';' expected."]);
});

test('a mapped type whose keys are a type parameter is refused, and does not read as empty', () => {
  const types = [
    'Pick<Row, K>',
    'Omit<Row, K>',
    "Record<K | 'z', 1>",
    'Partial<Free>',
    'Row & Record<keyof Free & string, 1>',
  ];
  const { log } = problemsOf([
    'type Row = { a: 1; b: 2 };',
    ...types.map((it, n) => `declare const a${n}: <K extends keyof Row, Free>(it: ${it}) => 1;`),
  ]);
  expect(log.diagnostics.map(({ code }) => code)).toEqual(types.map(() => 'unsupported-type'));
});

test('a missing import that the type does not depend on does no harm', () => {
  const { problems, programs } = problemsOf([
    "import { connect } from './gone';",
    "const config = { roles: ['a', 'b'] as const, db: connect() };",
    'declare const a: (typeof config.roles)[number];',
  ]);
  expect([problems, programs]).toEqual([[], 1]);
});

test('`any` warns in an argument, and `unknown` does not', () => {
  const lines = ['declare const a: { meta: Record<string, any>; rest: unknown };'];
  expect(problemsOf(lines).problems).toMatchInlineSnapshot(`
    [
      "main.ts:1 warning \`meta[key]\` in the argument \`a\` is \`any\`, so any JSON is accepted.",
    ]
  `);
  expect(problemsOf(lines, 'column').problems).toEqual([]);
});

test('a limit that makes no sense is an error', () => {
  const { problems } = problemsOf([
    'declare const a: {',
    '/** @minimum few */ a: number;',
    '/** @maxLength 3 */ b: number;',
    '/** @format phone */ c: string;',
    '/** @pattern ( */ d: string;',
    '/** @pattern /^a$/i */ e: string;',
    '/** @format url @format uuid */ f: string;',
    '/** Mail me@minimum.org about `@minimum`. */ g: string;',
    '};',
  ]);
  expect(problems).toMatchInlineSnapshot(`
    [
      "main.ts:2 error \`a\` in the argument \`a\` has a \`@minimum\` that needs a number.",
      "main.ts:3 error \`b\` in the argument \`a\` has a \`@maxLength\` that applies only to a plain string or array.",
      "main.ts:4 warning \`c\` in the argument \`a\` has a \`@format\` that needs \`uuid\`, \`email\` or \`url\`.",
      "main.ts:5 error \`d\` in the argument \`a\` has a \`@pattern\` that needs a regular expression, without slashes around it.",
      "main.ts:6 error \`e\` in the argument \`a\` has a \`@pattern\` that needs a regular expression, without slashes around it.",
      "main.ts:7 warning \`f\` in the argument \`a\` has a \`@format\` that is given twice, with different values.",
    ]
  `);
});

const nested = (depth: number) => `${'{ a: '.repeat(depth)}1${' }'.repeat(depth)}`;
const TOO_LARGE = [
  'type Grow<T> = { value: T; next: Grow<[T]> };',
  'type Ten<T> = [T, T, T, T, T, T, T, T, T, T];',
  `declare const deepest: ${nested(64)};`,
  `declare const deep: { id: string; part: ${nested(64)} };`,
  'declare const endless: { id: string; part: Grow<1> };',
  'declare const wide: { id: string; part: Ten<Ten<Ten<Ten<Ten<Ten<Ten<Ten<Ten<1>>>>>>>>> };',
];

test('an argument that is too deep or too large is refused', () => {
  expect(problemsOf(TOO_LARGE).problems).toMatchInlineSnapshot(`
    [
      "main.ts:4 error The argument \`deep\` is nested deeper than 64 levels.",
      "main.ts:5 error The argument \`endless\` is nested deeper than 64 levels.",
      "main.ts:6 error The argument \`wide\` expands past 20,000 nodes.",
    ]
  `);
});

test('in a column, only the part that is too large becomes any JSON', () => {
  const { problems, shapes, types } = problemsOf(TOO_LARGE, 'column');
  expect(problems).toMatchInlineSnapshot(`
    [
      "main.ts:4 warning \`part\` in the column \`deep\` is nested deeper than 64 levels, so it is checked as any JSON.",
      "main.ts:5 warning \`part\` in the column \`endless\` is nested deeper than 64 levels, so it is checked as any JSON.",
      "main.ts:6 warning \`part\` in the column \`wide\` expands past 20,000 nodes, so it is checked as any JSON.",
    ]
  `);
  for (const name of ['deep', 'endless', 'wide']) {
    expect(shapes[name]).toMatchObject({
      properties: [{ shape: { kind: 'string' } }, { shape: { kind: 'json' } }],
    });
  }
  expect(types).toEqual([]);
});

test("a package's type that is too large to check is still imported", () => {
  const files = { 'node_modules/huge/index.d.ts': `export type Huge = ${nested(70)} | null;` };
  const { shapes } = problemsOf(["declare const a: import('huge').Huge[];"], 'column', files);
  expect(shapes.a).toMatchObject({
    element: { wire: { kind: 'json' }, parts: [{ name: 'Huge' }] },
  });
});
