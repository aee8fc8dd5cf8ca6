import type { AnyQueryRegistry, HumanReadable, Query } from '@rocicorp/zero';
import type { QueryResponse } from '@rocicorp/zero/server';
import type {
  AuthData,
  EnqueueOptions,
  GenericModels,
  MutationArguments,
  MutationsOf,
  QueryBuilder,
  Transaction,
} from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import type { ZeroRequest } from './createZeroServer.ts';
import type { MutateOptions, MutationResult } from './direct.ts';
import type { ZeroServerOptions } from './options.ts';

/** Who the host says is calling. */
export interface Claims {
  readonly userID: string;
  readonly authData?: AuthData | null | undefined;
  readonly [claim: string]: unknown;
}

/** The options of `createZeroServerBindings`. */
export interface ZeroServerBindingsOptions<
  Models extends GenericModels = GenericModels,
> extends Omit<ZeroServerOptions<Models>, 'database'> {
  /** The user whom the claims stand for. The default is `claims.authData`: an id is no login. */
  mapClaims?: ((claims: Claims) => AuthData | null | undefined) | undefined;
}

/** The host's way to run a mutator, or other work, in a transaction of its own. */
export interface ZeroServerExecutor {
  execute(name: string, args: Untyped, claims: Claims): Promise<unknown>;
  query<T>(claims: Claims, work: (tx: Untyped) => Promise<T>): Promise<T>;
  transaction<T>(claims: Claims, work: (tx: Untyped) => Promise<T>): Promise<T>;
}

export interface HostContext {
  claims: Claims | null | undefined;
  /** Runs `effect` after the commit, and never after a rollback. */
  defer(effect: () => Promise<void>, options: EnqueueOptions): void;
}

export type BoundMutator = (call: {
  tx: Untyped;
  args?: unknown;
  ctx: HostContext;
}) => Promise<Untyped>;

type User = AuthData | null | undefined;

type Options = Pick<MutateOptions, 'authData'>;

/** Calls from server code, as `bindings.server(executor)` gives them. */
export interface BoundServer<Models = GenericModels> {
  mutate: {
    [Model in keyof Models]: {
      [Name in keyof MutationsOf<Models[Model]>]: (
        ...args: [...MutationArguments<MutationsOf<Models[Model]>[Name]>, options?: Options]
      ) => Promise<MutationResult<MutationsOf<Models[Model]>[Name]>>;
    };
  };
  query<Row>(
    authData: User,
    build: (q: QueryBuilder) => Query<Untyped, Untyped, Row>,
  ): Promise<HumanReadable<Row>>;
  /** A transaction with no checks. Inside a mutation, it is that mutation's. */
  transaction<T>(authData: User, work: (tx: Transaction) => T | Promise<T>): Promise<T>;
}

/** What `createZeroServerBindings` returns. */
export interface ZeroServerBindings<Models = GenericModels> {
  /** By `model|name`. */
  mutators: Record<string, BoundMutator>;
  /** Its context is the claims. */
  queries: AnyQueryRegistry;
  /** The AST of one synced query. */
  resolveQuery(name: string, args: unknown, authData: User): Promise<Untyped>;
  /** The body of the query endpoint's answer. It throws in an outage, which calls for a 5xx. */
  transformQueryRequest(input: ZeroRequest): Promise<QueryResponse>;
  /** Calls from server code. From now on, tasks and the queue reach the database through it too. */
  server(executor: ZeroServerExecutor): BoundServer<Models>;
  /** Waits for running tasks and actions. */
  close(): Promise<void>;
}
