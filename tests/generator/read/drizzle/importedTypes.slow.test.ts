import { expect, test } from 'vitest';
import { plan } from '../../../../src/generator/pipeline/generate.ts';
import { type App, createApp } from '../../../support/app.ts';
import { OUTPUT, PG, read, table } from './support.ts';

const SDK = {
  'node_modules/sdk/package.json': '{ "name": "sdk", "version": "1.0.0", "types": "index.d.ts" }',
  'node_modules/sdk/index.d.ts': `export * from './parts.js';`,
  'node_modules/sdk/parts.d.ts': `export interface Message<Extra = never> {
      id: string; parts: ({ text: string } | Extra)[]; role: 'user' | 'bot';
    }`,
};

const TYPES = `import { Schema } from 'effect';
  import type { Message } from 'sdk';
  import * as v from 'valibot';
  import { z } from 'zod';
  export const Look = z.object({ hue: z.number(), tags: z.array(z.string()).optional() });
  export type Look = z.infer<typeof Look>;
  const maybe = v.nullish(v.object({ at: v.number() }));
  export type Maybe = v.InferOutput<typeof maybe>;
  const Size = Schema.Literals(['s', 'l']);
  export type Size = typeof Size.Type;
  const tag = z.string().brand('Tag').nullable();
  export type Tag = z.infer<typeof tag>;
  const day = z.date();
  export type Day = z.infer<typeof day>;
  const loose = z.any();
  export type Loose = z.infer<typeof loose>;
  export type Place = { city: string };
  export type Visit = { place: Place; look: Look };
  export type Head = Pick<Message, 'id' | 'role'>;
  export interface Saved { look: Look }
  type Inner = { look: Look };
  export type Outer = { inner: Inner };`;

const COLUMNS = {
  look: 'pg.jsonb().$type<Look>().notNull()',
  maybe: 'pg.jsonb().$type<types.Maybe>()',
  looks: 'pg.jsonb().$type<Record<string, Look> | Look[]>().array()',
  inline: 'pg.jsonb().$type<z.input<typeof Look>>()',
  size: 'pg.text().$type<types.Size>()',
  sizes: 'pg.text().array().$type<types.Size[]>()',
  tag: 'pg.uuid().$type<types.Tag>()',
  day: 'pg.timestamp().$type<types.Day>()',
  loose: 'pg.text().$type<types.Loose>()',
  visit: 'pg.jsonb().$type<types.Visit>()',
  head: 'pg.jsonb().$type<types.Head>()',
  parts: `pg.jsonb().$type<Message<types.Place>['parts']>()`,
};

function appWith(columns: Record<string, string>, files = {}) {
  const lines = Object.entries(columns).map(([name, column]) => `${name}: ${column}`);
  const schema = `${PG}import type { Message } from 'sdk';
    import type { z } from 'zod';
    import type { Look } from './types';
    import type * as types from './types';
    ${table('records', lines.join(',\n'))}`;
  return createApp({
    files: { ...SDK, 'types.ts': TYPES, 'schema.ts': schema, ...files },
    with: ['zod', 'effect'],
  });
}

async function generate(app: App, flags = '') {
  const { stdout } = await app.call(`zerogen generate -s schema.ts --json${flags}`);
  return JSON.parse(stdout).diagnostics.map(({ severity, code }) => `${severity} ${code}`);
}

