import type { AnyQuery, QueryResultDetails, Schema as ZeroSchema } from '@rocicorp/zero';
import * as Zero from '@rocicorp/zero';
import type { Untyped } from '../../zero/untyped.ts';
import { keyOf } from '../base/keys.ts';
import { enterScope } from '../base/scope.ts';
import type { AuthData, GenericModels, GroupedQueries, RowKey } from '../base/types.ts';
import { findRules } from '../mutations/models.ts';
import { tableQuery } from '../queries/zql.ts';
import {
  answerKind,
  hasAdminRole,
  LIVE_PERMISSION,
  PERMISSION_VERDICT,
  type PermissionOperation,
  type PermissionRequest,
  ruleQuery,
} from '../rules/permissionQuery.ts';
import type { Client, ClientOptions } from './client.ts';

/** What `usePermission` gives until the server has answered. */
export type PermissionStrategy = 'optimistic' | 'optimistic-deny' | 'optimistic-allow';

/** The options of `createZeroClient`, for any framework. */
export type ZeroClientOptions<
  S extends ZeroSchema = ZeroSchema,
  Models = GenericModels,
> = ClientOptions<S, Models, GroupedQueries> & {
  permissionStrategy?: PermissionStrategy | undefined;
};

export interface UsePermissionOptions {
  enabled?: boolean | undefined;
  /** Whose rule to ask. The default is `update`. */
  operation?: PermissionOperation | undefined;
}

/** The arguments of `usePermission`. They are JSON, and a hook asks anew when they change. */
export type PermissionQuestion<Name = string> = [
  model: Name,
  row: RowKey | null | undefined,
  options?: UsePermissionOptions | boolean | undefined,
];

export type QueryResult = readonly [data: unknown, status: QueryResultDetails];

export interface PermissionCheck {
  /** The hook subscribes to those that are there. Their number never changes. */
  queries: (AnyQuery | undefined)[];
  /** Takes a result for each query. It is paused while `ControlQueries` empties the results. */
  answer(results: QueryResult[], isPaused: boolean): boolean | null;
}

interface Queries {
  /** The row, as far as this client has it. */
  row?: AnyQuery;
  live?: AnyQuery | undefined;
  verdict?: AnyQuery | undefined;
  passesLocally?: boolean;
}

export function checkPermission(
  client: Client,
  { permissionStrategy: strategy = 'optimistic' }: ZeroClientOptions,
  authData: AuthData | null,
  [model, row, given = {}]: PermissionQuestion,
): PermissionCheck {
  const options = typeof given === 'boolean' ? { enabled: given } : given;
  const { enabled = true, operation = 'update' }: UsePermissionOptions = options;
  const queries = permissionQueries(client, authData, model, operation, row);
  const asked = (enabled && queries) || {};
  return {
    queries: [strategy === 'optimistic' ? asked.row : undefined, asked.live, asked.verdict],
    answer(results, isPaused) {
      if (!queries) return false;
      if (!enabled || isPaused) return null;
      const [[localRow], [passingRow, live], [, verdict]] = results as Three<QueryResult>;
      const isAllowed = live.type === 'complete' && passingRow;
      if (isAllowed || verdict.type === 'complete') return true;
      const isAnswered =
        (!queries.live || live.type === 'complete' || live.type === 'error') &&
        (!queries.verdict || verdict.type === 'error');
      if (isAnswered) return false;
      if (strategy !== 'optimistic') return strategy === 'optimistic-allow';
      if (passingRow || queries.passesLocally) return true;
      return localRow && !queries.verdict ? false : null;
    },
  };
}

type Three<T> = [T, T, T];

/** Gives nothing when there is no rule or no key, for the answer is then no. */
function permissionQueries(
  client: Client,
  authData: AuthData | null,
  model: string,
  operation: PermissionOperation,
  row: unknown,
): Queries | undefined {
  const scope = { ...client.scopeOf(authData), skipsServerWhere: false };
  const found = findRules(client.models, model);
  const rule = found?.rules[operation === 'delete' ? 'delete' : 'before'];
  const key = found && keyOf(scope.schema.tables[found.table]!, row);
  if (!rule || !key) return undefined;

  const { table } = found;
  const request: PermissionRequest = { model, operation, key };
  const anyRow = { ...request, key: null };
  const verdictOn = (asked: PermissionRequest): AnyQuery =>
    named(PERMISSION_VERDICT, asked, tableQuery(scope.schema, table).limit(0));
  try {
    const kind = enterScope(scope, () => answerKind(scope, table, rule));
    if (kind === 'always') return { verdict: verdictOn(anyRow), passesLocally: true };
    if (kind === 'live') {
      const passing = enterScope(scope, () => ruleQuery(scope, table, key, rule));
      return {
        row: ruleQuery(scope, table, key, () => true),
        live: named(LIVE_PERMISSION, request, passing),
        verdict: hasAdminRole(authData) ? verdictOn(anyRow) : undefined,
      };
    }
  } catch {
    // The rule may need a claim that only the server's authData has.
  }
  return { verdict: verdictOn(request) };
}

function named(name: string, args: PermissionRequest, query: AnyQuery): AnyQuery {
  const registry: Untyped = Zero.defineQueries({ [name]: Zero.defineQuery(() => query) });
  return registry[name].fn({ args });
}
