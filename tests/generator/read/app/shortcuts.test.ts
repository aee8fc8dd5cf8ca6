import * as fc from 'fast-check';
import { globSync } from 'tinyglobby';
import { expect, test } from 'vitest';
import { inlineShape } from '../../../../src/generator/read/app/functions/inlineShape.ts';
import {
  contains,
  isReference,
  referencedSymbol,
  symbolInScope,
} from '../../../../src/generator/read/app/syntax/syntax.ts';
import { createCompiler } from '../../../../src/generator/read/compiler/compiler.ts';
import { ts } from '../../../../src/generator/read/compiler/ts.ts';
import { createShapeReader } from '../../../../src/generator/read/types/shapeReader.ts';
import { ReadLog } from '../../../../src/support/log.ts';
import { createApp, repository } from '../../../support/app.ts';

const seed = Number(process.env.SEED ?? 11);
const compiler = createCompiler();

function programOf(root: string, roots: string[]) {
  const request = { root, roots, skipPackages: () => true, log: new ReadLog() };
  return compiler.withProgram(request, (program) => program);
}

test('an argument that is written out has the shape that the checker gives it', async () => {
  const literal = fc.constantFrom("'b'", '"a"', "'c'", "''", "'\\u0061'", '2', '0', '10', '0x2');
  const unusual = fc.constantFrom('undefined', 'true', '{}', 'unknown', 'never', '-1', 'null');
  const name = fc.constantFrom('id', 'b', 'a', 'length', 'é', 'toString', "'a'", '__brand');
  const mark = fc.constantFrom('', '', '?');
  const lead = fc.constantFrom('', '', '', 'readonly ', '/* note */ ', '/** @maxLength 2 */ ');
  const { type } = fc.letrec<{ type: string }>((tie) => ({
    type: fc.oneof(
      { maxDepth: 3 },
      { arbitrary: fc.oneof(fc.constantFrom('string', 'number', 'boolean'), literal), weight: 6 },
      unusual,
      fc.array(literal, { minLength: 2, maxLength: 4 }).map((it) => it.join(' | ')),
      fc.tuple(tie('type'), tie('type')).map((it) => it.join(' | ')),
      tie('type').chain((it) => fc.constantFrom(`(${it})[]`, `null | ${it}`, `(${it}) | null`)),
      {
        arbitrary: fc
          .array(fc.tuple(lead, name, mark, fc.constant(': '), tie('type')), { maxLength: 3 })
          .map((members) => `{ ${members.map((it) => it.join('')).join('; ')} }`),
        weight: 4,
      },
    ),
  }));
  const texts = new Set(await fc.sample(type, { seed, numRuns: 3000 }));
  const app = createApp({
    files: { 'a.ts': [...texts].map((it) => `(p: ${it}) => 0;`).join('\n') },
  });
  const program = programOf(app.root, ['a.ts']);
  const log = new ReadLog();
  const reader = createShapeReader({ program, root: app.root, known: [], log });

  let compared = 0;
  for (const statement of program.getSourceFile(app.path('a.ts'))!.statements) {
    const node = statement.expression.parameters[0].type;
    const shape = inlineShape(node, program);
    if (!shape) continue;
    const checked = program.getTypeChecker().getTypeFromTypeNode(node);
    const full = reader.read(checked, { node, use: 'argument', label: 'it' });
    expect(JSON.stringify(shape), node.getText()).toBe(JSON.stringify(full));
    compared++;
  }
  expect(log.diagnostics).toEqual([]);
  expect(compared).toBeGreaterThan(300);
});

/** Compares every name of the files with the checker's answer, and counts those that were found. */
function compareNames(program: ts.Program, files: string[]) {
  const checker = program.getTypeChecker();
  let found = 0;
  for (const file of files) {
    contains(program.getSourceFile(file)!, (node) => {
      const symbol = ts.isIdentifier(node) && isReference(node) && symbolInScope(checker, node);
      if (!symbol) return false;
      const full = referencedSymbol(checker, node);
      // A name that the checker does not find is an error of the app's.
      if (full?.declarations && full.declarations[0] !== symbol.declarations?.[0]) {
        expect.fail(`${node.text} in ${ts.findAncestor(node, ts.isStatement)!.getText()}`);
      }
      found++;
      return false;
    });
  }
  return found;
}

test('a name is found in the scope where the checker finds it', async () => {
  const name = fc.constantFrom('a', 'b', 'c', 'd');
  const { code } = fc.letrec<{ code: string }>((tie) => ({
    code: fc.oneof(
      { maxDepth: 4 },
      fc
        .tuple(name, name)
        .chain(([x, y]) =>
          fc.constantFrom(`${x}.m({ ${y} });`, `let _: typeof ${x} | ${y};`, `${x} as ${y}.T;`),
        ),
      {
        arbitrary: fc
          .tuple(name, name, tie('code'), tie('code'))
          .chain(([x, y, p, q]) =>
            fc.constantFrom(
              `{ ${p} const ${x} = ${y}; ${q} }`,
              `{ type ${x} = ${y}; ${p} }`,
              `{ function ${x}() { ${p} } ${q} }`,
              `(function ${x}(z = ${y}) { ${p} });`,
              `((z = () => { ${p} }): typeof ${y} => { { var ${x}; } ${q} });`,
              `(({ ${x}, z = ${y} }) => { ${p} });`,
              `(<${x}>(z: ${y}) => { ${p} });`,
              `(class ${x}<${y}> { m() { ${p} } });`,
              `({ [${y}](${x}) { ${p} } });`,
              `{ interface I<${x}> { z: ${y} } enum E { ${x}, z = ${y} } }`,
              `for (const ${x} of ${y}) { ${p} }`,
              `try { ${p} } catch (${x}) { ${q} }`,
              `${x}: for (;;) { ${p} break ${x}; }`,
              `{ type T = ${y} extends infer ${x} ? ${y} : { [${x} in ${y}]: ${y} }; }`,
            ),
          ),
        weight: 3,
      },
    ),
  }));
  const samples = await fc.sample(code, { seed, numRuns: 500 });
  const top = "import { a } from 'gone'; import * as b from 'gone'; export const c = 1; let d;";
  const app = createApp({ files: { 'a.ts': [top, ...samples].join('\n') } });
  expect(compareNames(programOf(app.root, ['a.ts']), [app.path('a.ts')])).toBeGreaterThan(500);
});

test('and so is each name in the fixtures and the runtime', () => {
  const patterns = ['fixtures/tracker/src/**/*.ts', 'src/runtime/core/**/*.ts'];
  const files = globSync(patterns, { cwd: repository, absolute: true });
  expect(compareNames(programOf(repository, files), files)).toBeGreaterThan(1000);
});
