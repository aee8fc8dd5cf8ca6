import * as fc from 'fast-check';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { plan } from '../../../../src/generator/pipeline/generate.ts';
import { DerivedTypes } from '../../../../src/generator/read/app/rows/derivedTypes.ts';
import { type App, createApp } from '../../../support/app.ts';
import { dataApp, IMPORTS, read } from './support.ts';

const SEED = Number(process.env.SEED ?? 7);

const SHARED = `export type Status = 'open' | 'done' | 'blocked';
export type Id = string & { __brand: 'Id' };
export type Maybe = 'z' | 'y' | undefined;
export type Settings = { theme: 'light' | 'dark'; /** @maxItems 3 */ tags?: string[] };
export type Tree = { children: Tree[] };
export interface Page { limit: number; after?: string }
export enum Level { Low = 'low', High = 'high' }`;
const USES_SHARED = (from: string) =>
  `import type { Id, Level, Maybe, Page, Settings, Status, Tree } from '${from}';`;

const TEXTS = ["'b' | 'c' | 'a'", 'Status', "'x' | Status", 'Id', 'Level', '`u${number}`'];
const JSONS = ['Settings', 'Tree', 'Maybe', 'string[]', '{ b: 1; a?: 2 }', 'true | string | 0'];
const NAMES = ['title', 'body', 'at', 'Zip', 'owner_id', 'length', 'size'];

const tableOf = (column: fc.Arbitrary<string>) =>
  fc.record({
    hasPair: fc.boolean(),
    names: fc.shuffledSubarray(NAMES, { minLength: 2 }),
    columns: fc.array(column, { minLength: NAMES.length, maxLength: NAMES.length }),
  });

const chain = (starts: string[], steps: string[]) =>
  fc
    .tuple(fc.constantFrom(...starts), fc.shuffledSubarray(steps))
    .map(([start, rest]) => start + rest.join(''));

