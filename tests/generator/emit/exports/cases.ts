export interface Case {
  type: string;
  accepts: unknown[];
  rejects: unknown[];
  /** The exports that must leave it out. */
  leftOut?: string[];
}

export const DECLARATIONS = `
type Tree = { name: string; children: Tree[] };
type Even = { odd?: Odd };
type Odd = { even: Even; n: number };
type Expression = number | ['+', ...Expression[]];
type Circle = { kind: 'circle'; radius: number };
type Square = { kind: 'square' | 'box'; side: number };
type Maybe = string | undefined;
type Type = { Value: Value };
type Value = { z?: Type; of: [Test, Test?] };
type Test = { test: 1 };
enum Level { Low, High = 5 }
`;

const UUID = '123e4567-e89b-42d3-a456-426614174000';
const AWKWARD = [
  "it's",
  'a"b',
  'back\\slash',
  'line\nbreak',
  '\u2028',
  '${x}`',
  '*/',
  '$&',
  'é😀',
  '',
];
const NO_JSON_SCHEMA = ['json-schema'];

const of = (type: string, accepts: unknown[], rejects: unknown[], leftOut?: string[]): Case => ({
  type,
  accepts,
  rejects,
  leftOut,
});

/** A property with JSDoc limits. */
function limited(tags: string, type: string, good: unknown[], bad: unknown[], leftOut?: string[]) {
  const wrap = (values: unknown[]) => values.map((it) => ({ it }));
  return of(`{\n/** ${tags} */\nit: ${type} }`, wrap(good), wrap(bad), leftOut);
}

const keys = (value: unknown) => Object.fromEntries(AWKWARD.map((key) => [key, value]));
const literals = AWKWARD.map((text) => JSON.stringify(text));

