import fs from 'node:fs';
import { createRequire } from 'node:module';
import path from 'node:path';
import { createBuilder } from '@rocicorp/zero';
import { describe, expect, test } from 'vitest';
import { astOf } from '../../../src/runtime/zero/ast.ts';
import { withAst } from '../../../src/runtime/zero/rewrite.ts';
import { RuleBuilder } from '../../../src/runtime/zero/ruleBuilder.ts';
import { UNSYNCED } from '../../../src/runtime/zero/conditions/nodes.ts';
import { handleQueryRequest } from '../../../src/runtime/zero/serverApi.ts';
import { ZeroSql } from '../../../src/runtime/zero/sql.ts';
import { schema, useTeams } from '../server/policies/support.ts';
import { database, queryBody } from '../support/harness.ts';

// What policies take for granted, and Zero does not promise. Each name says what broke.

useTeams();

const zql: any = createBuilder(schema as any);
const zeros = (table: string): any => RuleBuilder.zeroBuilderOf(zql[table]);
const ours = (table: string): any => RuleBuilder.over(zeros(table), ours);
const postgres = { query: async (text, values) => (await database.pool.query(text, values)).rows };
const read = (query): Promise<any> => new ZeroSql(schema as any).read(postgres, query);
const marksIn = (ast: unknown) => JSON.stringify(ast).match(/(?<="system":")\w+/g);

describe("Zero's expression builder (ruleBuilder.ts)", () => {
  test('it has no method that ours lacks', () => {
    const q = zeros('doc');
    const names = [...Object.keys(q), ...Object.getOwnPropertyNames(Object.getPrototypeOf(q))];
    expect(names.filter((name) => !(name in ours('doc')))).toEqual([]);
  });

  test.each(['team', 'tags'])('its exists along %s is ours, but for the mark', (relationship) => {
    const build = (q) => q.exists(relationship, (rows) => rows.where('id', 'x'), { flip: true });
    const marked = JSON.stringify(build(zeros('doc'))).replaceAll('"client"', `"${UNSYNCED}"`);
    expect(build(ours('doc'))).toEqual(JSON.parse(marked));
  });

  test('`and` and `or` need no `this`', () => {
    const { and, or, cmp } = ours('doc');
    expect(and(cmp('id', 'a'), or(cmp('id', 'b'), undefined)).conditions).toHaveLength(2);
  });

  test('`= null` matches no row, negated or not', async () => {
    const nothing = ours('doc').cmp('parentId', 'IS', undefined);
    expect(await read(zql.doc.where((q) => q.or(nothing, q.not(nothing))))).toEqual([]);
  });

  test('`where` and `not` keep the mark, and a query with it is not taken for one without', () => {
    const marks = [zeros, ours, zeros].map((builder) =>
      marksIn(astOf(zql.doc.where((q) => q.not(builder('doc').exists('team'))))),
    );
    expect(marks).toEqual([['client'], [UNSYNCED], ['client']]);
  });

  test("zero-cache's pipeline driver knows the mark (the stack's tests show that it obeys)", () => {
    const { resolve } = createRequire(
      path.join(process.env.INSTALLED ?? process.cwd(), 'index.js'),
    );
    const driver = '../../../zero-cache/src/services/view-syncer/pipeline-driver.js';
    const text = fs.readFileSync(path.join(resolve('@rocicorp/zero'), driver), 'utf8');
    expect(text).toContain(`system === "${UNSYNCED}"`);
  });
});

describe("Zero's queries (rewrite.ts)", () => {
  const tagsOfAnns = () => zql.doc.where('id', 'anns').related('tags');

  test("zero-cache is sent a stand-in's `ast`, with the mark and with the server's names", async () => {
    const query = withAst(
      zql.doc,
      { table: 'doc', where: ours('doc').exists('team') },
      schema as any,
    );
    const { queries }: any = await handleQueryRequest({
      handler: () => query,
      schema,
      body: queryBody([['any']]),
      query: {},
      userID: null,
    } as any);
    expect(queries[0].ast.where.related).toMatchObject({
      system: UNSYNCED,
      correlation: { parentField: ['team_id'] },
    });
  });

  test('a query has no part that could meet a table, beside `where` and `related`', () => {
    const query = tagsOfAnns().orderBy('id', 'asc').start({ id: 'a' }).limit(1);
    expect(['schema', 'table', 'alias', 'where', 'related', 'start', 'limit', 'orderBy']).toEqual(
      expect.arrayContaining(Object.keys(astOf(query))),
    );
  });

  test('a junction is a `hidden` relationship with one inside, under the same alias', () => {
    const target = { subquery: { table: 'tag', alias: 'tags' } };
    expect(astOf(tagsOfAnns()).related).toMatchObject([
      { hidden: true, subquery: { table: 'docTag', alias: 'tags', related: [target] } },
    ]);
  });
});
