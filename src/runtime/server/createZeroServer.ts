import type { HumanReadable, Query } from '@rocicorp/zero';
import type { MutateResponse, QueryResponse } from '@rocicorp/zero/server';
import type { AuthData, GenericModels, QueryBuilder, Transaction } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import { buildIn, zql } from '../core/queries/zql.ts';
import { readBody, type Refusal } from './http/body.ts';
import { createMutate, inTransaction, type ServerMutate, toOptions } from './direct.ts';
import type { ZeroServerOptions } from './options.ts';
import { handlePush } from './push.ts';
import { handleQueries } from './queries.ts';
import { callerOf, createRuntime, type Runtime, serverScope } from './runtime.ts';
import { type CommittedTask, runTasks } from './tasks.ts';

export interface ZeroRequest {
  /** The user whom the app has authenticated, or `null`. */
  authData: AuthData | null | undefined;
  request: Request;
}

export interface ZeroServer<Models = GenericModels> {
  handleMutationRequest(input: ZeroRequest & { skipAsyncTasks?: boolean }): Promise<{
    response: MutateResponse;
    status: 200 | Refusal['status'];
    /** Calling one waits for it, and starts it if `skipAsyncTasks` held it back. */
    asyncTasks: CommittedTask[];
  }>;
  handleQueryRequest(
    input: ZeroRequest,
  ): Promise<{ response: QueryResponse; status: 200 | Refusal['status'] }>;
  /** Runs mutations from server code, with the same validation and checks as a client's. */
  mutate: ServerMutate<Models>;
  query<Row>(
    build: (q: QueryBuilder) => Query<Untyped, Untyped, Row>,
    options?: { authData?: Partial<AuthData> | null } | Partial<AuthData> | null,
  ): Promise<HumanReadable<Row>>;
  /** A transaction with no checks. Inside a mutation, it is that mutation's. */
  transaction<T>(body: (tx: Transaction) => T | Promise<T>): Promise<T>;
  /** Waits for running tasks, then closes the pool if it came from a connection string. */
  close(): Promise<void>;
}

export function createZeroServer<Models extends GenericModels>(
  options: ZeroServerOptions<Models>,
): ZeroServer<Models> {
  return serverOf(createRuntime(options));
}

export function serverOf<Models>(runtime: Runtime): ZeroServer<Models> {
  const { maxBodyBytes } = runtime.options;
  const refused = { origin: 'server', reason: 'parse' } as const;
  return {
    async handleMutationRequest({ authData, request, skipAsyncTasks }) {
      const asyncTasks: CommittedTask[] = [];
      const read = await readBody(request, maxBodyBytes);
      if ('status' in read) {
        const { status, message } = read;
        const response = { kind: 'PushFailed' as const, ...refused, message, mutationIDs: [] };
        return { response, status, asyncTasks };
      }
      const response = await handlePush(runtime, {
        authData: authData || null,
        body: read.body,
        query: new URL(request.url).searchParams,
        onCommit(tasks) {
          asyncTasks.push(...tasks);
          if (!skipAsyncTasks) void runTasks(tasks);
        },
      });
      return { response, status: 200, asyncTasks };
    },

    async handleQueryRequest({ authData, request }) {
      const read = await readBody(request, maxBodyBytes);
      if ('status' in read) {
        const { status, message } = read;
        return { response: { kind: 'TransformFailed', ...refused, message, queryIDs: [] }, status };
      }
      return { response: await handleQueries(runtime, authData || null, read.body), status: 200 };
    },

    mutate: createMutate(runtime),

    async query(build, options) {
      const caller = callerOf(runtime);
      const { authData = caller.authData } = toOptions(options);
      const scope = serverScope(runtime, authData as AuthData | null | undefined, caller.work);
      return scope.read(buildIn(scope, () => build(zql))) as Untyped;
    },

    transaction: (body) =>
      inTransaction(runtime, callerOf(runtime).authData, false, (work) => body(work.tx)),

    async close() {
      while (runtime.runningTasks.size > 0) await Promise.all(runtime.runningTasks);
      await runtime.disconnect();
    },
  };
}
