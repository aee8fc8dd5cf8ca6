// zero-cache ends a client's whole connection over one query that it cannot run, and any part of a
// query may come from an argument. So such a query is refused before zero-cache sees it.
import type { AST, Condition, Schema } from '@rocicorp/zero';
import { MAX_PATTERN_LENGTH, MAX_WILDCARDS } from './likePatterns.ts';
import { valueOf } from './nodes.ts';
import { type Fault, unrunnablePart } from './unrunnable.ts';
import { isStorableText } from './values.ts';

/** zero-cache refuses a query that is nested deeper. */
export const MAX_DEPTH = 50;
/** SQLite refuses an expression that is 1,000 deep, and each member of a group is one level. */
const MAX_COMPARISONS = 900;

const MESSAGES: Record<Fault, (column: string) => string> = {
  operator: (column) => `"${column}" is compared by an unknown operator`,
  value: (column) => `"${column}" cannot be compared with this value by this operator`,
  pattern: (column) =>
    `The LIKE pattern for "${column}" ends in a single backslash, or has over ` +
    `${MAX_PATTERN_LENGTH} characters or ${MAX_WILDCARDS} wildcards`,
  order: (column) => `Rows cannot be ordered by "${column}", which is JSON`,
  start: (column) => `\`start\` has a value of the wrong type for "${column}"`,
};

/** Why zero-cache could not run this query, if there is a reason. */
export function queryProblem(ast: AST, schema: Schema): string | undefined {
  const unreadable = unreadablePart(ast, schema, 0);
  const fault = unreadable ? undefined : unrunnablePart(ast, schema);
  return fault ? MESSAGES[fault[0]](fault[1]) : unreadable;
}

/** What zero-cache could not parse, store, or turn into SQL. */
function unreadablePart(ast: AST, schema: Schema, depth: number): string | undefined {
  const { table, where, orderBy, start, related } = ast;
  const tooDeep = `The query is nested more than ${MAX_DEPTH} deep`;
  const unknown = (name: string): string | undefined =>
    Object.hasOwn(schema.tables[table]!.columns, name) ? undefined : `Unknown column "${name}"`;
  let comparisons = 0;
  const inCondition = (condition: Condition, level: number): string | undefined => {
    if (level > MAX_DEPTH) return tooDeep;
    if (condition.type === 'correlatedSubquery') {
      return unreadablePart(condition.related.subquery, schema, level + 1);
    }
    if (condition.type !== 'simple') {
      return firstOf(condition.conditions, (it) => inCondition(it, level + 1));
    }
    if (++comparisons > MAX_COMPARISONS) {
      return `The query has more than ${MAX_COMPARISONS} comparisons on one table`;
    }
    if (condition.left.type !== 'column') return undefined;
    const { name } = condition.left;
    const value = valueOf(condition);
    const isPlain = Array.isArray(value)
      ? value.every(isScalar)
      : value === null || isScalar(value);
    return unknown(name) ?? (isPlain ? textProblem(value) : MESSAGES.value(name));
  };
  if (depth > MAX_DEPTH) return tooDeep;
  if (start && (typeof start.row !== 'object' || !start.row)) return '`start` needs a row';
  return (
    (where && inCondition(where, depth)) ??
    firstOf(orderBy, ([name, direction]) =>
      direction === 'asc' || direction === 'desc'
        ? unknown(name)
        : `Unknown direction "${direction}"`,
    ) ??
    (start && (firstOf(Object.keys(start.row), unknown) ?? textProblem(start.row))) ??
    firstOf(related, ({ subquery }) => unreadablePart(subquery, schema, depth + 1))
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

function isScalar(value: unknown): boolean {
  return typeof value === 'string' || typeof value === 'number' || typeof value === 'boolean';
}

function textProblem(value: unknown): string | undefined {
  if (Array.isArray(value)) return firstOf(value, textProblem);
  if (typeof value === 'object' && value) return textProblem(Object.entries(value));
  if (typeof value !== 'string' || isStorableText(value)) return undefined;
  return 'Text must not hold a NUL, or half of a surrogate pair';
}
