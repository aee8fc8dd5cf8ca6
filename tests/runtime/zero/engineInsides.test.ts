import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { createBuilder } from '@rocicorp/zero';
import { describe, expect, test } from 'vitest';
import { astOf, formatOf } from '../../../src/runtime/zero/ast.ts';
import { isTypeMismatch, loadEngine } from '../../../src/runtime/zero/engine/engine.ts';
import { syncedRows } from '../../../src/runtime/zero/engine/syncedRows.ts';
import { RuleBuilder } from '../../../src/runtime/zero/ruleBuilder.ts';
import { createApp, repository } from '../../support/app.ts';
import { schemaOf, seedOf } from '../testing/escalations/apps/kit.ts';

// What the test kit takes for granted of Zero's engine. Each name says what broke.

const importer = path.join(process.env.INSTALLED ?? repository, 'index.js');
const engine = await loadEngine(importer);

const schema: any = schemaOf({
  team: '*id rank:n?',
  doc: '*id teamId>team?',
  tag: '*id',
  link: '*id docId>doc tagId>tag',
});
schema.relationships.doc.tags = [
  ...schema.relationships.doc.links,
  { ...schema.relationships.link.tag[0], cardinality: 'many' },
];
// prettier-ignore
const rows = seedOf(schema, {
  team: [['a', 2], ['Z', null], ['é', 1]],
  doc: [['d1', 'a'], ['d2', 'a'], ['d3', 'a'], ['d4', 'a'], ['d5', null]],
  tag: [['t1'], ['t2'], ['t3']],
  link: [['l1', 'd1', 't2'], ['l2', 'd1', 't1'], ['l3', 'd1', 't1']],
});
const sources = new Map(
  Object.keys(rows).map((name) => [name, engine.createSource(schema.tables[name], rows[name])]),
);

const zql: any = createBuilder(schema);
const rule = (table: string): any => RuleBuilder.over(RuleBuilder.zeroBuilderOf(zql[table]), rule);
const run = (query): any => engine.run(astOf(query), formatOf(query), sources);
const ids = (query) => run(query).map(({ id }) => id);
const synced = (query) => {
  const found = syncedRows(astOf(query), (ast, format) => engine.run(ast, format, sources));
  return [...new Set(found.map(({ row }) => row.id))].sort().join(' ');
};

describe('the pipeline and the view (engine.ts)', () => {
  test('rows that are added to a source are found, in the order of their key', () => {
    expect(ids(zql.team)).toEqual(['Z', 'a', 'é']);
  });

  test('order, start and limit are obeyed', () => {
    const ranked = zql.team.orderBy('rank', 'asc');
    expect(ids(ranked.limit(2))).toEqual(['Z', 'é']);
    expect(ids(ranked.start({ id: 'é', rank: 1 }))).toEqual(['a']);
  });

  test.for([undefined, true])('exists works with flip: %s', (flip) => {
    expect(ids(zql.team.whereExists('docs', { flip }))).toEqual(['a']);
  });

  test('not(exists()) is allowed', () => {
    expect(ids(zql.team.where((q) => q.not(q.exists('docs'))))).toEqual(['Z', 'é']);
  });

  test('an empty or is false, and an empty and is true', () => {
    expect(ids(zql.team.where((q) => q.or()))).toEqual([]);
    expect(ids(zql.team.where((q) => q.and()))).toHaveLength(3);
  });

  test('a view hides junctions and what exists found, and has plain values', () => {
    expect(run(zql.doc.whereExists('team').related('tags').one())).toStrictEqual({
      id: 'd1',
      teamId: 'a',
      tags: [{ id: 't1' }, { id: 't2' }],
    });
  });

  test('a rule on a junction hides its targets, and adds none', () => {
    const query = zql.doc.related('tags').one();
    const [link] = astOf(query).related!;
    const where = rule('link').exists('tag', (tag) => tag.where('id', '!=', 't1'));
    const ast = { ...astOf(query), related: [{ ...link, subquery: { ...link.subquery, where } }] };
    expect(engine.run(ast, formatOf(query), sources)).toMatchObject({ tags: [{ id: 't2' }] });
  });

  test('one row that is missing is undefined', () => {
    expect(run(zql.doc.where('id', 'd5').related('team').one()).team).toBeUndefined();
    expect(run(zql.doc.where('id', 'none').one())).toBeUndefined();
  });

  test('a value of the wrong type is refused in known words', async () => {
    for (const query of [zql.team.where('id', 1), zql.team.where('rank', 'LIKE', '1%')]) {
      await expect(async () => run(query)).rejects.toSatisfy(isTypeMismatch);
    }
  });
});

describe('what may be synced (syncedRows.ts)', () => {
  test.for<[string, () => unknown, string]>([
    ['junctions', () => zql.doc.limit(1).related('tags'), 'd1 l1 l2 l3 t1 t2'],
    ['the limit of a related', () => zql.team.related('docs', (it) => it.limit(1)), 'Z a d1 é'],
    ['all that an exists finds', () => zql.team.whereExists('docs'), 'a d1 d2 d3 d4'],
    ['nothing that a rule finds', () => zql.team.where(() => rule('team').exists('docs')), 'a'],
    [
      'the row of a scalar subquery, without any result',
      () => zql.doc.whereExists('team', (it) => it.where('id', 'Z'), { scalar: true }),
      'Z',
    ],
  ])('%s', ([, query, expected]) => expect(synced(query())).toBe(expected));
});

describe('a Zero whose insides differ is refused', () => {
  const real = path.join(createRequire(importer).resolve('@rocicorp/zero'), '../../../zql/src');
  const zeroWith = (changed: Record<string, string>) => {
    const app = createApp({});
    const write = (file: string, text: string) => {
      const target = app.path(`other/node_modules/@rocicorp/zero/${file}`);
      fs.mkdirSync(path.dirname(target), { recursive: true });
      fs.writeFileSync(target, text);
    };
    write('package.json', '{ "type": "module", "exports": "./out/zero/src/zero.js" }');
    write('out/zero/src/zero.js', '');
    for (const file of [
      'builder/builder',
      'ivm/memory-source',
      'ivm/memory-storage',
      'ivm/array-view',
    ]) {
      const same = `export * from ${JSON.stringify(path.join(real, `${file}.js`))};`;
      if (changed[file] !== '') write(`out/zql/src/${file}.js`, changed[file] ?? same);
    }
    return loadEngine(app.path('other/index.js'));
  };

  test('but not a copy of the same', () => expect(zeroWith({})).resolves.toBeDefined());

  test.for([
    ['a file has moved', { 'ivm/array-view': '' }],
    ['a name has changed', { 'builder/builder': 'export const build = 1;' }],
    ['it answers otherwise', { 'ivm/array-view': 'export class ArrayView { data = [] }' }],
  ] as const)('when %s', async ([, changed]) => {
    await expect(zeroWith(changed)).rejects.toThrow('Install a Zero from 1.5 to 1.11');
  });
});
