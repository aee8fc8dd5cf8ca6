import { expect, test } from 'vitest';
import { type App, createApp } from '../../../support/app.ts';
import { planAlsoInDev } from '../../../support/devTables.ts';

const table = (
  imports: string,
  columns: string,
) => `import { jsonb, pgTable, text } from 'drizzle-orm/pg-core';
${imports}
export const item = pgTable('item', { id: text().primaryKey(), ${columns} });`;

const json = (value: object) => JSON.stringify(value);

async function generate(app: App, flags: string, output = 'zero-schema.gen.ts') {
  const { exitCode, stderr } = await app.call(`drizzle-zero generate ${flags} -o ${output}`);
  expect(exitCode, stderr).toBe(0);
  await planAlsoInDev({ root: app.root, schema: flags.replace('-s ', ''), output });
  return { stderr, text: app.read(output) };
}

test("the output uses only its own package's dependencies, under its own tsconfig", async () => {
  const app = createApp({
    files: {
      'node_modules/shared/index.d.ts': 'export interface Shared { a: 1 }',
      'node_modules/twice/package.json': json({ version: '1.0.0' }),
      'node_modules/twice/index.d.ts': 'export {};',
      'db/node_modules/twice/package.json': json({ version: '2.0.0' }),
      'db/node_modules/twice/index.d.ts': 'export interface Newer { b: 2 }',
      'db/node_modules/private/index.d.ts': `export interface Spot { x?: number | undefined; y?: number }
        export declare enum Side { Left = 'left', Right = 'right' }`,
      'db/package.json': '{}',
      'db/tsconfig.json': '{}',
      'db/schema.ts': table(
        `import type { Shared } from 'shared';
        import type { Newer } from 'twice';
        import type { Side, Spot } from 'private';`,
        'all: jsonb().$type<[Shared, Newer, Spot]>(), side: text().$type<Side>()',
      ),
      'web/package.json': '{}',
      'web/tsconfig.json': json({ compilerOptions: { exactOptionalPropertyTypes: true } }),
    },
  });
  const { stderr, text } = await generate(app, '-s db/schema.ts', 'web/schema.gen.ts');
  expect(text.match(/(?<=^import type .* from ')[^'@]+/gm)).toEqual(['shared']);
  expect(text).toContain('{ x?: number | undefined; y?: number }');
  expect(stderr).toContain('has an enum that the generated schema cannot import');
  expect(await app.typecheck(['web/schema.gen.ts'])).toBe('');
});

test('under `rootDir`, another package is imported by its name', async () => {
  const app = createApp({
    files: {
      'db/package.json': json({ name: '@shop/db', type: 'module', exports: './index.ts' }),
      'db/index.ts': "export * from './lane';",
      'db/lane.ts': "export enum Lane { Fast = 'fast', Slow = 'slow' }",
      'db/schema.ts': table("import type { Lane } from './lane';", 'lane: text().$type<Lane>()'),
      'web/tsconfig.json': json({ compilerOptions: { rootDir: '.' } }),
    },
  });
  app.link('@shop/db', app.path('db'));
  const { text } = await generate(app, '-s db/schema.ts', 'web/schema.gen.ts');
  expect(text).toContain("import type { Lane } from '@shop/db';");
  const compilerOptions = { rootDir: 'web', erasableSyntaxOnly: false };
  expect(await app.typecheck(['web/schema.gen.ts'], { compilerOptions })).toBe('');
});

test('each project has its own aliases and conditions, and need not be built', async () => {
  const aliases = { paths: { '~/*': ['./src/*'] } };
  const app = createApp({
    files: {
      'tsconfig.json': json({
        compilerOptions: { ...aliases, customConditions: ['source'] },
        include: ['src'],
        references: [{ path: './kinds' }],
      }),
      'src/tone.ts': "export type Tone = 'the root';",
      'src/schema.ts': table(
        "import type { Kind } from 'kinds'; import type { Live } from 'live';",
        'kind: text().$type<Kind>(), live: text().$type<[Live][0]>()',
      ),
      'kinds/package.json': json({ exports: { types: './dist/index.d.ts' } }),
      'kinds/tsconfig.json': json({
        compilerOptions: { ...aliases, composite: true, rootDir: 'src', outDir: 'dist' },
      }),
      'kinds/src/index.ts': "import type { Tone } from '~/tone'; export type Kind = Tone | 'own';",
      'kinds/src/tone.ts': "export type Tone = 'the project';",
      'live/package.json': json({ exports: { source: './index.ts', types: './stale.d.ts' } }),
      'live/index.ts': "export type Live = 'fresh';",
      'live/stale.d.ts': "export type Live = 'stale';",
    },
  });
  for (const name of ['kinds', 'live']) app.link(name, app.path(name));
  const { text } = await generate(app, '-s src/schema.ts');
  expect(text.match(/'(the \w+|fresh|stale)'/g)!.sort()).toEqual(["'fresh'", "'the project'"]);
});

test("an `enum` list with a cast has Drizzle's type", async () => {
  const app = createApp({
    files: {
      'lane.ts': "export enum Lane { Fast = 'fast', Slow = 'slow' }",
      'schema.ts': table(
        "import { Lane } from './lane'; const SEATS = ['aisle', 'row0' as `row${number}`] as const;",
        `seat: text({ enum: SEATS }).array(),
        free: text({ enum: ['a', 'b' as string] }),
        lane: text({ enum: Object.values(Lane) as [Lane, ...Lane[]] })`,
      ),
    },
  });
  const { text } = await generate(app, '-s schema.ts');
  expect(text.match(/(?<=unknown as ).*?(?=,$| })/gm)).toEqual([
    'string',
    "('aisle' | `row${number}`)[]",
    'string',
    'Lane',
  ]);
});
