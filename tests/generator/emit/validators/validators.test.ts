import { format } from 'prettier';
import * as v from 'valibot';
import { afterAll, describe, expect, test } from 'vitest';
import { Scope, sections } from '../../../../src/support/code.ts';
import {
  VALIBOT_IMPORT,
  ValidatorPrinter,
} from '../../../../src/generator/emit/validators/valibot.ts';
import { App } from '../../../support/app.ts';
import { evaluate, readConstants, validatorsText } from '../../read/types/support.ts';

const DECLARATIONS = String.raw`
import { z } from 'zod';
declare const brand: unique symbol;
enum Status { Open = 'open', Done = 'done' }
enum Computed { A = 'abc'.length }
interface Tree { name: string; children: Tree[] }
interface Person { name: string; pet?: Pet }
interface Pet { owner: Person | null }
type Expression = Value | Sum;
interface Value { type: 'value'; value: number }
interface Sum { type: 'sum'; left: Expression; right: Value | Sum }
type Json = string | number | boolean | null | JsonList | { [key: string]: Json };
interface JsonList extends Array<Json> {}
type DeepPartial<T> = { [K in keyof T]?: DeepPartial<T[K]> };
type Page<T> = { items: T[]; next?: Page<T> };
type Cents = number & { [brand]: 'Cents' };
type Maybe = string | undefined;
type Either = { next?: Either; a: 1 } | { next?: Either; b: 1 };
interface Branch { kind: 'branch'; only: Part; any: Part | Bud }
interface Leaf { kind: 'leaf' }
interface Bud { kind: 'bud' }
type Part = Branch | Leaf;
const form = z.object({ id: z.uuid().brand('Id'), tags: z.array(z.enum(['a', 'b'])).optional() });
type Cat = { kind: 'cat'; lives: number } | { kind: 'lion' };
type Dog = { kind: 'dog' } | { kind: 'wolf' };
const ROLES = ['owner', 'admin', 'guest'] as const;
interface Limits {
  /** How many. @integer @minimum 1 @maximum 10 */
  count?: number | null;
  /**
   * @minLength 2
   * @maxLength 3 at the most
   */
  name?: string;
  /** @minLength 1 @maxLength 2 */
  tags?: string[];
  /** @format uuid */
  id?: string;
  /** @format email */
  mail?: string;
  /** @format url */
  link?: string;
  /** @pattern ^[^@']+@\w+/\p{Lu}"\$\{x\}$ */
  odd?: string;
  /** @maxLength 1 */
  named?: Maybe;
}
`;

// Of no version, as ids in seed data often are.
const UUID = '00000000-0000-0000-0000-00000000000A';

