import { describe, expect, test } from 'vitest';
import { createApp } from '../../../support/app.ts';
import { alsoInDev, PG, table } from './support.ts';

const { read, readApp } = alsoInDev;

const json = JSON.stringify;
const utf16 = (value: object) => Buffer.from(`\uFEFF${json(value)}`, 'utf16le');

describe("another runtime's module", () => {
  const NEEDS_BUN = {
    'node_modules/ids/package.json': json({ name: 'ids', type: 'module', exports: './index.js' }),
    'node_modules/ids/index.js': `export { next } from 'bun';`,
  };
  const HOSTS = [
    'bun',
    'cloudflare:workers',
    'node:not-yet',
    '$env/static/private',
    'astro:env/server',
    '#imports',
    'ids',
  ];

  test('may be used in functions, handed to them, and extended', async () => {
    const imports = HOSTS.map((host, at) => `import all${at}, { next as n${at} } from '${host}';`);
    const columns = HOSTS.map(
      (_, at) => `c${at}: pg.text().$default(n${at}).$onUpdate(() => all${at}.x)`,
    );
    const { keys, diagnostics } = await read({
      ...NEEDS_BUN,
      'schema.ts': `${PG}${imports.join('')}
        export { env } from 'cloudflare:workers';
        export class Room extends n1 {}
        ${table('t', columns.join())}`,
    });
    expect(diagnostics.filter(({ severity }) => severity === 'error')).toEqual([]);
    expect(keys).toEqual(['t']);
  });

  test.for([
    ['bun', 'value()'],
    ['bun', 'version'],
    ['cloudflare:workers', 'value.NAME'],
    ['$app/environment', `value ? 'a' : 'b'`],
    ['ids', 'value'],
  ])('%s is named when loading needs %s', async ([host, use]) => {
    const [name] = /\w+/.exec(use)!;
    const { problems, diagnostics } = await read({
      ...NEEDS_BUN,
      'schema.ts': `${PG}import { ${name} } from '${host}';\n${table('t', `a: pg.text(${use})`)}`,
    });
    expect(problems).toHaveLength(1);
    expect(diagnostics[0].message).toContain(`\`${name}\` of '${host}'`);
  });

  test('is not there for code that asks whether it is', async () => {
    const { column } = await read({
      'schema.ts': `${PG}const name = await import('bun').then(() => 'bun', () => 'node');
        ${table('t', 'a: pg.text(name)')}`,
    });
    expect(column('t', 'a').serverName).toBe('node');
  });
});

describe("Vite's own syntax", () => {
  test('may be beside the tables', async () => {
    const { problems, column } = await read({
      'job.ts': `throw new Error('This is for a browser.');`,
      'name.json': 'raw',
      'schema.ts': `${PG}import Job from './job.ts?worker';
        import name from './name.json?raw';
        export const all = [Job], pages = import.meta.glob<string>('./*.md', { eager: true });
        ${table('t', 'a: pg.text(name)')}`,
    });
    expect(problems).toEqual([]);
    expect(column('t', 'a').serverName).toBe('raw');
  });

  test('is named when a table needs it', async () => {
    const { problems, diagnostics } = await read({
      'schema.ts': PG + table('t', `a: pg.text({ enum: Object.keys(import.meta.glob('./*')) })`),
    });
    expect(problems).toEqual(['error load-failed schema.ts:3']);
    expect(diagnostics[0].message).toContain('`import.meta.glob`');
  });
});

