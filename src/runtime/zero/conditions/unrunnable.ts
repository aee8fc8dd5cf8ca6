// The parts of a query that zero-cache takes, but its engine throws over.
import type { AST, Schema } from '@rocicorp/zero';
import { isRunnablePattern } from './likePatterns.ts';
import { leavesOf } from './nodes.ts';
import { isOperator, isRange } from './values.ts';

export type Fault = 'operator' | 'value' | 'pattern' | 'order' | 'start';

/** The first part of a query that Zero cannot run, with the name of its column. */
export function unrunnablePart(ast: AST, schema: Schema): [Fault, column: string] | undefined {
  const { columns, primaryKey } = schema.tables[ast.table]!;
  const subqueries = (ast.related ?? []).map(({ subquery }) => subquery);
  for (const leaf of leavesOf(ast.where)) {
    if (leaf.type !== 'simple') subqueries.push(leaf.related.subquery);
    else if (leaf.left.type === 'column' && leaf.right.type === 'literal') {
      const fault = comparisonFault(columns[leaf.left.name]?.type, leaf.op, leaf.right.value);
      if (fault) return [fault, leaf.left.name];
    }
  }
  for (const name of [...(ast.orderBy ?? []).map(([name]) => name), ...primaryKey]) {
    const [type, start] = [columns[name]?.type, ast.start?.row?.[name] ?? null];
    if (type === 'json') return ['order', name];
    if (start !== null && typeof start !== type) return ['start', name];
  }
  return subqueries.map((it) => unrunnablePart(it, schema)).find(Boolean);
}

function comparisonFault(type: unknown, op: string, value: unknown): Fault | undefined {
  if (!isOperator(op)) return 'operator';
  if (value === null) return undefined;
  if (op.endsWith('IN') ? !Array.isArray(value) : isRange(op) && typeof value !== type) {
    return 'value';
  }
  if (!op.endsWith('LIKE')) return undefined;
  if (type !== 'string') return 'value';
  return isRunnablePattern(String(value)) ? undefined : 'pattern';
}