/** A type, the values that it accepts unchanged, and the values that it refuses. */
const CASES: Record<string, [string, unknown[], unknown[]]> = {
  unknown: ['unknown', [null, 1, 'a', [[{}]], { constructor: { a: [] } }], [undefined, new Date()]],
  anyObject: ['object', [{ a: 1 }, [1]], [null, 'a', 1]],
  notNull: ['{}', [{ a: 1 }, [], 'a', 0, false], [null]],
  never: ['never', [], [null, 1, {}]],
  enumeration: ['Status', ['open', 'done'], ['Open', 0]],
  member: ['Status.Open', ['open'], ['done']],
  computed: ['Computed', [3], ['A']],
  symbolBrand: ["string & { [brand]: 'Id' }", ['a'], [1, {}]],
  objectBrand: ["{ a: 1 } & { [brand]: 'Checked' }", [{ a: 1 }], [{}]],
  notABrand: ['(string | { a: 1 }) & { id: string }', [{ a: 1, id: 'x' }], ['x']],
  fromValues: ['(typeof ROLES)[number]', ['guest'], ['root']],
  allOptional: ['{ a?: string }', [{}, { a: 'a' }], [[], 'a', null, { a: null }]],
  arrayKeys: ['{ length: number; 0: string }', [{ length: 1, 0: 'a' }], [['a'], 'a']],
  mayBeUndefined: ['{ a: Maybe; b: unknown; c: void }', [{}, { a: 'a' }], [[], { c: null }]],
  inherited: [
    '{ constructor?: string; toString: number }',
    [{ toString: 1 }, { toString: 1, constructor: 'a' }],
    [{}, { toString: 1, constructor: 1 }],
  ],
  record: ['Record<string, number>', [{}, { constructor: 1, prototype: 2 }], [[], [1], { a: 'a' }]],
  withIndex: ['{ a: 1; [key: string]: number }', [{ a: 1, b: 2 }], [{ b: 2 }, { a: 1, b: 'b' }]],
  twoIndexes: ['{ [key: string]: 1 | 2; [key: number]: 1 }', [{ a: 2, 0: 1 }], [{ 0: 2 }]],
  optionalItem: ['[string, number?]', [['a'], ['a', 1]], [[], ['a', null], ['a', 1, 2]]],
  undefinedItem: ['[Maybe, unknown]', [['a', null]], [[], ['a'], [null, null]]],
  restInMiddle: [
    '[1, ...string[], 2]',
    [
      [1, 2],
      [1, 'a', 'b', 2],
    ],
    [[1], [2], [1, 2, 2]],
  ],
  nonEmpty: ['string[] & { 0: string }', [['a'], ['a', 'b']], [[], ['a', 1]]],
  fixedLength: ['number[] & { length: 2 }', [[1, 2]], [[1], [1, 2, 3]]],
  bothLists: ['(1 | 2)[] & (2 | 3)[]', [[2]], [[1], [3]]],
  template: ['`${string}-${number}`', ['a-1', '--1', '-1e3'], ['a-', 'a-b-1', 'a-1e999']],
  quoted: ["`\\`\\${'\\\\${string}`", ["`${'\\a"], ['a']],
  tree: [
    'Tree',
    [{ name: 'a', children: [{ name: 'b', children: [] }] }],
    [{ name: 'a', children: [{}] }],
  ],
  mutual: [
    'Person',
    [{ name: 'a', pet: { owner: { name: 'b' } } }],
    [{ name: 'a', pet: { owner: {} } }],
  ],
  expression: [
    'Expression',
    [{ type: 'sum', left: { type: 'value', value: 1 }, right: { type: 'value', value: 2 } }],
    [{ type: 'sum', left: { type: 'value', value: 1 }, right: { type: 'sum' } }],
  ],
  ownJson: ['Json', [[{ a: [null, 1] }]], [[undefined]]],
  deepPartial: [
    'DeepPartial<Person>',
    [{}, { pet: { owner: { pet: {} } } }],
    [{ pet: { owner: { name: 1 } } }],
  ],
  generic: [
    'Page<Status>',
    [{ items: [], next: { items: ['open'] } }],
    [{ items: [], next: { items: [1] } }],
  ],
  either: ['Either', [{ a: 1, next: { b: 1 } }], [{ a: 1, next: {} }]],
  animal: ['Cat | Dog | null', [{ kind: 'wolf' }, null], [{ kind: 'cat' }, []]],
  wider: ['{ a: 1 } | { a: 1; b: 2 }', [{ a: 1 }, { a: 1, b: 2 }], [{ b: 2 }]],
  widerItems: ['{ a: 1 }[] | { a: 1; b: 2 }[]', [[{ a: 1, b: 2 }]], [[{}]]],
  limits: [
    'Limits',
    [
      { count: 10, name: '😀😀😀', tags: ['a'], id: UUID, mail: 'a@b.co', link: 'https://a.co' },
      { count: null, odd: 'a@b/É"${x}', named: 'a' },
    ],
    [
      ...[0, 11, 1.5].map((count) => ({ count })),
      ...['😀', 'abcd', '😀😀😀a'].map((name) => ({ name })),
      ...[[], ['a', 'b', 'c']].map((tags) => ({ tags })),
      ...['id', 'mail', 'link', 'odd', 'named'].map((key) => ({ [key]: 'no' })),
    ],
  ],
  keptLimits: ["Required<Pick<Limits, 'count'>>", [{ count: 1 }], [{ count: 0 }]],
  tightest: [
    "Pick<Limits, 'count'> & { /** @maximum 5 */ count: number }",
    [{ count: 5 }],
    [{ count: 6 }, { count: 0 }],
  ],
  changedType: [
    "{ [K in keyof Pick<Limits, 'name' | 'count'>]: Limits[K][] } & { id?: boolean }",
    [{ name: ['a'] }],
    [{ name: 'a' }],
  ],
  constrained: [
    "<T extends Tree, K extends keyof Pet>(it: [Partial<T>, Omit<T, 'children'>, T['name'], K, T & { a: 1 }]) => 1",
    [[{}, { name: 'a' }, 'a', 'owner', { name: 'a', children: [], a: 1 }]],
    [
      [{ name: 1 }, { name: 'a' }, 'a', 'owner', { name: 'a', children: [], a: 1 }],
      [{}, { name: 'a' }, 'a', 'owner', { a: 1 }],
    ],
  ],
  nestedVariant: [
    'Branch',
    [{ kind: 'branch', only: { kind: 'leaf' }, any: { kind: 'leaf' } }],
    [{ kind: 'branch', only: { kind: 'bud' }, any: { kind: 'bud' } }],
  ],
  inferred: [
    'z.infer<typeof form>',
    [{ id: 'a' }, { id: 'a', tags: ['b'] }],
    [{ id: 'a', tags: ['c'] }],
  ],
  ownComment: [
    '{ a: string; /** @minLength 1 */ b: string }',
    [{ a: '', b: 'b' }],
    [{ a: '', b: '' }],
  ],
  protoKey: [
    '{ __proto__: { admin: boolean } }',
    [JSON.parse('{"__proto__":{"admin":true}}')],
    [{}],
  ],
  bigintHole: ['`${bigint}`', ['-12', '0x1F'], ['1.5', '01', '']],
  brandedKeys: ['Record<Cents, 1>', [{ 5: 1 }], [{ 5: 2 }]],
  numberKeys: ['Record<number, string>', [{ 1: 'a', '-1.5': 'b' }], [['a'], { 1: 1 }]],
};

