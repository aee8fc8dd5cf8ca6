import type { AST, Condition, Schema } from '@rocicorp/zero';
import { compareColumn } from '../conditions/nodes.ts';

type Order = NonNullable<AST['orderBy']>;

/** The query's order, which the primary key completes, as in Zero. */
export function fullOrder({ table, orderBy = [] }: AST, schema: Schema): Order {
  const rest = schema.tables[table]!.primaryKey.filter(
    (key) => !orderBy.some(([it]) => it === key),
  );
  return [...orderBy, ...rest.map((key) => [key, 'asc'] as const)];
}

/** What a row meets if it comes after the query's `start`. Nulls come before every value. */
export function startCondition(ast: AST, { schema }: { schema: Schema }): Condition {
  const { row, exclusive } = ast.start!;
  const order = fullOrder(ast, schema);
  const is = ([name]: Order[number]): Condition => compareColumn(name, 'IS', row[name] ?? null);
  const isPast = ([name, direction]: Order[number]): Condition[] => {
    const value = row[name] ?? null;
    if (value === null) return direction === 'asc' ? [compareColumn(name, 'IS NOT', null)] : [];
    if (direction === 'asc') return [compareColumn(name, '>', value)];
    return [compareColumn(name, '<', value), compareColumn(name, 'IS', null)];
  };
  const ways = order.flatMap((part, at) =>
    isPast(part).map((past) => [...order.slice(0, at).map(is), past]),
  );
  if (!exclusive) ways.push(order.map(is));
  return { type: 'or', conditions: ways.map((conditions) => ({ type: 'and', conditions })) };
}