export const CASES: Record<string, Case> = {
  string: of('string', ['', 'a'], [1, null, ['a']]),
  number: of('number', [0, -1.5, 1e300], ['1', null]),
  boolean: of('boolean', [true, false], [0, 'true']),
  null: of('null', [null], [0, '']),
  never: of('{ a?: never }', [{}], [{ a: 1 }, { a: null }]),
  json: of('{ a: unknown }', [{}, { a: null }, { a: [{ b: 1, constructor: 2 }] }], [[], null]),
  literals: of("'a' | -1 | 1e21 | true", ['a', -1, 1e21, true], ['b', 1, false]),
  enum: of('Level', [0, 5], [1, 'Low']),
  nullable: of("'a' | 'b' | null", ['a', null], ['c']),
  awkwardLiterals: of(literals.join(' | '), AWKWARD, ['backslash', 'line', "it\\'s"]),
  awkwardLiteral: of(`[${literals.join(', ')}]`, [AWKWARD], [AWKWARD.toReversed()]),
  awkwardKeys: of(`{ ${literals.map((it) => `${it}: 1`).join('; ')} }`, [keys(1)], [keys(2), {}]),
  inheritedKeys: of(
    '{ constructor?: string; toString: number }',
    [{ toString: 1 }, { toString: 1, constructor: 'a' }],
    [{}, { toString: 1, constructor: 1 }, []],
  ),
  proto: of(
    '{ __proto__: string }',
    [JSON.parse('{"__proto__":"a"}')],
    [{}],
    ['zod', 'typebox', 'json-schema'],
  ),

  optional: of('{ a?: string; b: Maybe }', [{}, { a: 'a', b: 'b', c: 1 }], [[], { a: null }, 'a']),
  optionalArgument: of('{ a: 1 } | undefined', [null, { a: 1 }], [{}, 0]),
  noArgument: of('void', [null], [{}, 0]),

  length: limited('@minLength 2 @maxLength 3', 'string', ['ab', '😀😀😀'], ['😀', 'abcd', 2]),
  notEmpty: limited('@minLength 1', 'string', ['a'], ['']),
  items: limited('@minLength 1 @maxLength 2', 'number[]', [[1], [1, 2]], [[], [1, 2, 3], ['a']]),
  range: limited('@minimum -1 @maximum 1.5', 'number | null', [-1, 1.5, null], [-1.1, 2]),
  integer: limited('@integer', 'number', [0, -3, 1e21], [0.5, 1 + 2 ** -50]),
  smallInteger: limited('@integer @minimum 0 @maximum 9', 'number', [0, 9], [0.5, 10, -1]),
  pattern: limited('@pattern ^[a-z]+/\\d\\.$', 'string', ['a/1.'], ['a/1x', 'A/1.']),
  quotedPattern: limited(`@pattern ^['"\`]\\$\\{$`, 'string', ["'${"], ['${']),
  unicodePattern: limited('@pattern ^\\p{Lu}$', 'string', ['É'], ['é', 'p{Lu}']),
  anyCharacter: limited('@pattern ^.$', 'string', ['😀'], ['ab']),
  oldPattern: limited('@pattern ^\\_.$', 'string', ['_a'], ['_😀'], NO_JSON_SCHEMA),
  uuid: limited(
    '@format uuid',
    'string',
    [UUID, UUID.toUpperCase(), UUID.replace('-4', '-0'), UUID.replace(/\w/g, 'F')],
    ['', UUID.replace('-4', '-g'), `${UUID}0`, `urn:uuid:${UUID}`, `${UUID}\n`],
  ),
  email: limited('@format email', 'string', ['a+b@c.de', '-@c.de'], ['a@b', "o'b@c.de", 'é@c.de']),
  workEmail: limited(
    '@format email @maxLength 8 @pattern de$',
    'string',
    ['a@c.de'],
    ['a@c.fr', 'de', 'abcd@c.de'],
  ),
  url: limited(
    '@format url',
    'string',
    ['a:b', ' http://é.de/a b'],
    ['a', 'http://'],
    NO_JSON_SCHEMA,
  ),
  casing: of('Capitalize<Lowercase<string>>', ['Ab', ''], ['ab', 'AB'], NO_JSON_SCHEMA),

  prefix: of('`a.(${string}`', ['a.(', 'a.(\n'], ['ax(', 'a', 1]),
  pieces: of("`${string}::${string}'/`", ["::'/", "a:::b::'/"], ["a:b'/", "::'/\n"]),
  numberHole: of('`${number}px`', ['1px', '0x1fpx'], ['px', '1e999px'], NO_JSON_SCHEMA),
  bigintHole: of('`#${bigint}`', ['#-1'], ['#1.5', '#01'], NO_JSON_SCHEMA),

  emptyTuple: of('[]', [[]], [[1], {}]),
  pair: of('[string, number]', [['a', 1]], [['a'], ['a', 1, 1], [1, 'a']]),
  optionalItem: of('[string, number?]', [['a'], ['a', 1]], [[], ['a', null], ['a', 1, 1]]),
  jsonItem: of('[unknown, unknown?]', [[null], [1, {}]], [[], [1, 2, 3]]),
  rest: of('[string, ...number[]]', [['a'], ['a', 1, 2]], [[], ['a', 'b']]),
  trailing: of(
    '[...number[], string]',
    [['a'], [1, 2, 'a']],
    [[], [1], ['a', 'a']],
    NO_JSON_SCHEMA,
  ),

  record: of(
    'Record<string, number>',
    [{}, { a: 1, constructor: 2 }],
    [[], { a: 'a' }, { 'a\nb': 'a' }, { constructor: {} }],
  ),
  numberKeys: of('Record<number, 1>', [{ 1.5: 1, '01': 2 }], [{ '-1': 2 }, []], NO_JSON_SCHEMA),
  templateKeys: of('{ [key: `x-${string}`]: 1 }', [{ 'x-a': 1, y: 2 }], [{ 'x-': 2 }]),
  indexAndKeys: of(
    '{ a: 1 | 2 } & Record<string, 2 | 3>',
    [{ a: 2, b: 3 }, { a: 1 }],
    [{ a: 3 }, { a: 2, b: 1 }, null],
  ),
  patternAndKeys: of(
    "{ 'x.a': 'a' } & { [key: `x${string}`]: 1 } & Record<string, number>",
    [{ 'x.a': 'a', xb: 1, y: 2 }],
    [{ 'x.a': 1 }, { 'x.a': 'a', 'x-a': 2 }, { 'x.a': 'a', y: 'a' }],
  ),

  tagged: of(
    'Circle | Square',
    [{ kind: 'box', side: 1 }],
    [{ kind: 'circle', side: 1 }, { radius: 1 }, null],
  ),
  overlapping: of('{ a: 1 } | { a: 1; b: 2 }', [{ a: 1 }, { a: 1, b: 3 }], [{ b: 2 }]),
  tree: of(
    'Tree',
    [{ name: 'a', children: [{ name: 'b', children: [] }] }],
    [{ name: 'a', children: [{ name: 'b', children: [1] }] }],
  ),
  mutual: of('Even', [{}, { odd: { n: 1, even: {} } }], [{ odd: { n: 1, even: { odd: {} } } }]),
  expression: of('Expression', [1, ['+', 1, ['+']]], [['+', ['-']], []]),
  takenNames: of('Type', [{ Value: { of: [{ test: 1 }] } }], [{ Value: { of: [] } }]),
};