/** Types over rows. Each alias or interface that one needs is added to `declared`. */
function typeOver(rows: string[], names: string[], declared: string[]) {
  const key = fc.constantFrom('id', ...names.slice(0, 2)).map((it) => `'${it}'`);
  const keys = fc.uniqueArray(key, { minLength: 1, maxLength: 2 }).map((it) => it.join(' | '));
  const declare = (text: (name: string) => string) => {
    const name = `T${declared.length}`;
    declared.push(text(name));
    return name;
  };
  const plain = fc.constantFrom('Page', '{ id: string }', '{ id?: string; z: Status }', 'Settings');
  const { value } = fc.letrec<{ object: string; value: string }>((tie) => {
    const [object, inner] = [tie('object'), tie('value')];
    const members = fc
      .tuple(inner, fc.constantFrom('', '?'))
      .map(([type, mark]) => `{ z: 2 | 1; id${mark}: ${type}; a?: Settings }`);
    return {
      object: fc.oneof(
        { maxDepth: 3 },
        { arbitrary: fc.constantFrom(...rows), weight: 4 },
        fc.tuple(object, keys).map(([type, it]) => `Pick<${type}, ${it}>`),
        fc.tuple(object, keys).map(([type, it]) => `Omit<${type}, ${it}>`),
        object.map((it) => `Partial<${it}>`),
        object.map((it) => `Readonly<${it}>`),
        fc.tuple(object, fc.oneof(plain, object)).map((parts) => `(${parts.join(' & ')})`),
        object.map((it) => declare((name) => `type ${name} = ${it};`)),
        members,
        members.map((it) => declare((name) => `interface ${name} ${it}`)),
      ),
      value: fc.oneof(
        { maxDepth: 2 },
        { arbitrary: object, weight: 6 },
        fc.tuple(object, key).map(([type, it]) => `${type}[${it}]`),
        inner.map((it) => `(${it})[]`),
        fc.tuple(inner, fc.constantFrom('null', 'undefined')).map((it) => it.join(' | ')),
        inner.map((it) => declare((name) => `type ${name} = ${it};`)),
      ),
    };
  });
  // A key that an inner type has dropped is an error of the app's, with a result of no use.
  return value.filter((it) => !/(Pick|Omit)<.*(Pick|Omit)<|(Pick|Omit)<.*\['/.test(it));
}

async function queriesOver(imports: string, rows: string[], names: string[], seed: number) {
  const declared: string[] = [];
  const types = await fc.sample(typeOver(rows, names, declared), { seed, numRuns: 25 });
  return [
    "import type { Row } from '@rocicorp/zero';",
    "import type { TableInsertRow, TableUpdateRow } from 'zerogen/core';",
    USES_SHARED('../shared'),
    imports,
    ...declared,
    ...types.map((type, at) => `export const q${at} = (p: ${type}) => 0;`),
  ].join('\n');
}

/** Runs once as usual and once with the checker alone, and counts the types that syntax gave. */
async function bothWays<T>(run: () => Promise<T>) {
  const of = vi.spyOn(DerivedTypes.prototype, 'of');
  onTestFinished(() => of.mockRestore());
  const fast = await run();
  const given = of.mock.calls.filter((_, at) => of.mock.results[at]!.value);
  const derived = new Set(given.map(([node]) => node)).size;
  of.mockReturnValue(undefined);
  const full = await run();
  of.mockRestore();
  return { fast, full, derived };
}

async function expectSameReading(app: App) {
  const { fast, full, derived } = await bothWays(() => read(app));
  expect(fast.takes).toEqual(full.takes);
  expect(fast.log.diagnostics).toEqual(full.log.diagnostics);
  expect(fast.project).toEqual(full.project);
  return { ...fast, derived };
}

describe('types over rows are what the checker makes of them', () => {
  test('for tables that are written by hand', async () => {
    const builders = [
      'string()',
      'number()',
      'boolean()',
      'enumeration()',
      'number<2 | 1>()',
      'stamp',
      ...TEXTS.map((it) => `string<${it}>()`),
      ...JSONS.map((it) => `json<${it}>()`),
    ];
    const column = chain(builders, ['.optional()', ".from('other')"]);
    const files = { 'shared.ts': SHARED };
    const tables = await fc.sample(tableOf(column), { seed: SEED, numRuns: 12 });
    for (const [at, { names, columns, hasPair }] of tables.entries()) {
      files[`models/t${at}.ts`] = `${IMPORTS} ${USES_SHARED('../shared')}
        const stamp = number(), usual = { id: string() };
        export const schema = table('t${at}')
          .columns({ ${names.map((name, index) => `${name}: ${columns[index]}`)}, ...usual })
          .primaryKey('id'${hasPair ? `, '${names[0]}'` : ''})${at % 3 ? '' : ".unique('id')"};`;
      files[`queries/q${at}.ts`] = await queriesOver(
        `import type * as rows from '../generated/types';
        import type { T${at} as Whole } from '../generated/types';
        import type * as tables from '../generated/tables';
        import { schema } from '../models/t${at}';`,
        [
          'Whole',
          `rows.T${at}Update`,
          'TableInsertRow<typeof schema>',
          `TableUpdateRow<typeof tables.t${at}>`,
          'Row<typeof schema.schema>',
          "Row<(typeof schema)['schema']>",
        ],
        names,
        SEED + at,
      );
    }
    const { derived } = await expectSameReading(dataApp(files));
    expect(derived).toBeGreaterThan(200);
  });

  test("for Drizzle's tables", async () => {
    const builders = [
      'text()',
      'integer()',
      'boolean()',
      'timestamp()',
      'varchar({ length: 5 })',
      'mood()',
      'text().array()',
      'jsonb()',
      ...TEXTS.map((it) => `text().$type<${it}>()`),
      ...JSONS.map((it) => `jsonb().$type<${it}>()`),
    ];
    const column = chain(builders, ['.notNull()', '.default(sql`f()`)', '.$defaultFn(() => 1)']);
    const tables = await fc.sample(tableOf(column), { seed: SEED, numRuns: 8 });
    const definitions = tables.map(
      ({ names, columns }, at) => `export const t${at} = pgTable('t${at}', {
        ${names.map((name, index) => `${name}: ${columns[index]}`)}, id: text().primaryKey() });`,
    );
    const files = {
      'drizzle.config.ts': "export default { dialect: 'postgresql', schema: './src/db.ts' };",
      'src/data/shared.ts': SHARED,
      'src/db.ts': `import { sql } from 'drizzle-orm'; ${USES_SHARED('./data/shared')}
        import { boolean, integer, jsonb, pgEnum, pgTable, text, timestamp, varchar } from 'drizzle-orm/pg-core';
        export const mood = pgEnum('mood', ['sad', 'glad']); ${definitions.join('\n')}`,
    };
    for (const [at, { names }] of tables.entries()) {
      files[`src/data/queries/q${at}.ts`] = await queriesOver(
        `import type * as rows from '../generated/types';
        import type { Schema, T${at} as Whole, schema } from '../generated/schema';`,
        [
          'Whole',
          `rows.T${at}`,
          `rows.T${at}Update`,
          `Row<Schema['tables']['t${at}']>`,
          `TableInsertRow<typeof schema.tables.t${at}>`,
        ],
        names,
        SEED + at,
      );
    }
    const { root } = createApp({ files });
    const { fast, full, derived } = await bothWays(() => plan({ root }));
    expect(fast.project.tables).toHaveLength(tables.length);
    expect(fast.diagnostics).toEqual(full.diagnostics);
    expect(fast.project).toEqual(full.project);
    expect(derived).toBeGreaterThan(120);
  });
});

const COLUMNS = "{ id: string(), size: number().optional(), kind: enumeration<'b' | 'a'>() }";
const TABLE = `table('note').columns(${COLUMNS}).primaryKey('id')`;

function noteApp(model: string, type: string, options?: Parameters<typeof dataApp>[1]) {
  const query = `import type { Row } from '@rocicorp/zero';
    import type { TableInsertRow } from 'on-zero';
    import type { schema } from '../models/note';
    import type { Note, NoteUpdate } from '../generated/types';
    import type * as more from '../more';
    export const q = (p: ${type}) => 0;`;
  const more = `import * as v from 'valibot'; import type { Note } from './generated/types';
    export const Limited = v.object({ text: v.pipe(v.string(), v.maxLength(3)) });
    export type Limited = v.InferOutput<typeof Limited>;
    export type Mixed = { id: Note['id']; limited: Limited };
    export type Loop = { id: Note['id']; next?: Loop };
    export interface Broken extends Missing { a: 1 }`;
  const files = { 'models/note.ts': `${IMPORTS} ${model}`, 'queries/q.ts': query, 'more.ts': more };
  return dataApp(files, options);
}

test("a type over rows needs none of Zero's declarations", async () => {
  const type = "{ id: Note['id']; changes: Partial<Omit<Row<typeof schema.schema>, 'id'>> }";
  const { takes, parsed } = await read(noteApp(`export const schema = ${TABLE};`, type));
  expect(takes['q.q']).toBe("{ id: string; changes: { size?: number | null; kind?: 'b' | 'a' } }");
  expect(parsed.filter((file) => /rocicorp|\/dist\//.test(file))).toEqual([]);
});

test.each([
  ['a cast', `export const schema = ${TABLE} as unknown as typeof other;`],
  ['an annotation', `export const schema: typeof other = ${TABLE} as any;`],
  [
    'an annotated owner',
    `const all: { t: typeof other } = { t: ${TABLE} } as any; export const schema = all.t;`,
  ],
  [
    'an annotated column',
    `const size: ReturnType<typeof number<1>> = number(); export const schema = ${TABLE.replace('number()', 'size')};`,
  ],
  ['a limit', `export const schema = ${TABLE.replace('id:', '/** @maxLength 3 */ id:')};`],
  ['bare JSON', `export const schema = ${TABLE.replace('number()', 'json()')};`],
  ['a missing type', `export const schema = ${TABLE.replace('number()', 'json<Missing>()')};`],
  ['a Date', `export const schema = ${TABLE.replace('number()', 'json<{ at: Date }>()')};`],
  ['a key that is no column', `export const schema = ${TABLE.replace("('id')", "('no')")};`],
  ['two keys', `export const schema = ${TABLE}.primaryKey('kind');`],
])('a table with %s has the rows that the checker gives it', async (_, model) => {
  const other = "const other = table('note').columns({ id: number() }).primaryKey('id');";
  await expectSameReading(noteApp(`${other} ${model}`, '{ a: Note; b: NoteUpdate }'));
});

test.each([
  'Row<typeof schema>',
  "Pick<Note, 'none'>",
  'Note & more.Limited',
  'Note & more.Broken',
  "Note & { __tag: 'Note' }",
  'Note & { id: number }',
  'Note & { [key: string]: unknown }',
  'more.Mixed',
  "more.Mixed['limited']",
  "Pick<more.Mixed, 'limited'>",
  'more.Loop',
  "{ /** @maxLength 3 */ id: Note['id'] }",
  '{ note: Note; at: Date; other: Missing }',
  'Pick<Note, Missing>',
])('%s is read as the checker reads it', async (type) => {
  await expectSameReading(noteApp(`export const schema = ${TABLE};`, type));
});

test("another package's row type of the same name is read from its declarations", async () => {
  const files = {
    'node_modules/on-zero/package.json': '{ "name": "on-zero", "types": "index.d.ts" }',
    'node_modules/on-zero/index.d.ts': 'export type TableInsertRow<T> = { theirs: true };',
  };
  const app = noteApp(`export const schema = ${TABLE};`, 'TableInsertRow<typeof schema>', {
    files,
  });
  expect((await read(app)).takes['q.q']).toBe('{ theirs: true }');
});
