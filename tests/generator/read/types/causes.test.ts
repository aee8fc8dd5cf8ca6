import { expect, test } from 'vitest';
import { createApp } from '../../../support/app.ts';
import { readConstants, typesText } from './support.ts';

function read(lines: string[], files = {}) {
  const app = createApp({ files: { 'main.ts': `${lines.join('\n')}\nexport {};`, ...files } });
  return readConstants(app, { use: 'column' });
}

test('one missing package is one error, which names what it affects', () => {
  const columns = Array.from({ length: 12 }, (_, at) => `declare const c${at}: [One, Two];`);
  const { problems } = read([
    "import type { One } from 'gone';",
    "import type { Two } from 'gone/two';",
    ...columns,
  ]);
  expect(problems).toEqual([
    expect.stringMatching(/`c0` depends on `One`.*affects the column `c1`, .*`c8` and 3 more\.$/),
  ]);
});

test.each([
  ['./.made/tsconfig.json', '.made/tsconfig.json'],
  ['@house/tsconfig', '@house/tsconfig'],
])('a tsconfig that extends a missing %s is the one cause', (base, name) => {
  const { log } = read(
    [
      "import type { A } from '$a';",
      "import type { B } from '~/b';",
      'declare const a: A, b: B, c: App.Global;',
    ],
    { 'tsconfig.json': JSON.stringify({ extends: base }) },
  );
  expect(log.diagnostics.map(({ fix }) => fix)).toEqual([
    expect.stringContaining(`extends ${name},`),
  ]);
});

const BINARY = {
  'tsconfig.json': '{ "compilerOptions": { "types": [] } }',
  'node_modules/binary/index.d.ts': `export interface Codec<T> { value: T extends Buffer ? Buffer : T }
    export declare const text: Codec<string>;`,
};
const USES_BINARY = ["import { text } from 'binary';", "declare const a: (typeof text)['value'];"];

test("Node's types are found for a package though `types` leaves them out, or else asked for", () => {
  const node = { 'node_modules/@types/node/index.d.ts': 'interface Buffer { bytes: 1 }' };
  expect(read(USES_BINARY, { ...BINARY, ...node })).toMatchObject({
    problems: [],
    shapes: { a: { kind: 'string' } },
  });
  expect(read(USES_BINARY, BINARY).log.diagnostics).toMatchObject([
    { message: expect.stringContaining('`Buffer`'), fix: 'Install @types/node.' },
  ]);
});

const MIXED = [
  "import type { Icon } from 'gone';",
  'declare const icon: Icon;',
  "const menu = [{ id: 'a', icon }, { id: 'b', icon: null as Icon }] as const;",
  'const byId = { a: icon, b: icon } satisfies Record<string, Icon>;',
  "declare const typed: Record<'a' | 'b', Icon>;",
  "interface Base { id: 'a' | 'b'; icon: Omit<Icon, 'x'> }",
  'interface Item extends Base { more: Icon }',
  'interface Open extends Icon { id: 1 }',
  'const spread = { ...byId, ...icon };',
  "const loose = { id: 'a' } satisfies Icon;",
].map((line) => line.replace('declare const', 'declare let').replace('declare', 'export declare'));
const mixed = (type: string) =>
  read(
    [
      `import type { Item, Open, menu, byId, typed, spread, loose } from './mixed';`,
      `declare const a: ${type};`,
    ],
    {
      'mixed.ts': MIXED.join('\n').replace(/^(?=const|interface)/gm, 'export '),
    },
  );

test.each([
  "(typeof menu)[number]['id']",
  'keyof typeof byId',
  'keyof typeof typed',
  "Item['id']",
  "Pick<Item, 'id'>['id']",
  "Omit<Item, 'icon' | 'more'>",
])('%s does not depend on the missing name beside it', (type) => {
  const result = mixed(type);
  expect(result.problems).toEqual([]);
  expect(typesText(result)).toContain("'a' | 'b'");
});

test.each([
  "keyof (typeof menu)[number]['icon']",
  "Extract<keyof Item['icon'], string>",
  "Omit<Item, 'more'>",
  'keyof Open',
  'Extract<keyof typeof spread, string>',
  'typeof loose.id',
  'Item[keyof Item] extends string ? 1 : 2',
])('%s does depend on it', (type) => {
  expect(mixed(type).problems).toEqual([expect.stringContaining('depends on `Icon`')]);
});
