import type { AnyQuery, Schema as ZeroSchema } from '@rocicorp/zero';
import type { AuthData, GenericModels, GroupedQueries, RowKey, TableName } from '../base/types.ts';
import { planFromRule } from '../olderRules/planFromRule.ts';
import type { PermissionOf } from '../rules/policyTypes.ts';
import type { Client, ClientOptions } from './client.ts';
import { learnNormalForms } from '../rules/normalForms.ts';
import { policyClientOf, type QueryResult } from '../rules/policyClient.ts';

/** What `usePermission` gives until the server has answered. */
export type PermissionStrategy = 'optimistic' | 'optimistic-deny' | 'optimistic-allow';

/** The options of `createZeroClient`, for any framework. */
export type ZeroClientOptions<
  S extends ZeroSchema = ZeroSchema,
  Models = GenericModels,
> = ClientOptions<S, Models, GroupedQueries> & {
  permissionStrategy?: PermissionStrategy | undefined;
};

/** The options of `usePermission`. */
export interface UsePermissionOptions<Permission extends string = never> {
  enabled?: boolean | undefined;
  /** Whose rule to ask: an operation, or a name in the table's `can`. The default is `update`. */
  operation?: 'update' | 'delete' | Permission | undefined;
  /** With policies, asks whether an update may change this column. */
  column?: string | undefined;
}

/** The arguments of `usePermission`. They are JSON, and a hook asks anew when they change. */
export type PermissionQuestion<Name = string> = [
  model: Name,
  row: RowKey | null | undefined,
  options?: UsePermissionOptions<NoInfer<PermissionFor<Name>>> | boolean | undefined,
];

/** Types do not tell which table a model of another name is for. */
export type PermissionFor<Name> = string extends Name
  ? string
  : PermissionOf<Name extends TableName ? Name : TableName>;

export type { QueryResult };

export interface PermissionCheck {
  /** The hook subscribes to those that are there. Their number never changes. */
  queries: (AnyQuery | undefined)[];
  /** Takes a result for each query. It is paused while `ControlQueries` empties the results. */
  answer(results: QueryResult[], isPaused: boolean): boolean | null;
  /** Whether the server has corrected the rule, so that the hook must make a new check. */
  isOutdated(results: QueryResult[]): boolean;
}

export function checkPermission(
  client: Client,
  { permissionStrategy: strategy = 'optimistic' }: ZeroClientOptions,
  authData: AuthData | null,
  [model, key, given = {}]: PermissionQuestion,
  authKey: number,
): PermissionCheck {
  const options = typeof given === 'boolean' ? { enabled: given } : given;
  const { enabled = true, operation = 'update', column }: UsePermissionOptions<string> = options;
  const scope = { ...client.scopeOf(authData), skipsServerWhere: false };
  const planner = policyClientOf(scope)?.permission ?? planFromRule;
  // Zero answers a query only once, so one for new `authData` must be another query.
  const request = { model, operation, key, ...(column && { column }), authKey };
  const plan = planner(scope, client.models, request);
  const isOutdated = ([, live]: QueryResult[]): boolean =>
    learnNormalForms(scope.schema, live![1], plan?.compares);
  return {
    queries: (enabled && plan?.queries) || [undefined, undefined, undefined],
    isOutdated,
    answer(results, isPaused) {
      if (!plan) return false;
      if (!enabled || isPaused || isOutdated(results)) return null;
      const [guess, isFinal] = plan.answer(results as never);
      if (isFinal) return !!guess;
      return strategy === 'optimistic' ? guess : strategy === 'optimistic-allow';
    },
  };
}
