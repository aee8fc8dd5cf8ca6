import * as v from 'valibot';
import { afterAll, expect, test } from 'vitest';
import { App } from '../../../support/app.ts';
import { evaluate, readConstants, typesText, validatorsText } from './support.ts';

const KINDS = `import type { Brand } from 'marks';
export declare const tag: unique symbol;
declare const hidden: unique symbol;
export declare class Sealed<Name> { private name: Name }
export type Size = { w: number };
declare const Code: { Type: string & Brand.Of<'Code'> };
export type Code = typeof Code.Type;
export type ByHidden = string & Record<typeof hidden, true>;
export type OwnSymbol = Size & { readonly mark: unique symbol };
export declare const Pair: { Type: { left: number & Brand.Of<'Left'> } };`;

const OBJECTS = [
  "Size & { readonly __brand: 'Size' }",
  '{ w: number; _sizeBrand: never }',
  "Size & { __flavor?: 'Size' }",
  "Size & { '~effect/Brand': { Size: 'Size' } }",
  "Size & { __tag: 'Size' }",
  "Size & { [tag]: 'Size' }",
  'Size & { kind: typeof tag }',
  "Size & Sealed<'Size'>",
  "Size & Brand.Of<'Size'>",
  'OwnSymbol',
];
const DATA = [
  "Size & { brand: 'Acme' }",
  "Size & { __typename: 'Size' }",
  "{ w: number; __tag: 'a' }",
  "Size & { _tag: 'a' }",
];
const OTHERS = [
  'string & Record<typeof tag, 1>',
  'string & { [K in typeof tag]: 2 }',
  'ByHidden',
  'Code',
  'typeof Pair.Type',
  "(Size & { __brand: 'a' })[]",
];
const ALL = [...OBJECTS, ...DATA, ...OTHERS];

const MAIN = `import type { Brand } from 'marks';
import type { ByHidden, Code, OwnSymbol, Pair, Sealed, Size, tag } from './kinds.js';
${ALL.map((type, at) => `declare const t${at}: ${type};`).join('\n')}`;

const app = new App({
  files: {
    'node_modules/marks/index.d.ts': "export * as Brand from './brand.js';",
    'node_modules/marks/brand.d.ts':
      'declare const id: unique symbol; export interface Of<K> { readonly [id]: K } export {};',
    'kinds.ts': KINDS,
    'main.ts': MAIN,
  },
});
afterAll(() => app.remove());

test('a validator never asks for a brand, and does ask for data that looks like one', () => {
  const read = readConstants(app);
  expect(read.problems).toEqual([]);
  const validators = evaluate(validatorsText(read));
  expect(ALL.filter((_, at) => v.is(validators[`t${at}`]!, { w: 1 }))).toEqual(OBJECTS);
  expect(v.parse(validators.t0!, { w: 1, __brand: 'Other' })).toEqual({ w: 1 });
});

test('a column keeps every brand, and its validator asks for none', async () => {
  const read = readConstants(app, { use: 'column' });
  expect(read.problems).toEqual([]);
  const validators = evaluate(validatorsText(read));
  expect(ALL.filter((_, at) => v.is(validators[`t${at}`]!, { w: 1 }))).toEqual(OBJECTS);

  const text = typesText(read);
  expect(text).toMatch(/import type {[^}]*\bCode\b[^}]*} from '..\/kinds.js'/);
  const both = ALL.map((_, at) => {
    const printed = `Columns['t${at}']`;
    return `export const c${at} = (it: ${printed}): [typeof t${at}, ${printed}] => [it, t${at}];`;
  });
  app.write({
    'out/columns.ts': text,
    'use.ts': `import type { Columns } from './out/columns.js';\n${MAIN}\n${both.join('\n')}`,
  });
  expect(await app.typecheck(['use.ts'], { compilerOptions: { noUnusedLocals: false } })).toBe('');
});
