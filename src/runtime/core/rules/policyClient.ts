import type { AnyQuery, QueryResultDetails, TableSchema } from '@rocicorp/zero';
import * as Zero from '@rocicorp/zero';
import type { Untyped } from '../../zero/untyped.ts';
import type { Scope } from '../base/scope.ts';
import type { GenericModels } from '../base/types.ts';
import type { PermissionRequest } from './permissionQuery.ts';

/** What a client does with policies comes with them, and so stays out of other apps' bundles. */
export const ON_CLIENT = Symbol.for('zerogen.onClient');

type Row = Record<string, unknown>;

export interface PolicyClient {
  /** The row with the values that the server will set. */
  withServerValues(scope: Scope, table: TableSchema, operation: 'insert' | 'update', row: Row): Row;
  permission: PermissionPlanner;
}

export type QueryResult = readonly [data: unknown, status: QueryResultDetails];

/** Gives nothing when there is no rule or no key, for the answer is then no. */
export type PermissionPlanner = (
  scope: Scope,
  models: GenericModels,
  request: Omit<PermissionRequest, 'key'> & { key: unknown },
) => PermissionPlan | undefined;

type Three<T> = [T, T, T];

export interface PermissionPlan {
  /** The second is the live query, which asks for the normal forms of `compares`. */
  queries: Three<AnyQuery | undefined>;
  compares: string[];
  /** The best guess so far, and whether the server has had its say. Then only `true` is a yes. */
  answer(results: Three<QueryResult>): [guess: boolean | null, isFinal: boolean];
}

export function policyClientOf({ policies }: Scope): PolicyClient | undefined {
  return (policies as Untyped)?.[ON_CLIENT];
}

export function namedQuery(name: string, args: PermissionRequest, query: AnyQuery): AnyQuery {
  const registry: Untyped = Zero.defineQueries({ [name]: Zero.defineQuery(() => query) });
  return registry[name].fn({ args });
}