const constants = Object.entries(CASES).map(([name, [type]]) => `declare const ${name}: ${type};`);
const app = new App({
  with: ['zod'],
  files: { 'main.ts': `${DECLARATIONS}${constants.join('\n')}\nexport {};` },
});
afterAll(() => app.remove());

const read = readConstants(app);
const text = validatorsText(read);
const exported = text.replace(/^(function|const|type) /gm, 'export $&');
const validators = evaluate(text);
const parse = (name: string, value: unknown) => v.parse(validators[name]!, value);

test('every type is read without a problem', () => expect(read.problems).toEqual([]));

test.each(Object.entries(CASES))('%s', (name, [, accepted, refused]) => {
  for (const value of accepted) {
    expect(JSON.parse(JSON.stringify(parse(name, value)))).toEqual(value);
  }
  expect(refused.filter((value) => v.is(validators[name]!, value))).toEqual([]);
});

test('keys that are not declared are stripped', () => {
  expect(parse('tree', { name: 'a', children: [], admin: true })).toEqual({
    name: 'a',
    children: [],
  });
  expect(parse('allOptional', { admin: true })).toEqual({});
  expect(parse('numberKeys', { 1: 'a', '01': 'b', c: 1 })).toEqual({ 1: 'a' });
  expect(parse('wider', { a: 1, b: 2, c: 3 })).toEqual({ a: 1, b: 2 });
});

test('a short tuple stays short', () => expect(parse('optionalItem', ['a'])).toStrictEqual(['a']));

test.each(['unknown', 'anyObject', 'allOptional', 'ownJson', 'protoKey'])(
  '__proto__ does no harm in %s',
  (name) => {
    const output = parse(name, JSON.parse('{"__proto__":{"admin":true}}')) as object;
    expect(Object.getPrototypeOf(output)).toBe(Object.prototype);
    expect(Object.hasOwn(output, '__proto__')).toBe(name === 'protoKey');
  },
);

