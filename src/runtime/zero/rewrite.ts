// Changes to a query that Zero's builder cannot make.
import type { AnyQuery, AST, Condition, Schema, TableSchema } from '@rocicorp/zero';
import * as Zero from '@rocicorp/zero';
import { astOf, formatOf } from './ast.ts';
import { both, type Exists, mapSubqueries, withSubquery } from './conditions/nodes.ts';

const emptyQueries = new WeakMap<TableSchema, AnyQuery>();

/**
 * The query with another AST. It inherits from a query that finds nothing, so a version of Zero
 * that looks past `ast` syncs no row. None of its methods can be called.
 */
export function withAst(query: AnyQuery, ast: AST, schema: Schema): AnyQuery {
  const table = schema.tables[ast.table]!;
  let empty = emptyQueries.get(table);
  if (!empty) {
    const nothing = Zero.createBuilder(schema)[ast.table]!.limit(0);
    // Zero's own `ast` cannot be assigned to.
    empty = Object.create(nothing, { ast: { value: astOf(nothing), writable: true } }) as AnyQuery;
    emptyQueries.set(table, empty);
  }
  return Object.assign(Object.create(empty), { ast, format: formatOf(query) });
}

/** The condition, with one row of `table` excluded from all of its subqueries. */
export function excludingRow(
  condition: Condition,
  table: string,
  isAnotherRow: Condition,
): Condition {
  return mapSubqueries(condition, (exists) => {
    const { subquery } = exists.related;
    const inner = subquery.where && excludingRow(subquery.where, table, isAnotherRow);
    const where = subquery.table === table ? both(inner, isAnotherRow) : inner;
    return withSubquery(exists, { ...subquery, where });
  });
}

/** Equal for two conditions that compile to the same SQL. */
export function fingerprint(condition: Condition | undefined): string {
  if (!condition) return '';
  if ('conditions' in condition) {
    return `${condition.type}(${condition.conditions.map(fingerprint)})`;
  }
  if (condition.type === 'simple') return JSON.stringify(condition);
  const { correlation, subquery } = condition.related;
  const path = [correlation.parentField, subquery.table, correlation.childField];
  return `${condition.op}(${JSON.stringify(path)}${fingerprint(subquery.where)})`;
}

/** An `exists` along columns that need no relationship. */
export function existsAlong(
  from: readonly string[],
  table: string,
  to: readonly string[],
  where?: Condition,
): Condition {
  const correlation = { parentField: from, childField: to } as Exists['related']['correlation'];
  return {
    type: 'correlatedSubquery',
    op: 'EXISTS',
    related: { correlation, subquery: { table, where } },
  };
}
