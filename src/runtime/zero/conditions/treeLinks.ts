// A tree's triggers run after a write's statement, so a check inside it finds the old links.
import type { Condition, Schema, TableSchema } from '@rocicorp/zero';
import { treeOfLinks } from '../../trees/trees.ts';
import { compareColumn, constant, type Exists, mapSubqueries } from './nodes.ts';

/**
 * The condition on a written row, with its own `selfAndAncestors` as the write will leave them:
 * the row itself, and unless it stops the chain, those of its parent.
 */
export function withAncestorsByParent(condition: Condition, schema: Schema): Condition {
  return mapSubqueries(condition, (exists) => {
    const { correlation, subquery } = exists.related;
    const tree = treeOfLinks(schema.tables[subquery.table]);
    if (!tree || correlation.childField[0] !== 'descendantId') return exists;
    const stops = (op: 'IS' | 'IS NOT'): Condition =>
      tree.stopAt ? compareColumn(tree.stopAt, op, true) : constant(op === 'IS NOT');
    const above = joinedBy(exists, tree.parent);
    // A rule cannot name a link's columns, so this holds only joins from the link to its ancestor.
    const self = mapSubqueries(subquery.where ?? constant(true), (it) => joinedBy(it, tree.key));
    return exists.op === 'EXISTS'
      ? group('or', self, group('and', stops('IS NOT'), above))
      : group('and', negated(self), group('or', stops('IS'), above));
  });
}

/** The columns of `table` that decide its links, if `read` is the table that holds them. */
export function columnsBehindLinks(table: string, read: TableSchema): string[] {
  const tree = treeOfLinks(read);
  return tree?.table === table ? [tree.parent, tree.stopAt ?? []].flat() : [];
}

function joinedBy({ related, ...exists }: Exists, column: string): Exists {
  const correlation = { ...related.correlation, parentField: [column] as const };
  return { ...exists, related: { ...related, correlation } };
}

function group(type: 'and' | 'or', ...conditions: Condition[]): Condition {
  return { type, conditions };
}

function negated(condition: Condition): Condition {
  if (condition.type === 'simple') return constant(false);
  if (condition.type === 'correlatedSubquery') {
    return { ...condition, op: condition.op === 'EXISTS' ? 'NOT EXISTS' : 'EXISTS' };
  }
  return group(condition.type === 'and' ? 'or' : 'and', ...condition.conditions.map(negated));
}