test.each([
  ['tree', { name: 'a', children: [{ name: 1, children: [] }] }, ['children', 0, 'name']],
  ['record', { a: 'a' }, ['a']],
  ['optionalItem', ['a', 'b'], [1]],
  ['animal', { kind: 'cat', lives: 'nine' }, ['lives']],
  ['either', { a: 1, next: { a: 2 } }, ['next', 'a']],
  ['limits', { name: 'abcd' }, ['name']],
])('a Standard Schema issue of %s has its path', async (name, value, path) => {
  const { issues } = await validators[name]!['~standard'].validate(value);
  expect(issues!.map((it) => it.path!.map((step) => (step as { key: unknown }).key))).toEqual([
    path,
  ]);
});

// Either would never end if its time grew exponentially, or as a backtracking pattern's does.
test('hostile values are checked in reasonable time', () => {
  const nest = (last: object) =>
    Array.from({ length: 200 }).reduce((next) => ({ a: 1, b: 1, next }), last);
  expect(v.is(validators.either!, nest({ a: 1 }))).toBe(true);
  expect(v.is(validators.either!, nest({}))).toBe(false);
  expect(v.is(validators.template!, '-'.repeat(1_000_000))).toBe(false);
});

test('a value that was changed is checked again', () => {
  const value = { a: 1 };
  expect(v.is(validators.wider!, value)).toBe(true);
  expect(v.is(validators.wider!, Object.assign(value, { a: 2 }))).toBe(false);
});

test('a named type is declared once, and tagged unions are variants', () => {
  expect(text.match(/^const \w*Status\w* =/gm)).toEqual([
    'const StatusSchema =',
    'const PageOfStatusSchema =',
  ]);
  expect(text).toContain("const ExpressionSchema = v.variant('type', [ValueSchema, SumSchema]);");
  expect(text).toContain("animal: v.nullable(v.variant('kind', [CatSchema, DogSchema])),");
  expect(text).toContain("fromValues: v.picklist(['owner', 'admin', 'guest']),");
});

test('the helpers are laid out as Prettier would', async () => {
  const helpers = exported.slice(0, exported.search(/^export type Tree/m));
  const options = { parser: 'typescript', singleQuote: true, printWidth: 100 };
  expect(helpers.trim()).toBe((await format(helpers, options)).trim());
});

describe('a whole argument', () => {
  const printer = new ValidatorPrinter({ types: [], scope: new Scope(['v', 'validators']) });
  const string = { kind: 'string' } as const;
  const nullable = { kind: 'union', members: [string, { kind: 'null' }] } as const;
  const entries = Object.entries({
    none: null,
    required: { shape: string, optional: false },
    optional: { shape: string, optional: true },
    nullable: { shape: nullable, optional: true },
  }).map(([name, argument]) => `${name}: ${printer.argument(argument)},`);
  const {
    none,
    required,
    optional,
    nullable: optionalNull,
  } = evaluate(
    sections(
      VALIBOT_IMPORT,
      ...printer.declarations(),
      `export const validators = {${entries.join('')}};`,
    ),
  );

  test('null passes only where there is none, or it is optional', () => {
    expect([none, required, optional].map((it) => v.is(it!, null))).toEqual([true, false, true]);
    expect(v.is(none!, {})).toBe(false);
  });

  test('null becomes undefined, so that a default applies, unless the type has null', () => {
    expect(v.parse(optional!, null)).toBeUndefined();
    expect(v.parse(optionalNull!, null)).toBeNull();
  });
});

test.each(['7', '5'])(
  'Zero takes each as a query validator on TypeScript %s',
  async (typescript) => {
    const queries = Object.keys(CASES).map((name) => `defineQuery(validators.${name}, query),`);
    app.write({
      'validators.ts': exported,
      'queries.ts': `import { defineQuery, type Query } from '@rocicorp/zero';
      import { validators } from './validators.js';
      declare const query: () => Query<string>;
      void [${queries.join('\n')}];
      // @ts-expect-error A validator's type says what it takes.
      defineQuery(validators.tree, ({ args }) => (args.children[0]?.nope, query()));`,
    });
    // Only a real emit reports a type that a declaration file cannot name.
    const emit = { noEmit: false, emitDeclarationOnly: true, outDir: 'out', rootDir: '.' };
    const compilerOptions = { ...emit, noUncheckedIndexedAccess: true, target: 'es2020' };
    expect(await app.typecheck(['queries.ts'], { typescript, compilerOptions })).toBe('');
  },
);
