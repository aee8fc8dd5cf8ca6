import type { AnyMutatorRegistry, Schema as ZeroSchema } from '@rocicorp/zero';
import type {
  AuthData,
  GenericModels,
  NativeOptions,
  QueuedAction,
  ServerActions,
} from '../core/base/types.ts';
import type { Validator } from '../core/base/validator.ts';
import type { Policies } from '../core/rules/policyTypes.ts';
import type { Untyped } from '../zero/untyped.ts';
import type { DatabaseAdapter } from './database/connect.ts';
import type { ErrorClass } from './errors/clientErrors.ts';
import type { QueueOptions } from './queue/settings.ts';
import type { WriteHooks } from './work/writeHooks.ts';

/** Which checks a user with `role: 'admin'` passes. */
export type AdminRoleMode = 'all' | 'queries' | 'mutations' | 'off';

/** What `execute` and `dispatchRemote` are told of an action. */
export interface ActionContext {
  /** The user whose mutation enqueued the action. */
  authData: AuthData | null;
  /** The same in each try of one action, as an idempotency key must be. */
  id: string;
  /** 1 for the first try. */
  attempt: number;
}

/** The `actions` option of a server: what runs enqueued actions, and the queue that keeps them. */
export interface ActionOptions extends QueueOptions {
  /** Carries out what a mutation gave to `ctx.server.enqueueAction`. */
  execute?(action: QueuedAction, context: ActionContext): unknown;
  /** Gets the actions in place of `execute`, to send them elsewhere. */
  dispatchRemote?(action: QueuedAction, context: ActionContext): unknown;
}

/** What the `validateQuery` hook gets. */
export interface ValidateQueryArgs {
  authData: AuthData | null;
  queryName: string;
  params: unknown;
}

/** What the `validateMutation` hook gets. */
export interface ValidateMutationArgs {
  authData: AuthData | null;
  /** The model's key. */
  tableName: string;
  mutatorName: string;
  args: unknown;
}

/** What `onOperation` is told of a query, a mutation or a task. */
export interface OperationEvent {
  kind: 'query' | 'mutation' | 'task';
  /** `file.export`, `model.mutation`, `$authenticate` or `$queue`. A task has the name of its mutation. */
  name: string;
  userID: string | null;
  durationMs: number;
  /** `denied` includes the app's own refusals. `skipped` is a mutation that had been applied before. */
  outcome: 'ok' | 'denied' | 'invalid' | 'error' | 'skipped';
  /** As it was thrown, with all that the client is not told. */
  error?: unknown;
}

/**
 * What is pushed here runs once, after the commit. Each attempt at a mutation has its own list.
 * The results are untyped, so that the list fits the app's own type for such work.
 */
export type AfterCommit = (() => Untyped)[];

/** The options of `createZeroServer`. The generated `serverOptions` has all that comes from your files. */
export interface ZeroServerOptions<
  Models extends GenericModels = GenericModels,
  Mutators = AnyMutatorRegistry,
> extends Pick<NativeOptions, 'queries'> {
  schema: ZeroSchema;
  /** A registry from Zero's `defineMutators`, or a function that makes one for each mutation. */
  mutators?:
    | Mutators
    | ((authData: AuthData | null, afterCommit: AfterCommit) => Mutators | undefined)
    | undefined;
  /** Gives the `ctx` of native functions. The default is the user itself. */
  getContext?: ((authData: AuthData | null, afterCommit: AfterCommit) => unknown) | undefined;
  models?: Models;
  /** A connection string, or one of Zero's adapters. */
  database: string | DatabaseAdapter | undefined;
  /** `mutationValidators` from the generated syncedMutations.ts. */
  mutations?: Record<string, Record<string, Validator>> | undefined;
  /** Who may do what with each table. They hold on every path, and what they leave out is denied. */
  policies?: Policies | undefined;
  /** From `defineWriteHooks`. Each runs after a `tx.mutate` write of its table, in the transaction. */
  writeHooks?: WriteHooks | undefined;
  /** Whether a client is told why a policy refused. The default is yes if NODE_ENV is `development` or `test`. */
  explainDenials?: boolean | undefined;
  createServerActions?: (() => ServerActions) | undefined;
  /** Where the actions of `ctx.server.enqueueAction` go. */
  actions?: ActionOptions | undefined;
  /** Your own error classes whose messages are for users. Others become "Internal error." */
  clientErrors?: readonly ErrorClass[] | undefined;
  /** Runs before each synced query. Throw to reject it. */
  validateQuery?: ((query: ValidateQueryArgs) => unknown) | undefined;
  /** Runs before each mutation, in its transaction. Throw to reject it. */
  validateMutation?: ((mutation: ValidateMutationArgs) => unknown) | undefined;
  /** Where `role: 'admin'` passes checks. The default is `off` with policies, and `all` without. */
  defaultAllowAdminRole?: AdminRoleMode | undefined;
  /** Also lets admins past `serverWhere` in synced queries, in the modes `all` and `queries`. */
  adminBypassesServerWhere?: boolean | undefined;
  /** The user of `zeroServer.mutate` outside a request, when the call names none. */
  defaultMutateAuthData?: Partial<AuthData> | null | undefined;
  /** The id that clients give as `userID`. The default is `authData.id`, `sub` or `userID`. */
  getUserID?: ((authData: AuthData) => string) | undefined;
  /** The largest arguments of one mutation, and the largest request for queries. The default is 10 MB. */
  maxBodyBytes?: number | undefined;
  /** The largest push, which may hold a client's whole queue. The default is 128 MB. */
  maxPushBytes?: number | undefined;
  /**
   * How long a mutation may take before it is rolled back. The default is 60 s for a pushed one,
   * and no limit for a call from server code.
   */
  mutationTimeoutMs?: number | undefined;
  /** Called after each query, mutation and task. Without it, failures go to `console.error`. */
  onOperation?: ((event: OperationEvent) => unknown) | undefined;
}
