import { enterScope } from '../core/base/scope.ts';
import type { AuthData, GenericModels } from '../core/base/types.ts';
import { mutationTree, type NamedMutation } from '../core/mutations/models.ts';
import { astOf } from '../zero/ast.ts';
import { mapQueries } from '../zero/registries.ts';
import type { Untyped } from '../zero/untyped.ts';
import type {
  BoundMutator,
  BoundServer,
  Claims,
  ZeroServerBindings,
  ZeroServerBindingsOptions,
  ZeroServerExecutor,
} from './bindingTypes.ts';
import { serverOf, type ZeroServer } from './createZeroServer.ts';
import type { Plan } from './database/transact.ts';
import { toOptions } from './direct.ts';
import { toClientError } from './errors/clientErrors.ts';
import { originalOf, TransientError } from './errors/databaseErrors.ts';
import { noteRefusedValue } from './errors/refusedValues.ts';
import { hostAdapter, withinHost } from './host/hostTransaction.ts';
import { runMutation } from './mutation.ts';
import { pushLimitMs } from './push.ts';
import { buildSyncedQuery, buildWithoutDelay } from './queries.ts';
import { startReport } from './report.ts';
import { callerOf, createRuntime, type Runtime, serverScope, userIDOf } from './runtime.ts';
import { isBarrier, takeTasks } from './tasks.ts';
import { takesNoArgument } from './validation.ts';
import { startUnitOfWork, type UnitOfWork } from './work/unitOfWork.ts';

/** What each error for a client stands for, so that server code can have the original. */
const originals = new WeakMap<object, unknown>();

/** The server's parts, for a host that owns the database and the push endpoint. */
export function createZeroServerBindings<Models extends GenericModels>(
  options: ZeroServerBindingsOptions<Models>,
): ZeroServerBindings<Models> {
  const { mapClaims = (claims) => claims.authData } = options;
  const userOf = (claims: Claims | null | undefined): AuthData | null =>
    (claims && mapClaims(claims)) || null;

  let executor: ZeroServerExecutor | undefined;
  const database = hostAdapter(async (body) => {
    // The queue starts at once, a moment before the app can call `server`.
    const host = executor ?? (await Promise.resolve().then(() => executor));
    if (!host) throw new TypeError('To reach the database, call bindings.server(executor) first.');
    return host.transaction(claimsOf(runtime, callerOf(runtime).authData), body);
  });
  const runtime = createRuntime({ ...options, database });
  const server = serverOf<Models>(runtime);

  return {
    mutators: Object.fromEntries(
      [...runtime.mutations.values()].map((mutation) => [
        wireName(mutation),
        boundMutator(runtime, mutation, userOf),
      ]),
    ),
    queries: mapQueries(options.queries, (name, args, claims) =>
      buildWithoutDelay(runtime, name, () => args, userOf(claims)),
    ),
    resolveQuery: async (name, args, authData) =>
      astOf(await buildSyncedQuery(runtime, name, () => args, authData || null)),
    async transformQueryRequest(input) {
      const { response, status } = await server.handleQueryRequest(input);
      if (status < 500) return response;
      throw new TransientError('outage', new Error('A query needed a service that is away.'));
    },
    server(given) {
      executor = given;
      return boundServer(runtime, server, given);
    },
    close: server.close,
  };
}

function boundMutator(
  runtime: Runtime,
  mutation: NamedMutation,
  userOf: (claims: Claims | null | undefined) => AuthData | null,
): BoundMutator {
  return async ({ tx, args, ctx }) => {
    const authData = userOf(ctx?.claims);
    const report = startReport(runtime, 'mutation', `${mutation.model}.${mutation.name}`, authData);
    try {
      const { result, work } = await workIn(runtime, tx, pushLimitMs(runtime), async (work) => {
        const result = await runMutation(runtime, work, { mutation, args, authData });
        const hasTasks = work.taskLists.some(({ tasks }) => tasks.length > 0);
        if (!hasTasks || typeof ctx?.defer === 'function') return result;
        throw new TypeError("Tasks and actions need `defer` in the host's ctx.");
      });
      for (const task of takeTasks(runtime, work.taskLists)) {
        ctx.defer(task, { barrier: isBarrier(task) });
      }
      report.end('ok');
      return result;
    } catch (error) {
      noteRefusedValue(runtime, error);
      report.fail(error);
      if (error instanceof TransientError) throw error;
      const forClient = toClientError(error, runtime.options.clientErrors);
      originals.set(forClient, error);
      throw forClient;
    }
  };
}

function workIn<T>(
  runtime: Runtime,
  tx: unknown,
  limitMs: number | undefined,
  body: (work: UnitOfWork) => Promise<T>,
): Promise<{ result: T; work: UnitOfWork }> {
  let latest: UnitOfWork | undefined;
  const plan: Plan = {
    limitMs,
    // A read, which has no limit, may be on a replica.
    isIdentified: limitMs !== undefined,
    onFault: (kind) => latest?.locks.learnFrom(kind),
  };
  return withinHost(runtime.database, tx, plan, async (opened) => {
    const work = await startUnitOfWork(runtime, opened);
    latest = work;
    return { result: await work.complete(() => body(work)), work };
  });
}

function boundServer<Models>(
  runtime: Runtime,
  server: ZeroServer<Untyped>,
  executor: ZeroServerExecutor,
): BoundServer<Models> {
  const { models, defaultMutateAuthData } = runtime.options;
  const mutate = mutationTree(models, (mutation) => (...given: Untyped[]) => {
    const isBare = given.length < 2 && takesNoArgument(runtime, mutation);
    const [args, options] = isBare ? [undefined, given[0]] : given;
    const caller = callerOf(runtime);
    // In a transaction of its own, it would wait for the locks of its caller.
    if (caller.work) {
      return (server.mutate as Untyped)[mutation.model][mutation.name](args, options);
    }
    const { authData: named = caller.authData } = toOptions(options);
    const authData = named === undefined ? defaultMutateAuthData : named;
    return executor
      .execute(wireName(mutation), args, claimsOf(runtime, authData as AuthData))
      .catch((error: object) => Promise.reject(originals.get(error) ?? originalOf(error)));
  });

  const asUser = <T>(
    authData: AuthData | null | undefined,
    work: UnitOfWork | undefined,
    body: () => T,
  ): T => enterScope(serverScope(runtime, authData ?? null, work), body);

  return {
    mutate: mutate as Untyped,
    async query(authData, build) {
      const read = (work: UnitOfWork): Promise<Untyped> =>
        asUser(authData, work, () => server.query(build));
      const { work: outer } = callerOf(runtime);
      if (outer) return read(outer);
      const claims = claimsOf(runtime, authData);
      return (await executor.query(claims, (tx) => workIn(runtime, tx, undefined, read))).result;
    },
    transaction: (authData, work) =>
      asUser(authData, callerOf(runtime).work, () => server.transaction(work)),
  };
}

function claimsOf(runtime: Runtime, authData: AuthData | null | undefined): Claims {
  const userID = userIDOf(runtime, authData ?? null) ?? 'anon';
  return authData ? { userID, authData } : { userID };
}

function wireName({ model, name }: NamedMutation): string {
  return `${model}|${name}`;
}
