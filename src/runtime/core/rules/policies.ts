import { astOf } from '../../zero/ast.ts';
import type { Untyped } from '../../zero/untyped.ts';
import { ownValue } from '../base/keys.ts';
import { currentScope } from '../base/scope.ts';
import type { AnyRule, AuthData, TableName } from '../base/types.ts';
import type { PermissionVia, PolicyOperation, RelationshipOf, Via } from './policyTypes.ts';
import { evaluateRule, serverWhere } from './where.ts';

/** A grant in its long form, for a table that is known only at run time. */
export interface Grant {
  rule: AnyRule | boolean;
  after?: AnyRule | boolean;
  columns?: readonly string[];
  set?: Record<string, (auth: Untyped) => unknown>;
  references?: Record<string, AnyRule | boolean>;
  check?: (write: Untyped) => ReturnType<AnyRule>;
  message?: string;
}

export const POLICY_OPERATIONS: readonly string[] = ['read', 'insert', 'update', 'delete'];

/** The options of `via`. */
export interface ViaOptions {
  /** Zero's `flip`: whether zero-cache starts from the related rows. zerogen chooses by default. */
  flip?: boolean | undefined;
}

/**
 * The related row passes its own table's policy for this operation, or for this name in its `can`.
 * The default is `read`.
 */
export function via<
  const Relationship extends RelationshipOf<Table>,
  Table extends TableName = TableName,
>(
  relationship: Relationship,
  operation?: PolicyOperation | PermissionVia<Table, Relationship> | ViaOptions,
  options?: ViaOptions,
): Via<Relationship, Table> {
  const [followed, hints] =
    typeof operation === 'object' ? ['read', operation] : [operation ?? 'read', options];
  const rule: AnyRule = (q, auth) =>
    q.exists(
      relationship,
      (related: Untyped) =>
        related.where((inner: Untyped) => follow(astOf(related).table, followed, inner, auth)),
      hints as Untyped,
    );
  return serverWhere(rule as Untyped) as Untyped;
}

function follow(table: string, operation: string, q: Untyped, auth: AuthData | null): unknown {
  const scope = currentScope();
  if (!scope?.policies) throw new TypeError('via() needs the `policies` option.');
  const grants = (scope.grantsToFollow ?? grantsOf)(scope.policies, table, operation);
  return evaluateRule(anyGrantRule(grants), q, auth, table);
}

/** The grants of an operation, or of a name in `can`. */
export function grantsOf(policies: object, table: string, name: string): Grant[] {
  const policy: Untyped = ownValue(policies, table);
  const given: Untyped[] = [ownValue(policy?.can, name) ?? ownValue(policy, name) ?? []].flat();
  return given.map((grant) => (typeof grant === 'object' ? grant : { rule: grant }));
}

/** The names in a table's `can`. */
export function permissionsOf(policies: object, table: string): string[] {
  return Object.keys(ownValue(ownValue(policies, table), 'can') ?? {});
}

export function toRule(rule: AnyRule | boolean): AnyRule {
  return typeof rule === 'function' ? rule : () => rule;
}

/** Holds if the rule of a grant does, among those that apply to the user. */
export function anyGrantRule(grants: Grant[]): AnyRule {
  return (q, auth) => {
    const applying = grants.filter((grant) => !grant.set || serverValuesOf(grant, auth));
    return q.or(...applying.map(({ rule }) => evaluateRule(toRule(rule), q, auth)));
  };
}

/** Whether a grant for updates lets a user change a column. One that inserts set must be listed. */
export function mayUpdate(policies: object, table: string, grant: Grant, column: string): boolean {
  return (
    grant.columns?.includes(column) ??
    !grantsOf(policies, table, 'insert').some(({ set }) => ownValue(set, column))
  );
}

/** What a grant sets for this user. Without a value for each column, it does not apply to them. */
export function serverValuesOf(grant: Grant, auth: unknown): Record<string, unknown> | undefined {
  try {
    const serverValues = Object.entries(grant.set ?? {}).map(([column, get]) => [
      column,
      get(auth),
    ]);
    return serverValues.some(([, value]) => value === undefined)
      ? undefined
      : Object.fromEntries(serverValues);
  } catch {
    return undefined;
  }
}

/** The values that a write gets whichever grant allows it. */
export function commonServerValues(grants: Grant[], auth: unknown): Record<string, unknown> {
  const all = grants.flatMap<Record<string, unknown>>((grant) => serverValuesOf(grant, auth) ?? []);
  return Object.fromEntries(
    Object.entries(all[0] ?? {}).filter(([column, value]) =>
      all.every((other) => JSON.stringify(other[column]) === JSON.stringify(value)),
    ),
  );
}
