import fs from 'node:fs';
import type { Options } from 'prettier';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { formatShortened } from '../../../src/generator/output/formatting/shortening.ts';
import { repository } from '../../support/app.ts';
import { RandomTypes } from '../read/types/randomTypes.ts';

// tests/e2e/versions/prettier.test.ts runs this file with other versions.
const prettier = await import(process.env.PRETTIER ?? 'prettier');

const SLOW = { timeout: 300_000 };
const TEXTS = Number(process.env.TEXTS ?? 200);

/** Formats both ways, and gives the share of the text that Prettier was spared. */
async function spared(text: string, style: Options = {}) {
  const options = { ...style, filepath: 'schema.ts' };
  let given = text;
  const format = (rest: string) => prettier.format((given = rest), options);
  const quick = await formatShortened({ version: prettier.version, format }, text, options);
  if (quick === undefined) return 0;
  expect(quick, `${JSON.stringify(style)}\n${text}`).toBe(await prettier.format(text, options));
  return 1 - given.length / text.length;
}

function randomStyle(random: RandomTypes): Options {
  return {
    printWidth: 30 + random.below(100),
    tabWidth: random.pick([2, 2, 4, 8]),
    useTabs: random.below(3) === 0,
    semi: random.below(2) === 0,
    singleQuote: random.below(2) === 0,
    bracketSpacing: random.below(3) > 0,
    trailingComma: random.pick(['all', 'es5', 'none']),
    quoteProps: random.pick(['as-needed', 'as-needed', 'consistent', 'preserve']),
    endOfLine: random.pick(['lf', 'lf', 'crlf', 'auto']),
  };
}

const ODD_VALUES = [
  '"it\'s"',
  "'a\\n'",
  "'größe 日本'",
  '1.50',
  '1e21',
  '0xAB',
  '`a${b}`',
  'a.b.c',
  '() => 1',
  "it('a')",
  'v.a().b()',
  'null as unknown as { a: 1 }',
  "null as unknown as ('a' | 1)[]",
];

function randomText(random: RandomTypes) {
  const word = () =>
    'abcdefghijklmnopqrstuvwxyz'.slice(0, 1 + random.below(random.pick([3, 9, 26])));
  const some = (make: () => string, most = 4) =>
    Array.from({ length: random.below(most + 1) }, make);
  const key = () => (random.below(40) ? word() : random.pick(["'a b'", "'a'", '1', '[a]']));
  const type = () => random.pick([word(), `'${word()}'`, 'null', '1', `${word()}[]`]);

  function list(
    open: string,
    close: string,
    depth: number,
    item: (depth: number) => string,
    isOpen = random.below(4) === 0,
  ) {
    if (!isOpen) return `${open}${some(() => item(depth)).join(', ')}${close}`;
    const aside = () => (random.below(60) ? '' : random.pick(['\n', `${indent}  // a: 1,\n`]));
    const indent = '  '.repeat(depth);
    const lines = some(() => `${aside()}${indent}  ${item(depth + 1)},\n`, 6);
    return `${open}\n${lines.join('')}${indent}${close}`;
  }
  const object = (depth: number, size: number, isOpen?: boolean) =>
    list('{', '}', depth, (inner) => `${key()}: ${value(inner, size - 1)}`, isOpen);

  function value(depth: number, size: number): string {
    const item = (inner: number) => value(inner, size - 1);
    const callee = random.pick(['v.pipe', `v.${word()}`, 'maxChars']);
    return random.pick([
      word,
      () => `'${word()}'`,
      () => random.pick(['0', '-12', '9.5', '2147483647', 'true', 'null']),
      () => `null as unknown as ${[type(), ...some(type, 2)].join(' | ')}`,
      () => (random.below(8) ? `${callee}()` : random.pick(ODD_VALUES)),
      ...(size > 0
        ? [
            () => object(depth, size),
            () => list('[', ']', depth, item),
            () => list('[', ']', depth, (inner) => object(inner, size - 1)),
            () => list(`${callee}(`, ')', depth, item),
            () => `${callee}(${item(depth)})`,
            () => `${callee}(${object(depth, size)})`,
          ]
        : []),
    ])();
  }

  const members = (indent: string) =>
    some(() => `${indent}${random.pick(['readonly ', ''])}${key()}: typeof ${word()};\n`).join('');
  const field = () =>
    `${random.pick(['', '', 'readonly '])}${key()}${random.pick(['', '?'])}: ${[type(), ...some(type, 2)].join(' | ')}`;
  const statement = () =>
    random.pick([
      () => `const ${word()} = ${object(0, 4, true)} as const;`,
      () => `export const ${word()}: A = ${object(0, 1, true)};`,
      () => `export const ${word()} = v.object(${object(0, random.pick([1, 3]), true)});`,
      () => `${random.pick(['import', 'export'])} * as ${word()} from './${word()}/${word()}';`,
      () => `export const ${word()} = ${random.pick([`${word()}.${word()}.${word()}`, '1.50'])};`,
      () => `export type ${word()} = Named<Row<typeof ${word()}.${word()}>>;`,
      () => `type ${word()} = {\n${members('  ')}  a: {\n${members('    ')}  };\n};`,
      () => `export type ${word()} = { ${[field(), ...some(field, 2)].join('; ')} };`,
      () => random.pick(['// A note.', '[a].map(b);', '/** A note. */']),
    ])() + random.pick(['\n', '\n', '\n\n', '\n\n\n']);
  return [statement(), statement(), ...some(statement, 6)].join('');
}

