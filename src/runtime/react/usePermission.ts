import { type AnyQuery, defineQueries, defineQuery } from '@rocicorp/zero';
import { useContext, useMemo } from 'react';
import type { Client } from '../core/client/client.ts';
import { keyOf } from '../core/base/keys.ts';
import { findRules } from '../core/mutations/models.ts';
import {
  answerKind,
  hasAdminRole,
  LIVE_PERMISSION,
  PERMISSION_VERDICT,
  type PermissionOperation,
  type PermissionRequest,
  ruleQuery,
} from '../core/rules/permissionQuery.ts';
import { enterScope } from '../core/base/scope.ts';
import type { AuthData, RowKey } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import { tableQuery } from '../core/queries/zql.ts';
import type { ReactClient } from './session.ts';
import { useRows, useSession } from './useQuery.ts';

/** What `usePermission` gives until the server has answered. */
export type PermissionStrategy = 'optimistic' | 'optimistic-deny' | 'optimistic-allow';

export interface UsePermissionOptions {
  enabled?: boolean | undefined;
  /** Whose rule to ask. The default is `update`. */
  operation?: PermissionOperation | undefined;
}

/** Whether the user may change a row, or `null` while that is unknown. */
export type UsePermission<Name> = (
  model: Name,
  row: RowKey | null | undefined,
  options?: UsePermissionOptions | boolean,
) => boolean | null;

interface Queries {
  /** The row, as far as this client has it. */
  row?: AnyQuery;
  live?: AnyQuery | undefined;
  verdict?: AnyQuery | undefined;
  passesLocally?: boolean;
}

export function createUsePermission(
  reactClient: ReactClient,
  strategy: PermissionStrategy,
): UsePermission<string> {
  const { client, ControlContext } = reactClient;
  return function usePermission(model, row, given = {}) {
    const options = typeof given === 'boolean' ? { enabled: given } : given;
    const { enabled = true, operation = 'update' }: UsePermissionOptions = options;
    const { authData, authKey } = useSession(reactClient);
    const queries = useMemo(
      () => permissionQueries(client, authData, model, operation, row),
      [client.models, authKey, model, operation, JSON.stringify(row)],
    );
    const [localRow] = useRows(reactClient, queries?.row, enabled && strategy === 'optimistic');
    const [passingRow, live] = useRows(reactClient, queries?.live, enabled);
    const [, verdict] = useRows(reactClient, queries?.verdict, enabled);
    const control = useContext(ControlContext);

    if (!queries) return false;
    if (!enabled || control === 'empty') return null;
    const isAllowed = live.type === 'complete' && passingRow;
    if (isAllowed || verdict.type === 'complete') return true;
    const isAnswered =
      (!queries.live || live.type === 'complete' || live.type === 'error') &&
      (!queries.verdict || verdict.type === 'error');
    if (isAnswered) return false;
    if (strategy !== 'optimistic') return strategy === 'optimistic-allow';
    if (passingRow || queries.passesLocally) return true;
    return localRow && !queries.verdict ? false : null;
  };
}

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
  const registry: Untyped = defineQueries({ [name]: defineQuery(() => query) });
  return registry[name].fn({ args });
}
