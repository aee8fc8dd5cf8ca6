// Random queries as plain data, and each as a user would write it.
import type { Query } from './rowSecurity.ts';
import { type Choices, randomRule, targetOf, toZero } from './rules.ts';
import { VALUES } from './world.ts';

export function randomQuery(
  choices: Choices,
  table: string,
  depth: number,
  mayOrder = true,
): Query {
  const { dice, world } = choices;
  const query: Query = { table, related: {} };
  const { relationships } = world[table];
  if (dice.chance(0.45)) query.where = randomRule(choices, table);
  if (mayOrder && dice.chance(0.4)) {
    query.orderBy = [dice.pick(Object.keys(VALUES)), dice.pick(['asc', 'desc'])];
  }
  if (mayOrder && dice.chance(0.3)) query.limit = 1 + dice.below(3);
  for (const name of dice.some(Object.keys(relationships), depth * 0.15)) {
    const isDirect = relationships[name].length === 1;
    query.related[name] = randomQuery(choices, targetOf(world, table, name), depth - 1, isDirect);
  }
  return query;
}

export function build({ where, orderBy, limit, related }: Query, rows: any, auth: unknown) {
  if (where) rows = rows.where((q) => toZero(where)(q, auth));
  if (orderBy) rows = rows.orderBy(...orderBy);
  if (limit) rows = rows.limit(limit);
  for (const [name, inner] of Object.entries(related)) {
    rows = rows.related(name, (it) => build(inner, it, auth));
  }
  return rows;
}
