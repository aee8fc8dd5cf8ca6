import type { AnyMutatorRegistry, HumanReadable, Query } from '@rocicorp/zero';
import type { MutateResponse, QueryResponse } from '@rocicorp/zero/server';
import type {
  AuthData,
  GenericModels,
  WithMutators,
  QueryBuilder,
  Transaction,
} from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import { UNCHECKED } from '../core/mutations/transaction.ts';
import { buildIn, zql } from '../core/queries/zql.ts';
import { transformFailed } from '../zero/wire.ts';
import { openQueue } from './actions.ts';
import { DEFAULT_MAX_BYTES, readBody, type Refusal } from './http/body.ts';
import { createMutate, inTransaction, type ServerMutate, toOptions } from './direct.ts';
import type { ZeroServerOptions } from './options.ts';
import { handlePush, pushFailure, pushLimitMs } from './push.ts';
import { handleQueries } from './queries.ts';
import { callerOf, createRuntime, readUnchecked, type Runtime, serverScope } from './runtime.ts';
import { type Report, AUTHENTICATE, startReport } from './report.ts';
import { closeOnSigterm, Shutdown } from './shutdown.ts';
import { type CommittedTask, passBarriers, runTasks } from './tasks.ts';
import { warnOfStaleValidators } from './validation.ts';

const DEFAULT_PUSH_BYTES = 128 * 1024 * 1024;
const MAX_MUTATIONS = 100_000;
const MAX_QUERIES = 10_000;
const MAX_ANSWER_BYTES = 10 * 1024 * 1024;

/** Lets the request handlers report through the server's `onOperation`. */
export const REPORTS = Symbol.for('zerogen.reports');

export interface Reporting {
  [REPORTS]?(kind: 'query' | 'mutation'): Report;
}

/** A request from zero-cache, with its user. */
export interface ZeroRequest {
  /** The user whom the app has authenticated, or `null`. */
  authData: AuthData | null | undefined;
  request: Request;
}

type Status = 200 | 500 | 503 | Refusal['status'];

/** What `createZeroServer` returns. */
export interface ZeroServer<Models = GenericModels> {
  handleMutationRequest(input: ZeroRequest & { skipAsyncTasks?: boolean }): Promise<{
    response: MutateResponse;
    /** Send it as it is: zero-cache repeats a push only after a 5xx. */
    status: Status;
    /** Calling one waits for it, and starts it if `skipAsyncTasks` held it back. */
    asyncTasks: CommittedTask[];
  }>;
  handleQueryRequest(input: ZeroRequest): Promise<{ response: QueryResponse; status: Status }>;
  /** Runs mutations from server code, with the same validation and checks as a client's. */
  mutate: ServerMutate<Models>;
  query<Row>(
    build: (q: QueryBuilder) => Query<Untyped, Untyped, Row>,
    options?: { authData?: Partial<AuthData> | null } | Partial<AuthData> | null,
  ): Promise<HumanReadable<Row>>;
  /** A transaction with no checks. Inside a mutation, it is that mutation's. */
  transaction<T>(body: (tx: Transaction) => T | Promise<T>): Promise<T>;
  /**
   * Answers further pushes with a 503, and waits for running mutations, tasks and actions. Then it
   * closes the pool, if that came from a connection string.
   */
  close(): Promise<void>;
}

/** Makes the server, which answers zero-cache's queries and pushes, and calls from server code. */
export function createZeroServer<
  Models extends GenericModels = {},
  Mutators extends AnyMutatorRegistry | undefined = undefined,
>(options: ZeroServerOptions<Models, Mutators>): ZeroServer<WithMutators<Models, Mutators>> {
  const runtime = createRuntime(options as ZeroServerOptions);
  const shutdown = new Shutdown(runtime);
  closeOnSigterm(shutdown);
  return serverOf(runtime, shutdown);
}

export function serverOf<Models>(
  runtime: Runtime,
  shutdown: Shutdown = new Shutdown(runtime),
): ZeroServer<Models> & Reporting {
  const { maxBodyBytes = DEFAULT_MAX_BYTES } = runtime.options;
  const { maxPushBytes = Math.max(DEFAULT_PUSH_BYTES, 2 * maxBodyBytes) } = runtime.options;
  const maxAnswerBytes = Math.max(MAX_ANSWER_BYTES, maxBodyBytes);
  warnOfStaleValidators(runtime);
  runtime.queue = openQueue(runtime);

  const answerPush: ZeroServer['handleMutationRequest'] = async (input) => {
    const { authData, request, skipAsyncTasks } = input;
    const asyncTasks: CommittedTask[] = [];
    const read = await readBody(request, {
      callBytes: maxBodyBytes,
      bytes: maxPushBytes,
      calls: MAX_MUTATIONS,
    });
    if ('status' in read) return { ...pushFailure(read.status, read.message), asyncTasks };
    const answer = await handlePush(runtime, {
      authData: authData || null,
      body: read,
      query: new URL(request.url).searchParams,
      onCommit(tasks) {
        asyncTasks.push(...tasks);
        if (!skipAsyncTasks) void runTasks(tasks);
      },
    });
    if (!skipAsyncTasks) await passBarriers(asyncTasks, pushLimitMs(runtime));
    return { ...answer, asyncTasks };
  };

  const server: ZeroServer<Models> & Reporting = {
    [REPORTS]: (kind) => startReport(runtime, kind, AUTHENTICATE, null),

    async handleMutationRequest(input) {
      if (!shutdown.hasBegun) return shutdown.waitFor(answerPush(input));
      // zero-cache sends it again, and so to a process that goes on.
      return { ...pushFailure(503, 'The server is closing.'), asyncTasks: [] };
    },

    async handleQueryRequest({ authData, request }) {
      const read = await readBody(request, {
        callBytes: maxBodyBytes,
        bytes: maxBodyBytes,
        calls: MAX_QUERIES,
        sharesValues: true,
      });
      if ('status' in read) {
        const { status, message } = read;
        return { response: transformFailed('parse', message), status };
      }
      return handleQueries(runtime, authData || null, read, maxAnswerBytes);
    },

    mutate: createMutate(runtime),

    query: (build, options) => queryAs(runtime, build, options, true),

    transaction: (body) =>
      inTransaction(
        runtime,
        { authData: callerOf(runtime).authData, awaitEffects: false, hasChecks: false },
        (work) => body(work.tx),
      ),

    close: () => shutdown.close(),
  };
  const asSystem: ZeroServer<Models> = {
    ...server,
    mutate: createMutate(runtime, true),
    query: (build, options) => queryAs(runtime, build, options, false),
  };
  return Object.assign(server, { [UNCHECKED]: asSystem });
}

export async function queryAs(
  runtime: Runtime,
  build: (q: QueryBuilder) => unknown,
  options: object | null | undefined,
  isChecked: boolean,
): Promise<Untyped> {
  const caller = callerOf(runtime);
  const { authData = caller.authData } = toOptions(options);
  const scope = serverScope(runtime, authData as AuthData | null | undefined, caller.work);
  const query = buildIn(scope, () => build(zql));
  return isChecked ? scope.read(query) : readUnchecked(runtime, query, caller.work);
}
