import type { AnyQuery, ReadonlyJSONValue } from '@rocicorp/zero';
import type { QueryResponse } from '@rocicorp/zero/server';
import { enterScope } from '../core/base/scope.ts';
import type { AuthData } from '../core/base/types.ts';
import { LIVE_PERMISSION, PERMISSION_VERDICT } from '../core/rules/permissionQuery.ts';
import { astOf } from '../zero/ast.ts';
import { requireSentAsBuilt } from '../zero/conditions/sentQuery.ts';
import { handleQueryRequest } from '../zero/serverApi.ts';
import type { Untyped } from '../zero/untyped.ts';
import { transformFailed } from '../zero/wire.ts';
import { toClientError, unknownName } from './errors/clientErrors.ts';
import { isOutage } from './errors/databaseErrors.ts';
import type { Body } from './http/body.ts';
import { answerInBatches } from '../zero/queryBatches.ts';
import { contextOf } from './native.ts';
import { passesAsAdmin } from './olderRules/adminRole.ts';
import { answerPermission, PermissionAnswer } from './permissionQueries.ts';
import { readColumnTypesIfPossible, toSyncedQuery } from './policies/syncedQuery.ts';
import { startReport } from './report.ts';
import {
  findByWireName,
  type Runtime,
  serverScope,
  type ServerScope,
  userIDOf,
} from './runtime.ts';

/**
 * A hook or a permission query may need a connection, and one request must not take the whole pool.
 */
const MAX_CONCURRENCY = 8;

export async function handleQueries(
  runtime: Runtime,
  authData: AuthData | null,
  body: Body,
  maxAnswerBytes: number,
): Promise<{ response: QueryResponse; status: 200 | 503 }> {
  const lanes: Promise<unknown>[] = [];
  // One scope, so that each table's policy is worked out once.
  const scope = serverScope(runtime, authData);
  let hasOutage = false;
  let tooMany: Error | undefined;

  async function answer(name: string, reference: unknown): Promise<AnyQuery> {
    if (tooMany) throw tooMany;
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

  async function answerBatch(batch: ReadonlyJSONValue, isFull: boolean): Promise<QueryResponse> {
    if (isFull) tooMany ??= reportTooMany(runtime, authData, maxAnswerBytes);
    let turn = 0;
    const built: (AnyQuery | undefined)[] = [];
    const response = await handleQueryRequest({
      schema: runtime.options.schema,
      body: batch,
      query: {},
      userID: userIDOf(runtime, authData),
      logLevel: 'error',
      // Zero awaits the handler, though its type does not say so.
      handler(name, reference): Untyped {
        const at = turn++;
        const lane = at % MAX_CONCURRENCY;
        const next = async (): Promise<AnyQuery> => {
          const query = await answer(name, reference);
          built[at] = query;
          return query;
        };
        lanes[lane] = lanes[lane]?.then(next, next) ?? next();
        return lanes[lane];
      },
    });
    for (const [at, sent] of ('queries' in response ? response.queries : []).entries()) {
      if ('ast' in sent) requireSentAsBuilt(sent.ast, built[at] && astOf(built[at]));
    }
    return response;
  }

  if (!runtime.sql.knownTypes) await readColumnTypesIfPossible(runtime);
  const response = await answerInBatches(body.outline, maxAnswerBytes, answerBatch);
  if (!hasOutage) return { response, status: 200 };
  return { response: transformFailed('internal', 'Internal error.'), status: 503 };
}

/** Logs once what each of the remaining queries will be told. */
function reportTooMany(runtime: Runtime, authData: AuthData | null, maxBytes: number): Error {
  const cause = new Error(
    `One client's queries come to over ${maxBytes} bytes, so the rest were refused. ` +
      'Ask for fewer at once, or raise maxBodyBytes.',
  );
  startReport(runtime, 'query', '$request', authData).fail(cause, 'error');
  return toClientError(new Error('Too many queries at once.'));
}

/** The query that zero-cache is to run when this user asks for this name. */
export async function buildSyncedQuery(
  runtime: Runtime,
  name: string,
  readParams: () => unknown,
  authData: AuthData | null,
): Promise<AnyQuery> {
  if (!runtime.sql.knownTypes) await readColumnTypesIfPossible(runtime);
  return buildWithoutDelay(runtime, name, readParams, authData);
}

/** The same, but a promise only after an async hook: the callers of a registry may not await. */
export function buildWithoutDelay(
  runtime: Runtime,
  name: string,
  readParams: () => unknown,
  authData: AuthData | null,
  scope: ServerScope = serverScope(runtime, authData),
): MaybePromise<AnyQuery> {
  const report = startReport(runtime, 'query', name.replaceAll('|', '.'), authData);
  const fail = (error: unknown): never => {
    if (error instanceof PermissionAnswer) report.end('ok');
    else report.fail(error);
    throw error;
  };
  try {
    const own = build(scope, name, readParams());
    const built = after(
      after(own, (query) => toSyncedQuery(scope, query)),
      (query) => {
        report.end('ok');
        return query;
      },
    );
    return built instanceof Promise ? built.catch(fail) : built;
  } catch (error) {
    return fail(error);
  }
}

function build(scope: ServerScope, name: string, params: unknown): MaybePromise<AnyQuery> {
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

type MaybePromise<T> = T | Promise<T>;

function after<T, Next>(
  value: MaybePromise<T>,
  next: (value: T) => MaybePromise<Next>,
): MaybePromise<Next> {
  const isPending = typeof (value as Untyped)?.then === 'function';
  return isPending ? Promise.resolve(value).then(next) : next(value as T);
}
