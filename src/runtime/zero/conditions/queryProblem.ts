// zero-cache ends a client's whole connection over one query that it cannot run, and any part of a
// query may come from an argument. So such a query is refused before zero-cache sees it.
import type { AST, Condition, Schema, TableSchema } from '@rocicorp/zero';
import { type Comparison, valueOf } from './nodes.ts';
import { endsInEscape, isOperator, isRange, isStorableText } from './values.ts';

/** zero-cache refuses more than 50. */
export const MAX_DEPTH = 50;
/** SQLite refuses an expression that is 1,000 deep, and each member of a group is one level. */
const MAX_COMPARISONS = 900;
const MAX_PATTERN_LENGTH = 10_000;
/** zero-cache's time for one row grows by a power of the number of `%`. */
const MAX_WILDCARDS = 20;

/** Why zero-cache could not run this query, if there is a reason. */
export function queryProblem(ast: AST, schema: Schema, depth = 0): string | undefined {
  const table = schema.tables[ast.table]!;
  let comparisons = 0;
  const inCondition = (condition: Condition, level: number): string | undefined => {
    if (level > MAX_DEPTH) return `The query is nested more than ${MAX_DEPTH} deep`;
    if (condition.type === 'correlatedSubquery') {
      return queryProblem(condition.related.subquery, schema, level + 1);
    }
    if (condition.type !== 'simple') {
      return firstOf(condition.conditions, (it) => inCondition(it, level + 1));
    }
    if (++comparisons <= MAX_COMPARISONS) return comparisonProblem(condition, table);
    return `The query has more than ${MAX_COMPARISONS} comparisons on one table`;
  };
  if (depth > MAX_DEPTH) return `The query is nested more than ${MAX_DEPTH} deep`;
  return (
    (ast.where && inCondition(ast.where, depth)) ??
    orderProblem(ast, table) ??
    firstOf(ast.related, ({ subquery }) => queryProblem(subquery, schema, depth + 1))
  );
}

function firstOf<T>(
  items: readonly T[] = [],
  problemOf: (item: T) => string | undefined,
): string | undefined {
  for (const item of items) {
    const problem = problemOf(item);
    if (problem) return problem;
  }
  return undefined;
}

function unknownColumn(table: TableSchema, name: string): string | undefined {
  return Object.hasOwn(table.columns, name) ? undefined : `Unknown column "${name}"`;
}

function orderProblem({ orderBy, start }: AST, table: TableSchema): string | undefined {
  const ofOrder = firstOf(orderBy, ([name, direction]) => {
    if (direction !== 'asc' && direction !== 'desc') return `Unknown direction "${direction}"`;
    const isJson = table.columns[name]?.type === 'json';
    return isJson
      ? `Rows cannot be ordered by "${name}", which is JSON`
      : unknownColumn(table, name);
  });
  if (ofOrder || !start) return ofOrder;
  if (typeof start.row !== 'object' || !start.row) return '`start` needs a row';
  return firstOf(Object.entries(start.row), ([name, value]) => {
    const type = table.columns[name]?.type;
    const isOrdered = table.primaryKey.includes(name) || orderBy?.some(([it]) => it === name);
    if (isOrdered && (value ?? null) !== null && typeof value !== type) {
      return `\`start\` needs a ${type} for "${name}"`;
    }
    return unknownColumn(table, name) ?? textProblem(value);
  });
}

function comparisonProblem(comparison: Comparison, table: TableSchema): string | undefined {
  const { left, op } = comparison;
  const value = valueOf(comparison);
  if (!isOperator(op)) return `Unknown operator "${op}"`;
  if (left.type !== 'column') return undefined;
  const problem = unknownColumn(table, left.name) ?? textProblem(value);
  if (problem || value === null) return problem;

  const { type } = table.columns[left.name]!;
  const isPlain = Array.isArray(value) ? value.every(isScalar) : isScalar(value);
  const fits = op.endsWith('IN')
    ? Array.isArray(value)
    : op.endsWith('LIKE')
      ? type === 'string' && !Array.isArray(value)
      : !isRange(op) || typeof value === type;
  if (!isPlain || !fits) return `"${left.name}" cannot be compared with this value by ${op}`;
  return op.endsWith('LIKE') ? patternProblem(String(value)) : undefined;
}

function isScalar(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
}

function textProblem(value: unknown): string | undefined {
  if (typeof value === 'object' && value) return firstOf(Object.entries(value).flat(), textProblem);
  if (typeof value !== 'string' || isStorableText(value)) return undefined;
  return 'Text must not hold a NUL, or half of a surrogate pair';
}

function patternProblem(pattern: string): string | undefined {
  const fix = "Pass what users type through Zero's `escapeLike`";
  if (endsInEscape(pattern)) return `A LIKE pattern must not end in a backslash. ${fix}`;
  if (pattern.length > MAX_PATTERN_LENGTH) {
    return `A LIKE pattern must not be longer than ${MAX_PATTERN_LENGTH} characters`;
  }
  const wildcards = pattern.replace(/\\./gs, '').split('%').length - 1;
  if (wildcards <= MAX_WILDCARDS) return undefined;
  return `A LIKE pattern must not have more than ${MAX_WILDCARDS} wildcards. ${fix}`;
}
