import { createBuilder, defineQueries, defineQuery } from '@rocicorp/zero';
import { expect, test } from 'vitest';
import { serverWhere, via, zql } from '../../../../src/runtime/core/index.ts';
import { astOf } from '../../../../src/runtime/zero/ast.ts';
import { requireSentAsBuilt } from '../../../../src/runtime/zero/conditions/sentQuery.ts';
import { withAst } from '../../../../src/runtime/zero/rewrite.ts';
import {
  installedZeroVersion,
  isNewerThanTested,
} from '../../../../src/runtime/zero/testedVersion.ts';
import { serve } from '../../support/harness.ts';
import { ann, bob, isAuthor, schema, serveTeams, useTeams } from './support.ts';

useTeams();

test('with policies, the role admin passes ctx.can only if the app asks for that', async () => {
  const root = { id: 'root', role: 'admin' };
  const handlers = { x: { check: (ctx) => ctx.can(serverWhere('doc', isAuthor), 'bobs') } };
  expect(await serveTeams({}, handlers).push(root, 'x.check')).toBe('permission_denied');
  const asked = serveTeams({}, handlers, { defaultAllowAdminRole: 'all' });
  expect(await asked.push(root, 'x.check')).toBe('ok');
});

test('via and usePermission ask only the grants that apply to the user', async () => {
  const { push, ask } = serveTeams({
    team: { read: true, update: { rule: true, columns: [], set: { name: (auth) => auth.id } } },
    tag: { read: true, delete: via('team', 'update') },
  });
  const verdict = async (user) =>
    !(await ask(user, ['$permission.verdict', { model: 'team', key: 'red' }])).queries[0].error;
  expect([await verdict(null), await verdict(bob)]).toEqual([false, true]);
  expect(await push(null, 'tag.delete', { id: 'mine' })).toBe('permission_denied');
  expect(await push(bob, 'tag.delete', { id: 'mine' })).toBe('ok');
});

test.each([
  [(q) => q.exists('nope'), /doc.read cannot work.*relationship "nope"/],
  [
    (q, auth) => q.exists('team', (it) => it.where('nope', auth?.orgId)),
    /team.nope.*no such column/,
  ],
  [(q, auth) => !!auth?.isStaff && q.exists('nope'), /relationship "nope"/],
])('a rule with an unknown name is refused at start-up: %#', (read, message) => {
  expect(() => serveTeams({ doc: { read } })).toThrow(message);
});

/** Each level has two relationships to the one below it. */
function serveLevels(count: number, ruleOf) {
  const names = Array.from({ length: count }, (_, at) => `level${at}`);
  const columns = { id: { type: 'string' }, left: { type: 'string' }, right: { type: 'string' } };
  const hop = (from, at) => [
    { sourceField: [from], destSchema: names[at - 1], destField: ['id'], cardinality: 'one' },
  ];
  const perLevel = (make) => Object.fromEntries(names.map((name, at) => [name, make(name, at)]));
  const levels = {
    tables: perLevel((name) => ({ name, columns, primaryKey: ['id'] })),
    relationships: perLevel((_, at) =>
      at ? { left: hop('left', at), right: hop('right', at) } : {},
    ),
  };
  const policies = perLevel((_, at) => {
    const rule = at ? ruleOf : (q, auth) => q.cmp('id', auth?.id);
    return { read: rule, update: rule };
  });
  const queries = defineQueries({ top: defineQuery(() => zql[names.at(-1)]) });
  return serve({}, { schema: levels, policies, queries });
}

const either = (first, second) => (q, auth) => q.or(first(q, auth), second(q, auth));

test('two via along one relationship are one join, at any depth', async () => {
  const { ask } = serveLevels(30, either(via('left'), via('left', 'update')));
  const { ast } = (await ask(ann, ['top'])).queries[0];
  expect(JSON.stringify(ast).match(/EXISTS/g)).toHaveLength(29);
});

test('two parents at each level are refused once they make over 200 joins, however many', () => {
  const rule = either(via('left'), via('right'));
  serveLevels(7, rule);
  expect(() => serveLevels(8, rule)).toThrow(/level7.read is too large.* 254 joins/);
  expect(() => serveLevels(40, rule)).toThrow('too large');
});

test("via takes Zero's flip, and zerogen keeps it", async () => {
  const queries = defineQueries({ all: defineQuery(() => zql.doc) });
  const flipOf = async (read) =>
    (await serveTeams({ doc: { read } }, {}, { queries }).ask(ann, ['all'])).queries[0].ast.where
      .flip;
  expect(await flipOf(via('team'))).toBe(true);
  expect(await flipOf(via('team', { flip: false }))).toBe(false);
  expect(await flipOf(via('team', 'update', { flip: false }))).toBe(false);
});

test('a query that was compiled before gets the rules of this user, and of this moment', async () => {
  let now = 0;
  const same = plain.doc.related('tags');
  const queries = defineQueries({ same: defineQuery(() => same) });
  const tag = { read: (q) => q.cmp('id', `at ${now}`) };
  const { ask } = serveTeams({ tag }, {}, { queries });
  const valuesFor = async (user) =>
    new Set(JSON.stringify((await ask(user, ['same'])).queries[0].ast).match(/ann|bob|at \d/g));
  expect(await valuesFor(ann)).toEqual(new Set(['ann', 'at 0']));
  expect(await valuesFor(bob)).toEqual(new Set(['bob', 'at 0']));
  now = 1;
  expect(await valuesFor(bob)).toEqual(new Set(['bob', 'at 1']));
});

const plain: any = createBuilder(schema as any);
const team = astOf(plain.doc.related('team')).related[0];

test.each([
  ['a query', { union: [{ table: 'seat' }] }],
  ['a relation', { related: [{ ...team, through: { table: 'seat' } }] }],
  ['a condition', { where: { type: 'inSubquery', subquery: { table: 'seat' } } }],
  ['an exists', { where: { ...astOf(plain.doc.whereExists('team')).where, count: 2 } }],
])('a part of %s that zerogen does not know is refused', async (_, part) => {
  const query = withAst(plain.doc, { table: 'doc', ...part } as never, schema as never);
  await expect(serveTeams().server.query(() => query, ann)).rejects.toThrow('does not know');
});

test('a Zero that looked past the restricted AST would find a query with no rows', () => {
  const query = withAst(plain.doc, { table: 'doc' }, schema as never);
  expect(astOf(Object.getPrototypeOf(query))).toMatchObject({ table: 'doc', limit: 0 });
});

test('an AST that Zero changed on its way out is not sent', async () => {
  const queries = defineQueries({ all: defineQuery(() => zql.doc.related('tags')) });
  const { ast } = (await serveTeams({}, {}, { queries }).ask(ann, ['all'])).queries[0];
  const changed = (from, to) => JSON.parse(JSON.stringify(ast).replace(from, to));
  requireSentAsBuilt(changed('team_id', 'renamed'), ast);
  for (const sent of [
    { ...ast, where: undefined },
    astOf(plain.doc.related('tags')),
    changed('"permissions"', '"client"'),
    changed('"ann"', '"bob"'),
  ]) {
    expect(() => requireSentAsBuilt(sent, ast)).toThrow('another query');
  }
});

test('the installed Zero is found and counts as tested, and a later one does not', () => {
  const versions = [installedZeroVersion(), '1.5.0', '1.11.9', '1.12.0-canary.1', '2.0.0'];
  expect(versions[0]).toMatch(/^1\.\d+\./);
  expect(versions.map(isNewerThanTested)).toEqual([false, false, false, true, true]);
});
