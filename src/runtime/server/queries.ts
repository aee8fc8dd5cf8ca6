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
import { contextOf } from './native.ts';
import { answerPermission, UnseenYes } from './permissionQueries.ts';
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
  // One scope, so that each table's policy is worked out once.
  const scope = serverScope(runtime, authData);
  let turn = 0;
  let hasOutage = false;

  async function answer(name: string, reference: unknown): Promise<AnyQuery> {
    try {
      if (hasOutage) throw new Error('The request has failed already.');
      return await buildWithoutDelay(
        runtime,
        name,
        () => body.argument(reference),
        authData,
        scope,
      );
    } catch (error) {
      hasOutage ||= isOutage(error);
      throw toClientError(error, runtime.options.clientErrors);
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
  return buildWithoutDelay(runtime, name, readParams, authData);
}

/** The same, but a promise only after an async hook: the callers of a registry may not await. */
export function buildWithoutDelay(
  runtime: Runtime,
  name: string,
  readParams: () => unknown,
  authData: AuthData | null,
  scope: ServerScope = serverScope(runtime, authData),
): Soon<AnyQuery> {
  const report = startReport(runtime, 'query', name.replaceAll('|', '.'), authData);
  const fail = (error: unknown): never => {
    if (error instanceof UnseenYes) report.end('ok');
    else report.fail(error);
    throw error;
  };
  try {
    const built = after(build(scope, name, readParams()), (query) => {
      // Zero fails the whole request over one unknown column, such as a bad `orderBy` parameter.
      const column = unknownColumn(runtime.options.schema, query);
      if (column !== undefined) {
        throw new ValidationError([{ message: `Unknown column "${column}"` }]);
      }
      const restricted = scope.userPolicies?.restrict(query) ?? query;
      report.end('ok');
      return restricted;
    });
    return built instanceof Promise ? built.catch(fail) : built;
  } catch (error) {
    return fail(error);
  }
}

function build(scope: ServerScope, name: string, params: unknown): Soon<AnyQuery> {
  const { runtime, authData = null } = scope;
  const { validateQuery, adminBypassesServerWhere } = runtime.options;
  const query = findByWireName(runtime.queries, name);
  if (!query && name !== LIVE_PERMISSION && name !== PERMISSION_VERDICT) {
    throw unknownName('query', name);
  }
  const queryName = query?.queryName ?? name;
  const validated = enterScope(scope, () => validateQuery?.({ authData, queryName, params }));
  if (!query) {
    return after(validated, () => enterScope(scope, () => answerPermission(scope, name, params)));
  }

  const skipsServerWhere =
    adminBypassesServerWhere === true && passesAsAdmin(runtime, authData, 'queries');
  return after(validated, () =>
    enterScope({ ...scope, skipsServerWhere, serves: true }, () =>
      query.fn({ args: params, ctx: contextOf(runtime.options, authData) }),
    ),
  );
}

type Soon<T> = T | Promise<T>;

function after<T, Next>(value: Soon<T>, next: (value: T) => Soon<Next>): Soon<Next> {
  const isPending = typeof (value as Untyped)?.then === 'function';
  return isPending ? Promise.resolve(value).then(next) : next(value as T);
}
