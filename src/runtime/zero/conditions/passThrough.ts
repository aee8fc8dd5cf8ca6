import type { Condition } from '@rocicorp/zero';
import type { ColumnsByTable } from './columnType.ts';
import { type Exists, leavesOf, mapSubqueries, UNSYNCED } from './nodes.ts';
import type { Simplifier } from './simplify.ts';

/**
 * "The project has an org, which has this member" is "a member has the project's `orgId`", if a
 * foreign key promises that the org is there. That spares zero-cache a row in each check.
 */
export function withoutPassThroughRows(
  rule: Condition,
  table: string,
  columns: ColumnsByTable,
  simplifier: Simplifier,
): Condition {
  if (rule.type === 'simple') return rule;
  if (rule.type !== 'correlatedSubquery') {
    const parts = rule.conditions.map((it) =>
      withoutPassThroughRows(it, table, columns, simplifier),
    );
    return simplifier.group(rule.type, parts);
  }
  const { correlation, subquery } = rule.related;
  if (!subquery.where) return rule;
  const where = withoutPassThroughRows(subquery.where, subquery.table, columns, simplifier);
  const [[from, ...more], [key]] = [correlation.parentField, correlation.childField];
  const target = `${subquery.table}\0${key}`;
  const goesOnByKey = (leaf: Condition): boolean =>
    isPlainJoin(leaf) && String(leaf.related.correlation.parentField) === key;
  const canSkip =
    isPlainJoin(rule) &&
    more.length === 0 &&
    columns[table]![from]?.references.includes(target) &&
    leavesOf(where).every(goesOnByKey);
  if (!canSkip) return simplifier.exists(rule, where);
  return mapSubqueries(where, ({ related, ...next }) => ({
    ...next,
    related: { ...related, correlation: { ...related.correlation, parentField: [from] } },
  }));
}

function isPlainJoin(condition: Condition): condition is Exists {
  return (
    condition.type === 'correlatedSubquery' &&
    condition.op === 'EXISTS' &&
    condition.flip === undefined &&
    condition.related.system === UNSYNCED
  );
}
