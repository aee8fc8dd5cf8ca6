import { expect, test } from 'vitest';
import { PG, read, readApp, table } from './support.ts';

const key = (name: string, to: string) => `${name}: pg.text().references(() => ${to}.id),`;
const related = (from: string, body: string) =>
  `export const ${from}Links = relations(${from}, ({ one, many }) => ({ ${body} }));\n`;
const to = (name: string, from: string, target: string) =>
  `${name}: one(${target}, { fields: [${from}], references: [${target}.id] }),`;

const BASE = PG + table('cook') + table('dish');
const MENU = table('menu', key('cookId', 'cook') + key('dishId', 'dish'));

/** Each schema, with the relationships of `cook` that each printed line leads to. */
const CASES: Record<string, [schema: string, outcomes: string[]]> = {
  'a junction': [MENU + related('cook', 'dishes: many(dish)'), ['dishes cookId dishId', '']],
  'two junctions': [
    MENU +
      table('award', key('by', 'cook') + key('for', 'dish')) +
      related('cook', 'a: many(dish)'),
    ['a by for', 'a cookId dishId', ''],
  ],
  'a junction to itself': [
    table('pair', key('a', 'cook') + key('b', 'cook')) + related('cook', `'my mates': many(cook)`),
    ['my mates a b', 'my mates b a', ''],
  ],
  'no way at all': [related('cook', 'dishes: many(dish)'), ['']],
  'several opposites': [
    table('tip', 'a: pg.text(), b: pg.text()') +
      related('tip', to('x', 'tip.a', 'cook') + to('y', 'tip.b', 'cook')) +
      related('cook', 'tips: many(tip)'),
    [''],
  ],
  "a column's name": [related('cook', to('id', 'cook.id', 'dish')), ['idRelation id id', '']],
  'an undefined column': [related('cook', to('best', 'cook.nope', 'dish')), ['']],
};

test.for(Object.keys(CASES))('each line printed for %s settles it', async (name) => {
  const [schema, outcomes] = CASES[name];
  const { app, diagnostics } = await read({ 'schema.ts': BASE + schema });
  expect(diagnostics).toHaveLength(1);

  const found = [];
  for (const config of diagnostics[0].fix.match(/export default .*/g)!) {
    app.write({ 'zerogen.config.ts': config });
    const result = await readApp(app, { schema: 'schema.ts' });
    expect(result.diagnostics).toEqual([]);
    const [{ name, hops } = { name: '', hops: [] }] = result.table('cook').relationships;
    found.push([name, hops[0]?.destField, hops.at(-1)?.sourceField].join(' ').trim());
  }
  expect(found).toEqual(outcomes);
});

test("the lines go in drizzle-zero's config where there is one, and compile there", async () => {
  const config = (options: string) => ({
    'drizzle-zero.config.ts': `import { drizzleZeroConfig } from 'drizzle-zero';
      import * as schema from './schema';
      export default drizzleZeroConfig(schema, { ${options} });`,
  });
  const { app, diagnostics } = await read({
    'schema.ts': BASE + table('menu', key('a', 'cook') + key('b', 'cook') + key('c', 'dish')),
    ...config(`manyToMany: { cook: { dishes: ['menu', 'dish'] } }`),
  });
  expect(diagnostics).toMatchObject([{ fix: expect.stringContaining('drizzle-zero.config.ts') }]);

  const [first, second, exclusion] = diagnostics[0].fix.match(/^ {2}.*/gm)!;
  const asItWas = `manyToMany: { cook: { dishes: ['menu', 'dish'] } },`;
  for (const options of [first, second, asItWas + exclusion]) {
    app.write(config(options));
    expect((await readApp(app)).diagnostics).toEqual([]);
  }
  const compilerOptions = { noUnusedLocals: false };
  expect(await app.typecheck(['drizzle-zero.config.ts'], { compilerOptions })).toBe('');
});

test('a foreign key gives the opposite relation to add', async () => {
  const schema = BASE + MENU + related('cook', `menus: many(menu, { relationName: 'own' })`);
  const { diagnostics } = await read({ 'schema.ts': schema });
  const [, code] = /`(one\(.*?)`/.exec(diagnostics[0].fix)!;
  const mended = await read({ 'schema.ts': schema + related('menu', `cook: ${code}`) });
  expect(mended.diagnostics).toEqual([]);
  expect(mended.table('cook').relationships[0].hops[0].destField).toEqual(['cookId']);
});