test('an imported type is the type that would be written out, with the same exports', async () => {
  const tsconfig = '{ "compilerOptions": { "exactOptionalPropertyTypes": true } }';
  const app = appWith(COLUMNS, { 'tsconfig.json': tsconfig });
  expect(await generate(app)).toEqual([]);
  const text = app.read(OUTPUT);
  expect(text).not.toMatch(/hue|city|'bot'|'l'/);

  // Validators need shapes, so with a data folder every type is written out.
  app.write({ 'data/queries/.keep': '' });
  const written = await plan({
    root: app.root,
    schema: 'schema.ts',
    dir: 'data',
    output: 'out.ts',
  });
  const names = [...written.files.get('out.ts')!.matchAll(/^export type (\w+) =/gm)];
  expect(names.map(([, name]) => name)).toEqual(expect.arrayContaining(['Visit', 'Place', 'Head']));
  app.write({
    'out.ts': written.files.get('out.ts')!.replace(/^declare module[^]*/m, ''),
    'check.ts': `import type * as a from './zero-schema.gen';
      import type * as b from './out';
      type Same<A, B> = 0 extends (1 & A) | (1 & B) ? false : [A, B] extends [B, A] ? true : false;
      type Of<S extends a.Schema | b.Schema> = S['tables']['records']['columns'];
      ${Object.keys(COLUMNS)
        .map((it) => [it, `['${it}']['customType']`])
        .map(([it, at]) => `export const ${it}: Same<Of<a.Schema>${at}, Of<b.Schema>${at}> = true;`)
        .join('\n')}
      export type Names = [${names.map(([, name]) => `a.${name}`)}];`,
  });
  expect(await app.typecheck(['check.ts'])).toBe('');
});

test('only `--strict` and other commands work such a type out, and the output is the same', async () => {
  const app = appWith(
    { look: COLUMNS.look, at: 'pg.jsonb().$type<Stamp>()', mine: 'pg.jsonb().$type<Mine>()' },
    {
      'mine.ts': 'export type Look = { own: true };',
      'stamp.ts': `import { z } from 'zod';
        const stamp = z.object({ at: z.date(), by: z.record(z.string(), z.never()) });
        export type Stamp = z.infer<typeof stamp>;`,
    },
  );
  const imports = `import type { Stamp } from './stamp'; import type { Look as Mine } from './mine';`;
  app.write({ 'schema.ts': imports + app.read('schema.ts') });
  expect(await generate(app)).toEqual([]);
  expect(app.read(OUTPUT)).toContain('export type Look = { own: true };');
  expect(await generate(app, ' --strict')).toEqual(['error not-json']);

  const { files, project } = await plan({ root: app.root, schema: 'schema.ts' });
  expect(app.read(OUTPUT)).toContain(files.get(OUTPUT));
  expect(JSON.stringify(project)).toContain('"hue"');
});

test('what an import would change or lose is still written out', async () => {
  const app = appWith({
    a: 'pg.jsonb().$type<types.Saved>()',
    b: 'pg.jsonb().$type<types.Outer>()',
  });
  expect(await generate(app)).toEqual([]);
  expect(app.read(OUTPUT)).not.toContain('./types');
  expect(app.read(OUTPUT)).toContain('export type Inner =');
});

test.for([
  ['a plain file', '', '{}', true],
  ['a file that imports Drizzle', `import 'drizzle-orm';`, '{}', false],
  ['a file that uses an alias', `import '~/mine';`, '{}', false],
  ['a plain file, under `rootDir`', '', '{ "compilerOptions": { "rootDir": "." } }', false],
] as const)('an output in another project, and %s', async ([, head, tsconfig, isImported]) => {
  const app = appWith(
    { look: COLUMNS.look },
    {
      'tsconfig.json': '{ "compilerOptions": { "paths": { "~/*": ["./*"] } } }',
      'web/tsconfig.json': tsconfig,
      'mine.ts': 'export {};',
      'types.ts': `${head}import { z } from 'zod';
        export const Look = z.object({ hue: z.number() });
        export type Look = z.infer<typeof Look>;`,
    },
  );
  expect(await generate(app, ' -o web/zero.ts')).toEqual([]);
  expect(app.read('web/zero.ts')).toContain(isImported ? `from '../types'` : 'hue');
});