test('generated literals come out as from Prettier alone, in every style', SLOW, async () => {
  const random = await RandomTypes.from(Number(process.env.SEED ?? 18));
  let shortened = 0;
  for (let n = 0; n < TEXTS; n++) {
    if ((await spared(randomText(random), randomStyle(random))) > 0) shortened++;
  }
  expect(shortened).toBeGreaterThan(TEXTS * 0.6);
});

test("so do the fixtures' outputs", SLOW, async () => {
  const random = await RandomTypes.from(18);
  const patterns = ['fixtures/*/*.gen.ts', 'fixtures/**/generated/*.ts'];
  const files = globSync(patterns, { cwd: repository, absolute: true, ignore: '**/node_modules' });
  expect(files.length).toBeGreaterThan(20);
  for (const file of files) await spared(fs.readFileSync(file, 'utf8'), randomStyle(random));
  const tracker = fs.readFileSync(
    `${repository}/fixtures/tracker/src/data/generated/schema.ts`,
    'utf8',
  );
  expect(await spared(tracker)).toBeGreaterThan(0.8);
});

test('a Prettier that was not tested gets the whole file', async () => {
  const untested = { version: '3.99.0', format: prettier.format };
  expect(await formatShortened(untested, OBJECT, { filepath: 'schema.ts' })).toBeUndefined();
  expect(await spared(OBJECT)).toBeGreaterThan(0);
});

const OBJECT = "const a = {\n  b: {c: 'd'},\n};\n";

test.each<[string, string, Options?]>([
  ['a plugin', OBJECT, { plugins: [{}] }],
  ['objects that collapse', OBJECT, { objectWrap: 'collapse' }],
  ['a pragma that is required', OBJECT, { requirePragma: true }],
  ['a range', OBJECT, { rangeEnd: 5 }],
  ['an object that is ignored', `// prettier-ignore\n${OBJECT}`],
  ['an object in a comment', `/*\n${OBJECT}*/`],
  ['an object in a template', `const t = \`\n${OBJECT}\`;`],
  ['a line like a placeholder', `$1: 0;\n${OBJECT}`],
  ['a syntax error', `${OBJECT}const`],
])('%s is left to Prettier', async (_, text, style) => {
  expect(await spared(OBJECT)).toBeGreaterThan(0);
  expect(await spared(text, style)).toBe(0);
});
