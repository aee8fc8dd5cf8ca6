// Random policies that lead to the user, and each query with them compiled and with them in full.
import type { AST } from '@rocicorp/zero';
import { enterScope } from '../../../../../src/runtime/core/base/scope.ts';
import { zql } from '../../../../../src/runtime/core/index.ts';
import { anyGrantRule } from '../../../../../src/runtime/core/rules/policies.ts';
import { toSyncedQuery } from '../../../../../src/runtime/server/policies/syncedQuery.ts';
import { type Runtime, serverScope } from '../../../../../src/runtime/server/runtime.ts';
import { astOf } from '../../../../../src/runtime/zero/ast.ts';
import { withAst } from '../../../../../src/runtime/zero/rewrite.ts';
import { randomPolicies } from './policies.ts';
import { build, randomQuery } from './queries.ts';
import type { Query } from './rowSecurity.ts';
import type { Rule } from './rules.ts';
import { createDice, createWorld, type Dice, IDS, USERS, type World } from './world.ts';

/** Like most real policies, these lead to the user through their parents, so that much is shared. */
function tenantPolicies(dice: Dice, world: World) {
  const policies = randomPolicies(dice, world);
  const isMine: Rule = { kind: 'cmp', column: 'owner', op: '=', value: { claim: 'id' } };
  const names = Object.keys(world);
  for (const [at, { name, relationships }] of Object.values(world).entries()) {
    const ways = Object.entries(relationships).map(([relationship, hops]): Rule => {
      const target = hops.at(-1).table;
      if (names.indexOf(target) < at) return { kind: 'via', relationship, operation: 'read' };
      const [onward] = dice.some(Object.keys(world[target].relationships), 0.2);
      const rule: Rule = onward ? { kind: 'exists', relationship: onward, rule: isMine } : isMine;
      return { kind: 'exists', relationship, rule };
    });
    const parts = [dice.pick(ways), ...dice.some([isMine, dice.pick(ways)], 0.35)];
    const rule: Rule = { kind: dice.pick(['or', 'or', 'and'] as const), parts };
    if (dice.chance(0.8)) policies[name].read = [{ rule }];
  }
  return policies;
}

export function createCase(seed: number) {
  const dice = createDice(seed);
  const world = createWorld(dice);
  const tables = Object.keys(world);
  const earlier = new Set(tables.map((name) => `${name}.read`));
  const queries = dice.times(4, (at): Query => {
    const table = dice.pick(tables);
    const query = randomQuery({ dice, world, earlier, isOwn: true, isInQuery: true }, table, 3);
    const column = dice.pick([...world[table].key, ...world[table].links.map((it) => it.column)]);
    const lookup: Rule = { kind: 'cmp', column, op: '=', value: dice.pick(IDS) };
    return at === 0 ? { ...query, where: lookup } : query;
  });
  const policies = tenantPolicies(dice, world);
  return { seed, dice, world, queries, policies, auth: dice.pick(USERS.slice(0, 3)) };
}

export async function bothForms(runtime: Runtime, query: Query, auth: any) {
  const scope = serverScope(runtime, auth);
  const { schema, userPolicies } = scope;
  const built = enterScope(scope, () => build(query, zql[query.table], auth));
  const own = flipped(astOf(built));
  const ruleOf = (table) =>
    userPolicies.evaluate(table, anyGrantRule(userPolicies.set.grants(table, 'read')));
  return {
    compiled: await toSyncedQuery(scope, withAst(built, own, schema)),
    plain: withAst(built, withPlainRules(own, ruleOf), schema),
  };
}

/** The planner's choice decides which of the rows that an `exists` finds are synced, so none is left to it. */
function flipped(ast: AST): AST {
  const flip = (_, node) =>
    node?.op === 'EXISTS' && node.related.system !== 'permissions' ? { ...node, flip: true } : node;
  return JSON.parse(JSON.stringify(ast, flip));
}

function withPlainRules(ast: AST, ruleOf): AST {
  const visit = (it) => {
    if (it.conditions) return { ...it, conditions: it.conditions.map(visit) };
    if (it.op === 'NOT IN' && it.right.value.every((item) => item === null)) {
      return { ...it, op: 'IS NOT', right: { ...it.right, value: null } };
    }
    if (Array.isArray(it.right?.value)) {
      return {
        ...it,
        right: { ...it.right, value: it.right.value.filter((item) => item !== null) },
      };
    }
    if (!it.related || it.related.system === 'permissions') return it;
    return {
      ...it,
      related: { ...it.related, subquery: withPlainRules(it.related.subquery, ruleOf) },
    };
  };
  return {
    ...ast,
    where: {
      type: 'and',
      conditions: [...(ast.where ? [visit(ast.where)] : []), ruleOf(ast.table)],
    },
    related: ast.related?.map((it) => ({ ...it, subquery: withPlainRules(it.subquery, ruleOf) })),
  };
}
