import {
  type Grant,
  grantsOf,
  permissionsOf,
  type Policies,
  POLICY_OPERATIONS,
  writableColumns,
} from '../../model/policies.ts';
import type { Table } from '../../model/table.ts';
import { compareText } from '../../support/text.ts';

/** What the manifest keeps of a table's policy. What a rule or a check allows is not stored. */
export interface StoredPolicy {
  /** The operations that it grants to anyone, where that is known. */
  grants?: string[];
  /** The names in `can`. Null if they could not be read. */
  can?: string[] | null;
  /** By operation, how many of its grants have a check. */
  checks?: Record<string, number>;
  /** By operation, the messages of its grants. */
  messages?: Record<string, string[]>;
}

/** A part that the policy does not use is left out. */
export function storedPolicy(policies: Policies, table: string): StoredPolicy {
  if (!grantsOf(policies, table, 'read')) return {};
  const byOperation = (pick: (grant: Grant) => string | undefined): [string, string[]][] =>
    POLICY_OPERATIONS.flatMap((operation): [string, string[]][] => {
      const picked = grantsOf(policies, table, operation)!.flatMap((grant) => pick(grant) ?? []);
      return picked.length > 0 ? [[operation, picked]] : [];
    });
  const checks = byOperation(({ check }) => check).map(([name, all]) => [name, all.length]);
  const messages = byOperation(({ message }) => message);
  const can = permissionsOf(policies, table).sort(compareText);
  const isUnread = policies.tables.some((it) => it.table === table && it.can === null);
  return {
    grants: POLICY_OPERATIONS.filter((operation) => grantsOf(policies, table, operation)!.length),
    ...((isUnread || can.length > 0) && { can: isUnread ? null : can }),
    ...(checks.length > 0 && { checks: Object.fromEntries(checks) }),
    ...(messages.length > 0 && { messages: Object.fromEntries(messages) }),
  };
}

/** For a column, the operations that have grants, of which none takes a user's value for it. */
export function closedOperations(
  policies: Policies,
  table: Table,
): (column: string) => string[] | undefined {
  const open = (['insert', 'update'] as const).flatMap((operation) => {
    const grants = grantsOf(policies, table.key, operation) ?? [];
    if (grants.length === 0 || grants.some(({ partial }) => partial)) return [];
    const columns = grants.flatMap((grant) => writableColumns(policies, table, operation, grant));
    return { operation, columns: new Set([...table.primaryKey, ...columns]) };
  });
  return (column) => {
    const closed = open.filter(({ columns }) => !columns.has(column));
    return closed.length > 0 ? closed.map(({ operation }) => operation) : undefined;
  };
}
