import type { AnyQueryRegistry, Schema as ZeroSchema } from '@rocicorp/zero';
import type { ZQLDatabase } from '@rocicorp/zero/server';
import type { AuthData, GenericModels, ServerActions } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import type { Validator } from './validation.ts';

export type AdminRoleMode = 'all' | 'queries' | 'mutations' | 'off';

/** What `zeroNodePg`, `zeroDrizzle` and Zero's other adapters give. */
export type DatabaseAdapter = Pick<
  ZQLDatabase<Untyped, Untyped>,
  'transaction' | 'run' | 'connection'
>;

export interface ValidateQueryArgs {
  authData: AuthData | null;
  queryName: string;
  params: unknown;
}

export interface ValidateMutationArgs {
  authData: AuthData | null;
  /** The model's key. */
  tableName: string;
  mutatorName: string;
  args: unknown;
}

export interface OperationEvent {
  kind: 'query' | 'mutation' | 'task';
  /** `file.export` or `model.mutation`. A task has the name of its mutation. */
  name: string;
  userID: string | null;
  durationMs: number;
  /** `skipped` is a mutation that had been applied before. */
  outcome: 'ok' | 'denied' | 'invalid' | 'error' | 'skipped';
  /** As it was thrown, with all that the client is not told. */
  error?: unknown;
}

export interface ZeroServerOptions<Models extends GenericModels = GenericModels> {
  schema: ZeroSchema;
  models: Models;
  /** A connection string, or one of Zero's adapters. */
  database: string | DatabaseAdapter | undefined;
  /** `queries` from the generated syncedQueries.ts. */
  queries?: AnyQueryRegistry | undefined;
  /** `mutationValidators` from the generated syncedMutations.ts. */
  mutations?: Record<string, Record<string, Validator>> | undefined;
  createServerActions?: (() => ServerActions) | undefined;
  /** Runs before each synced query. Throw to reject it. */
  validateQuery?: ((query: ValidateQueryArgs) => unknown) | undefined;
  /** Runs before each mutation, in its transaction. Throw to reject it. */
  validateMutation?: ((mutation: ValidateMutationArgs) => unknown) | undefined;
  /** Where `role: 'admin'` passes: mutation checks, `usePermission`, both (the default) or none. */
  defaultAllowAdminRole?: AdminRoleMode | undefined;
  /** Also lets admins past `serverWhere` in synced queries, in the modes `all` and `queries`. */
  adminBypassesServerWhere?: boolean | undefined;
  /** The user of `zeroServer.mutate` outside a request, when the call names none. */
  defaultMutateAuthData?: Partial<AuthData> | null | undefined;
  /** The id that clients give as `userID`. The default is `authData.id`, or else `authData.sub`. */
  getUserID?: ((authData: AuthData) => string) | undefined;
  /** The largest request body. The default is 10 MB. */
  maxBodyBytes?: number | undefined;
  /** Called after each query, mutation and task. Without it, failures go to `console.error`. */
  onOperation?: ((event: OperationEvent) => unknown) | undefined;
}
