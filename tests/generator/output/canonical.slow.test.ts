import { execFileSync } from 'node:child_process';
import fs from 'node:fs';
import path from 'node:path';
import * as prettier from 'prettier';
import { globSync } from 'tinyglobby';
import { describe, expect, test } from 'vitest';
import { areAlike, canonicalText } from '../../../src/generator/output/canonical.ts';
import { checksumOf } from '../../../src/generator/output/checksum.ts';
import { createApp, repository } from '../../support/app.ts';

/** Only a schema ever carries a checksum. */
function expectAlike(file: string, formatted: string, text: string) {
  expect(canonicalText('file.ts', formatted), file).toBe(canonicalText('file.ts', text));
  expect(areAlike(file, formatted, text), file).toBe(true);
  // With the same imports, the lines that differ are first compared by their letters.
  const [body, formattedBody] = [text, formatted].map((it) =>
    it.replace(/^(?:import|export (?:type )?[{*])[^'"]*['"].*/gm, ''),
  );
  const isAlike = canonicalText(file, body!) === canonicalText(file, formattedBody!);
  expect(areAlike(file, body!, formattedBody!), file).toBe(isAlike);
  if (/(?:schema|\.gen)\.ts$/.test(file))
    expect(checksumOf(formatted), file).toBe(checksumOf(text));
}

test('the checksum of a text is the same in every release', () => {
  const text = `import { b, a } from 'x';\nexport const c: ('d' | 'é')[] = [1e+21];\n`;
  expect(checksumOf(text)).toBe('ad27142ed084fe32');
  expect(checksumOf(text.replace('é', 'e'))).not.toBe(checksumOf(text));
});

describe('the same', () => {
  test.for([
    [`const a = 'it\\'s';`, `const a = "it's"`],
    [`const a = { "b": 1, 'c'?: 2 };`, `const a = {\n\tb: 1,\n\tc?: 2,\n}`],
    [`type A = 'a' | 'b';`, `type A =\n  | "a"\n  | "b"`],
    [`type A = (B & C) | D;`, `type A = B & C | D;`],
    [`type A = (typeof b)['c'];`, `type A = typeof b['c'];`],
    [`type A = B<C<D>>;`, `type A = B<\n  C<D>\n>;`],
    [`f((a) => a);`, `f(a => a);`],
    [`f(1.50, 1E21, 0xFF);`, `f(1.5, 1e21, 0xff);`],
    [
      `import { b, a } from 'x';\nimport type { C } from 'w';\nimport type { D } from 'x';`,
      `import type { C } from "w"\nimport { a, b, type D } from "x"`,
    ],
    [
      `export * as b from './b';\nexport * as a from './a';`,
      `export * as a from './a'\nexport * as b from './b'`,
    ],
    [`export { b, a };`, `export { a, b };`],
    [
      `type A = { /** @minimum 1 */ b: C };`,
      `type A = {\n\t/**\n\t * @minimum 1\n\t */\n\tb: C\n}`,
    ],
  ])('%s', ([a, b]) => expect(areAlike('file.ts', a, b)).toBe(true));
});

describe('different', () => {
  test.for([
    [`const a = 'x y';`, `const a = 'x  y';`],
    [`const a = 'b';`, `const a = b;`],
    [`const a = '1';`, `const a = 1;`],
    [`type A = (B | C)[];`, `type A = B | C[];`],
    [`type A = (B | C) & D;`, `type A = B | C & D;`],
    [`type A = (readonly B[])[];`, `type A = readonly B[][];`],
    [`type A = { b?: C };`, `type A = { b: C };`],
    [`type A = \`a \${B}\`;`, `type A = \`a\${B}\`;`],
    [`const a = /a b/;`, `const a = /ab/;`],
    [`const a = ['b', 'c'];`, `const a = ['c', 'b'];`],
    [`const a = f(g(b), c);`, `const a = f(g(b, c));`],
    [`const a = f(() => b);`, `const a = f(b);`],
    [`import { a } from 'x';`, `import { a } from 'y';`],
    [`import { a } from 'x';`, `import type { a } from 'x';`],
    [`import { a } from 'x';`, `import a from 'x';`],
    [`const a = 1;`, `const a = 1; // mine`],
    [`type A = { /** @integer */ b: D; c: D };`, `type A = { b: D; /** @integer */ c: D };`],
    [`type A = { /** @pattern a* */ b: C };`, `type A = { /** @pattern a */ b: C };`],
  ])('%s and %s', ([a, b]) => expect(areAlike('file.ts', a, b)).toBe(false));
});

describe("every fixture's output", () => {
  const outputs = globSync(['fixtures/**/generated/*.ts', 'fixtures/**/*.gen.ts'], {
    cwd: repository,
  }).map((file) => [file, fs.readFileSync(path.join(repository, file), 'utf8')]);

  test.for([
    {},
    { semi: false, singleQuote: true, trailingComma: 'none', arrowParens: 'avoid', printWidth: 30 },
    { useTabs: true, quoteProps: 'consistent', bracketSpacing: false, printWidth: 400 },
  ])('is the same after Prettier with %j', async (style) => {
    expect(outputs.length).toBeGreaterThan(10);
    for (const [file, text] of outputs) {
      const formatted = await prettier.format(text, { ...style, filepath: file });
      expectAlike(file, formatted, text);
    }
  });

  test.for([
    ['oxfmt', ['src'], { '.oxfmtrc.json': '{ "semi": false, "sortImports": {} }' }],
    ['biome', ['check', '--write', '--linter-enabled=false', 'src'], { 'biome.json': '{}' }],
  ])('is the same after %s', ([tool, args, config]) => {
    const copies = Object.fromEntries(outputs.map(([, text], at) => [`src/${at}.ts`, text]));
    const app = createApp({ files: { ...copies, ...config } });
    execFileSync(path.join(repository, 'node_modules/.bin', tool), args, { cwd: app.root });
    const changed = Object.keys(copies).filter((file) => app.read(file) !== copies[file]);
    expect(changed.length).toBeGreaterThan(outputs.length / 2);
    outputs.forEach(([file, text], at) => {
      expectAlike(file, app.read(`src/${at}.ts`), text);
    });
  });
});
