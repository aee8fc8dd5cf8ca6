import type { AnyQuery } from '@rocicorp/zero';
import type { QueryResponse } from '@rocicorp/zero/server';
import { enterScope } from '../core/base/scope.ts';
import type { AuthData } from '../core/base/types.ts';
import { LIVE_PERMISSION, PERMISSION_VERDICT } from '../core/rules/permissionQuery.ts';
import { unknownColumn } from '../zero/ast.ts';
import { handleQueryRequest } from '../zero/serverApi.ts';
import type { Untyped } from '../zero/untyped.ts';
import { toClientError, unknownName, ValidationError } from './errors/clientErrors.ts';
import { isOutage } from './errors/faults.ts';
import type { Body } from './http/body.ts';
import { answerPermission } from './permissionQueries.ts';
import { startReport } from './report.ts';
import {
  findByWireName,
  passesAsAdmin,
  type Runtime,
  type ServerScope,
  serverScope,
  userIDOf,
} from './runtime.ts';

/** A hook or a permission may need the database, whose pool is for everybody. */
const MOST_AT_ONCE = 8;

export async function handleQueries(
  runtime: Runtime,
  authData: AuthData | null,
  body: Body,
): Promise<{ response: QueryResponse; status: 200 | 503 }> {
  const lanes: Promise<unknown>[] = [];
  let turn = 0;
  let hasOutage = false;

  async function answer(name: string, reference: unknown): Promise<AnyQuery> {
    try {
      if (hasOutage) throw new Error('The request has failed already.');
      return await buildSyncedQuery(runtime, name, () => body.argument(reference), authData);
    } catch (error) {
      hasOutage ||= isOutage(error);
      throw toClientError(error);
    }
  }

  const response = await handleQueryRequest({
    schema: runtime.options.schema,
    body: body.outline,
    query: {},
    userID: userIDOf(runtime, authData),
    logLevel: 'error',
    // Zero awaits the handler, though its type does not say so.
    handler(name, reference): Untyped {
      const lane = turn++ % MOST_AT_ONCE;
      const next = (): Promise<AnyQuery> => answer(name, reference);
      return (lanes[lane] = lanes[lane]?.then(next, next) ?? next());
    },
  });
  if (!hasOutage) return { response, status: 200 };
  const failure = { origin: 'server', reason: 'internal', message: 'Internal error.' } as const;
  return { response: { kind: 'TransformFailed', ...failure, queryIDs: [] }, status: 503 };
}

/** The query that zero-cache is to run when this user asks for this name. */
export async function buildSyncedQuery(
  runtime: Runtime,
  name: string,
  readParams: () => unknown,
  authData: AuthData | null,
): Promise<AnyQuery> {
  const report = startReport(runtime, 'query', name.replaceAll('|', '.'), authData);
  try {
    const scope = serverScope(runtime, authData);
    const query = await build(scope, name, readParams());
    // Zero fails the whole request over one unknown column, such as a bad `orderBy` parameter.
    const column = unknownColumn(runtime.options.schema, query);
    if (column !== undefined) {
      throw new ValidationError([{ message: `Unknown column "${column}"` }]);
    }
    const restricted = scope.userPolicies?.restrict(query) ?? query;
    report.end('ok');
    return restricted;
  } catch (error) {
    report.fail(error);
    throw error;
  }
}

async function build(scope: ServerScope, name: string, params: unknown): Promise<AnyQuery> {
  const { runtime, authData = null } = scope;
  const { validateQuery, adminBypassesServerWhere } = runtime.options;
  const query = findByWireName(runtime.queries, name);
  if (!query && name !== LIVE_PERMISSION && name !== PERMISSION_VERDICT) {
    throw unknownName('query', name);
  }
  const queryName = query?.queryName ?? name;
  await enterScope(scope, () => validateQuery?.({ authData, queryName, params }));
  if (!query) return enterScope(scope, () => answerPermission(scope, name, params));

  const skipsServerWhere =
    adminBypassesServerWhere === true && passesAsAdmin(runtime, authData, 'queries');
  return enterScope({ ...scope, skipsServerWhere }, () =>
    query.fn({ args: params, ctx: authData }),
  );
}