describe('a tsconfig', () => {
  const SOURCE = { compilerOptions: { customConditions: ['source', 'browser'] } };
  const ALIAS = { compilerOptions: { paths: { names: ['./names/src/index.ts'] } } };
  const solution = (app: object) => ({
    'tsconfig.json': json({ files: [], references: [{ path: './tools' }, { path: 'app.json' }] }),
    'tools/tsconfig.json': '{}',
    'app.json': json(app),
  });

  test.for([
    ['with a condition', { 'tsconfig.json': `// Ours\n${json(SOURCE).replace(']', ',]')}` }],
    ['with a condition in a reference', solution(SOURCE)],
    ['with an alias in a reference', solution(ALIAS)],
    ['of the importing package', { 'db/tsconfig.json': json(SOURCE) }],
    [
      'with a base in a package',
      {
        'tsconfig.json': json({ extends: ['./absent', 'preset/lib'] }),
        'node_modules/preset/lib.json': json(SOURCE),
      },
    ],
    [
      'with a base in UTF-16',
      { 'tsconfig.json': json({ extends: './base' }), 'base.json': utf16(ALIAS) },
    ],
  ] as const)('%s leads to the source and not to an old build', async ([, files]) => {
    const exports = { browser: './browser.js', source: './src/index.ts', default: './old.js' };
    const app = createApp({
      files: {
        ...files,
        'names/package.json': json({ name: 'names', type: 'module', exports }),
        'names/src/index.ts': `export const name = 'fresh';`,
        'names/old.js': `export const name = 'stale';`,
        'db/t.ts': `${PG}import { name } from 'names';\n${table('t', 'a: pg.text(name)')}`,
        'schema.ts': `export * from './db/t';`,
      },
    });
    app.link('names', app.path('names'));
    const { problems, column } = await readApp(app, { schema: 'schema.ts' });
    expect(problems).toEqual([]);
    expect(column('t', 'a').serverName).toBe('fresh');
  });

  test('whose condition names a file that was not published gets the build', async () => {
    const exports = { source: './src/index.ts', default: './index.js' };
    const { column } = await read({
      'tsconfig.json': json(SOURCE),
      'node_modules/names/package.json': json({ name: 'names', exports }),
      'node_modules/names/index.js': `exports.name = 'built';`,
      'schema.ts': `${PG}import { name } from 'names';\n${table('t', 'a: pg.text(name)')}`,
    });
    expect(column('t', 'a').serverName).toBe('built');
  });

  const LEGACY = { compilerOptions: { experimentalDecorators: true } };
  test.for([
    ['a reference', solution(LEGACY)],
    ['UTF-16', { 'tsconfig.json': utf16(LEGACY) }],
  ] as const)('in %s turns on legacy decorators', async ([, files]) => {
    const schema = `${PG}let name = '';
      const mark = (_: unknown, key?: string) => void (name += key ?? '');
      class Till { @mark total = 0; constructor(@mark a: string) {} }
      ${table('t', `a: pg.text(name).$type<'x'>()`)}`;
    const { text } = await read({ ...files, 'schema.ts': schema });
    expect(text).toContain(`serverName: 'total'`);
    expect(text).toContain(`as 'x'`);
    const { problems } = await read({ ...files, 'schema.ts': `${schema}throw new Error('No.');` });
    expect(problems).toEqual(['error load-failed schema.ts:7']);
  });

  test.for([
    ['a reference', solution({ compilerOptions: { module: 'NodeNext' } })],
    [
      'a base in UTF-16',
      {
        'tsconfig.json': utf16({ extends: './base.json' }),
        'base.json': utf16({ compilerOptions: { module: 'node16' } }),
      },
    ],
  ] as const)('in %s asks for `.js` in imports', async ([, files]) => {
    const { options } = await read({ ...files, 'schema.ts': PG + table('t') });
    expect(options.jsFileExtension).toBe(true);
  });
});

test.for([
  ['a package', ['gone', 'gone/more'], {}, 'Install the package'],
  ['a file', ['./gone', './gone.js'], {}, 'Correct the path'],
  ['a build', ['lib', 'lib/more'], { 'node_modules/lib/package.json': '{}' }, 'build that package'],
  ['an alias', ['@/a', '@/b'], {}, "Add this alias to the tsconfig's `paths`"],
  [
    'a generated base',
    ['$lib/a', '~/b'],
    { 'tsconfig.json': '{ "extends": "./.k/t" }' },
    '.k/t.json',
  ],
  ['a shared base', ['@/a', '~/b'], { 'tsconfig.json': '{ "extends": "preset" }' }, "'preset'"],
  [
    'a readable tsconfig',
    ['@/a', '@/b'],
    {
      'tsconfig.json': Buffer.from(
        json({ compilerOptions: { paths: { '@/*': ['./é/*'] } } }),
        'latin1',
      ),
    },
    'tsconfig.json is not UTF-8',
  ],
] as const)('%s that is missing is one error', async ([, specifiers, files, fix]) => {
  const source = specifiers.map((name, at) => `export { a${at} } from '${name}';`).join('\n');
  const { problems, diagnostics } = await read(
    { ...files, 'db/a.ts': source, 'db/b.ts': source },
    { schema: 'db' },
  );
  expect(problems).toEqual(['error unresolved-import db/a.ts:1']);
  expect(diagnostics[0].message).toContain('3 more imports');
  expect(diagnostics[0].fix).toContain(fix);
});

test.for([
  ['an export', `import { gone } from '../empty'; gone();`, 'Correct the file'],
  ['a setting', 'export class A { constructor(@a b, @a c) {} }', 'experimentalDecorators'],
])('%s that two files lack is one error', async ([, source, fix]) => {
  const files = { 'empty.ts': 'export const a = 1;', 'db/a.ts': source, 'db/b.ts': source };
  const { diagnostics } = await read(files, { schema: 'db' });
  expect(diagnostics).toMatchObject([{ fix: expect.stringContaining(fix) }]);
});

test.for([
  ['Windows-1252', 'e9'],
  ['Windows-1251', 'c7e8f1e0'],
  ['GBK', 'bee2b6f2'],
  ['Shift JIS, with a backslash as its last byte', '955c'],
  ['EUC-KR', 'b4abb7e8'],
])('%s is refused by name, in a script and in its data', async ([, hex]) => {
  const around = (before: string, after: string) =>
    Buffer.concat([Buffer.from(before), Buffer.from(hex, 'hex'), Buffer.from(after)]);
  const { problems } = await read({
    'names.json': around('["', '"]'),
    'more.ts': around(`export const more = '`, `';`),
    'schema.ts': `export { default } from './names.json'; export { more } from './more';`,
  });
  expect(problems.sort()).toEqual(['error not-utf8 more.ts:1', 'error not-utf8 names.json:1']);
});