test("a workspace package's inferred type is imported, and its plain one is written out", async () => {
  const app = createApp({
    with: ['zod'],
    files: {
      'shared/package.json': '{ "name": "shared", "version": "1.0.0", "exports": "./index.ts" }',
      'shared/index.ts': `import { z } from 'zod';
        const look = z.object({ hue: z.number() });
        export type Look = z.infer<typeof look>;
        export type Place = { city: string };`,
      'schema.ts': `${PG}import type { Look, Place } from 'shared';
        ${table('t', 'a: pg.jsonb().$type<Look>(), b: pg.jsonb().$type<Place>()')}`,
    },
  });
  app.link('shared', app.path('shared'));
  expect(await generate(app)).toEqual([]);
  expect(app.read(OUTPUT)).toContain(`import type { Look } from 'shared';`);
  expect(app.read(OUTPUT)).toContain('export type Place = { city: string };');
});

test.for([
  ['a file', `import type { Gone } from './gone';`, 'Message<Gone>'],
  ['an export', `import type { Gone } from './other';`, 'Message<Gone>'],
  ['a name', '', 'Message<Gone>'],
  ['a package', `import type { Gone } from 'gone';`, 'Message<Gone>'],
  ["a package's export", `import type { Gone } from 'sdk';`, `Pick<Gone, 'id'>`],
  ['a value', `import { gone } from './gone'; const all = { gone };`, 'Message<typeof all>'],
])('%s that is missing does not pass', async ([, head, type]) => {
  const app = createApp({
    files: {
      ...SDK,
      'other.ts': 'export {};',
      'types.ts': `import type { Message } from 'sdk'; ${head} export type Chat = ${type};`,
      'schema.ts': `${PG}import type { Chat } from './types';${table('t', 'a: pg.jsonb().$type<Chat>()')}`,
    },
  });
  expect(await generate(app)).toEqual(['error unresolved-type']);
});

test('what only a global declaration has is not taken for missing', async () => {
  const { problems, text } = await read({
    'tsconfig.json': '{}',
    'node_modules/@types/tools/index.d.ts': '/// <reference types="far" />',
    'node_modules/far/index.d.ts': `type Far = 'far'; declare module 'virtual:*' { export type Made = 'made' }`,
    'schema.ts': `${PG}import type { Made } from 'virtual:made';
      ${table('t', 'a: pg.text().$type<Far>(), b: pg.text().$type<Made>(), c: pg.text().$type<ScrollBehavior>()')}`,
  });
  expect(problems).toEqual([]);
  expect(text).toMatch(/'smooth'[^]*'far'[^]*'made'/);
});

test.for([
  (next: string) => `= Partial<${next}>`,
  (next: string) => `= { it: ${next} }['it']`,
  (next: string) => `= ${next}`,
])('a long chain of aliases gets the message on depth: %#', async (link) => {
  const chain = Array.from({ length: 3000 }, (_, at) => `type A${at} ${link(`A${at + 1}`)};`);
  const { diagnostics, column } = await read({
    'chain.ts': `export ${chain.join('\n')} type A3000 = { end: true };`,
    'schema.ts': `${PG}import type { A0 } from './chain';
      ${table('t', `a: pg.jsonb().$type<A0>(), b: pg.text().$type<'b'>()`)}`,
    'src/data/queries/t.ts': `import { zql } from 'zerogen/core';
      import type { A0 } from '../../../chain';
      export const some = (_: A0) => zql.t;`,
  });
  expect(diagnostics.map(({ severity, message }) => `${severity} ${message}`)).toEqual([
    expect.stringMatching(/^warning .*`t.a` is nested deeper than 64 levels/),
    expect.stringMatching(/^error The type `A0` is nested deeper than 64 levels/),
  ]);
  expect(column('t', 'b').shape).toEqual({ kind: 'literal', value: 'b' });
});

test('so does one in a table that is written by hand', async () => {
  const chain = Array.from({ length: 1000 }, (_, at) => `type A${at} = Partial<A${at + 1}>;`);
  const { problems } = await read({
    'schema.ts': PG + table('t'),
    'src/data/models/m.ts': `import { json, string, table } from '@rocicorp/zero';
      ${chain.join('\n')} type A1000 = { end: true };
      export const schema = table('m').columns({ id: string(), a: json<A0>() }).primaryKey('id');`,
  });
  expect(problems).toEqual(['error type-too-large src/data/models/m.ts:2']);
});
