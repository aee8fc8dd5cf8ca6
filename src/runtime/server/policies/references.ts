// Whether a user may name the row that a foreign key names, as conditions on the written row.
import type { Condition, TableSchema } from '@rocicorp/zero';
import { keyOf } from '../../core/base/keys.ts';
import type { Row } from '../../core/mutations/transaction.ts';
import type { Grant } from '../../core/rules/policies.ts';
import { compareColumn } from '../../zero/conditions/nodes.ts';
import { FALSE, TRUE } from '../../zero/conditions/simplify.ts';
import { existsAlong } from '../../zero/rewrite.ts';
import type { Locks } from '../work/locks.ts';
import { alternativesOf, type ForeignKey, targetRule } from './foreignKeys.ts';
import type { UserPolicies } from './policySet.ts';

export function anyOf(conditions: Condition[]): Condition {
  const parts = conditions.filter((it) => it !== FALSE);
  if (parts.includes(TRUE)) return TRUE;
  return parts.length > 1 ? { type: 'or', conditions: parts } : (parts[0] ?? FALSE);
}

/** Holds if the key names no row, or one that this grant lets the user name. */
export function mayReferenceCondition(
  policies: UserPolicies,
  table: TableSchema,
  row: Row,
  foreignKey: ForeignKey,
  grant: Grant,
): Condition {
  // As in Postgres, a key with a null in it names no row.
  const isEmpty = foreignKey.columns
    .filter((column) => (row[column] ?? null) === null)
    .map((column) => compareColumn(column, 'IS', null));
  const namesAllowedRow = (key: ForeignKey): Condition => {
    const { columns, target, mayBeReversed } = key;
    const rule = targetRule(key, grant);
    if (rule === true || !target) return rule === true ? TRUE : FALSE;
    const finds = (where?: Condition): Condition =>
      existsAlong(columns, target.table, target.columns, where);
    const wanted =
      rule === undefined ? policies.read(target.table) : policies.condition(target.table, rule);
    const findsNone = { ...finds(), op: 'NOT EXISTS' } as Condition;
    return anyOf([finds(wanted), mayBeReversed ? findsNone : FALSE]);
  };
  const keys = alternativesOf(foreignKey, policies.set.foreignKeys(table.name));
  return anyOf([...isEmpty, ...keys.map(namesAllowedRow)]);
}

/** A row that this transaction made has no other users, as with a tenant and its first member. */
export function referencesNewRow(
  { set }: UserPolicies,
  locks: Locks,
  table: TableSchema,
  row: Row,
  foreignKey: ForeignKey,
): boolean {
  return alternativesOf(foreignKey, set.foreignKeys(table.name)).some(({ columns, target }) => {
    if (!target) return false;
    const targetTable = set.schema.tables[target.table]!;
    const values = target.columns.map((name, at) => [name, row[columns[at]!]]);
    const named = keyOf(targetTable, Object.fromEntries(values));
    return named !== undefined && locks.hasCreated(targetTable, named);
  });
}

/**
 * The branches of an insert's rule that justify the row that a foreign key names. Such a branch
 * goes through a stored row that the user chose, as when an owner adds a member, or limits the
 * key's own value. Only on these may a trigger be what makes the target readable. If every branch
 * does, the result is the rule itself.
 */
export function trustedBranches(rule: Condition, chosen: string[], key: ForeignKey): Condition {
  if (rule.type === 'correlatedSubquery') {
    const isChosen = rule.related.correlation.parentField.some((name) => chosen.includes(name));
    return rule.op === 'EXISTS' && isChosen ? rule : FALSE;
  }
  if (rule.type === 'simple') {
    const { left, op } = rule;
    const isOnKey = left.type === 'column' && key.columns.every((name) => name === left.name);
    return isOnKey && (op === '=' || op === 'IN' || op === 'IS') ? rule : FALSE;
  }
  const ways = rule.conditions.map((part) => trustedBranches(part, chosen, key));
  const isWhole = (way: Condition, at: number): boolean => way === rule.conditions[at];
  if (rule.type === 'or') return ways.every(isWhole) ? rule : anyOf(ways);
  if (ways.some((way, at) => way !== FALSE && isWhole(way, at))) return rule;
  const some = anyOf(ways);
  return some === FALSE ? FALSE : { type: 'and', conditions: [rule, some] };
}
