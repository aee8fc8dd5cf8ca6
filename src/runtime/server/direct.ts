import { unknownName } from './errors/clientErrors.ts';
import { placeOf } from './native.ts';
import { attachModels, mutationTree, wireName } from '../core/mutations/models.ts';
import { enterScope } from '../core/base/scope.ts';
import type { AuthData, MutationArguments, MutationsOf, Transaction } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import { type MutationCall, runMutation } from './mutation.ts';
import { startReport } from './report.ts';
import { callerOf, type Runtime, serverScope, systemScope } from './runtime.ts';
import { passBarriers, runTasks, takeTasks } from './tasks.ts';
import { type Plan, transact } from './database/transact.ts';
import { originalOf } from './errors/databaseErrors.ts';
import { noteRefusedValue } from './errors/refusedValues.ts';
import { RowAccess } from './checks/rowAccess.ts';
import { userTransaction } from './userTransaction.ts';
import { startUnitOfWork, type UnitOfWork } from './work/unitOfWork.ts';

/** The options of a call of `zeroServer.mutate`. */
export interface MutateOptions {
  /** The default is the user of the running request or task, or else `defaultMutateAuthData`. */
  authData?: Partial<AuthData> | null | undefined;
  /** Waits for the mutation's tasks. */
  awaitEffects?: boolean | undefined;
}

export type MutationResult<Handler> = Handler extends (...args: Untyped[]) => infer R
  ? Awaited<R>
  : never;

type WithOptions<Args extends unknown[]> = Args extends []
  ? [args?: undefined, options?: MutateOptions]
  : [...Args, options?: MutateOptions];

/** The mutations as the callback form of `mutate` gets them. */
export type ServerMutators<Models> = {
  [Model in keyof Models]: {
    [Name in keyof MutationsOf<Models[Model]>]: (
      tx: Transaction,
      ...args: MutationArguments<MutationsOf<Models[Model]>[Name]>
    ) => Promise<MutationResult<MutationsOf<Models[Model]>[Name]>>;
  };
};

/** What a native mutator gives when it is called. Zero's type, given `any`, takes no argument. */
export interface AnyMutateRequest {
  readonly mutator: { readonly mutatorName: string };
  readonly args: unknown;
}

/** The type of `zeroServer.mutate`: each mutation by model, or a callback that runs several. */
export type ServerMutate<Models> = (<T>(
  body: (tx: Transaction, mutators: ServerMutators<Models>) => T | Promise<T>,
  options?: MutateOptions | Partial<AuthData>,
) => Promise<T>) &
  ((request: AnyMutateRequest, options?: MutateOptions) => Promise<void>) & {
    [Model in keyof Models]: {
      [Name in keyof MutationsOf<Models[Model]>]: (
        ...args: WithOptions<MutationArguments<MutationsOf<Models[Model]>[Name]>>
      ) => Promise<MutationResult<MutationsOf<Models[Model]>[Name]>>;
    };
  };

/** `zeroServer.mutate`, in both of its forms. The system's has no user, unless the call names one. */
export function createMutate<Models>(runtime: Runtime, isSystem = false): ServerMutate<Models> {
  const { models, defaultMutateAuthData = null } = runtime.options;
  const userOf = ({ authData: named }: MutateOptions): AuthData | null => {
    if (named !== undefined || isSystem) return (named ?? null) as AuthData | null;
    const { authData = defaultMutateAuthData } = callerOf(runtime);
    return authData as AuthData | null;
  };

  const mutate = (body: Untyped, given?: object): Promise<unknown> => {
    if (typeof body !== 'function') return methodFor(methods, body)(body.args, given);
    const options = toOptions(given);
    const authData = userOf(options);
    return inTransaction(
      runtime,
      { authData, isSystem, awaitEffects: options.awaitEffects ?? true },
      (work) => {
        const mutators = mutationTree(models, (mutation) => (_: unknown, args: unknown) => {
          const call = { mutation, args, authData, isSystem };
          return work.require(reported(runtime, call, () => runMutation(runtime, work, call)));
        });
        if (!runtime.policies || isSystem) return body(work.tx, mutators);
        const scope = serverScope(runtime, authData, work);
        return body(userTransaction(scope, work, new RowAccess(scope, work, '$mutate')), mutators);
      },
    );
  };

  const methods = mutationTree(models, (mutation) => (args: unknown, given?: object) => {
    const options = toOptions(given);
    const call = { mutation, args, authData: userOf(options), isSystem };
    const { work: outer } = callerOf(runtime);
    const result = reported(runtime, call, () =>
      inTransaction(
        runtime,
        { authData: call.authData, awaitEffects: options.awaitEffects ?? false },
        (work) => runMutation(runtime, work, call),
      ),
    );
    return outer ? outer.track(result) : result;
  });
  attachModels(mutate, methods);
  return mutate as ServerMutate<Models>;
}

export function methodFor<Method>(
  methods: Record<string, Record<string, Method>>,
  { mutator }: AnyMutateRequest,
): Method {
  const [model, name] = placeOf(mutator);
  const method = methods[model]?.[name];
  if (!method) throw unknownName('mutation', mutator.mutatorName);
  return method;
}

/** on-zero also takes the user in place of the options. */
export function toOptions(given: object | null | undefined): MutateOptions {
  if (given === undefined) return {};
  const isOptions =
    given !== null &&
    Object.keys(given).every((key) => key === 'authData' || key === 'awaitEffects');
  if (!isOptions) return { authData: given as AuthData | null };
  // `{ authData: session?.user }` means a visitor, never the default user.
  return 'authData' in given
    ? { ...given, authData: (given.authData ?? null) as AuthData | null }
    : given;
}

interface Call {
  authData: AuthData | null | undefined;
  awaitEffects: boolean;
  hasChecks?: boolean;
  isSystem?: boolean;
}

/** Joins the caller's transaction, or else opens one and runs its tasks after the commit. */
export function inTransaction<T>(
  runtime: Runtime,
  { authData, awaitEffects, hasChecks = true, isSystem }: Call,
  body: (work: UnitOfWork) => T | Promise<T>,
): Promise<T> {
  const runBody = async (work: UnitOfWork): Promise<T> => {
    if (isSystem) return enterScope(systemScope(runtime, authData ?? null, work), () => body(work));
    const scope = serverScope(runtime, authData, work);
    // With no user named, no policy applies: `run` and `batchQuery` see what the transaction sees.
    if (authData === undefined) scope.userPolicies = undefined;
    return enterScope(scope, () => body(work));
  };
  const { work: outer } = callerOf(runtime);
  if (outer) return outer.require(runBody(outer));

  const { mutationTimeoutMs: limitMs, createServerActions } = runtime.options;
  let work: UnitOfWork | undefined;
  const plan: Plan = {
    limitMs,
    isIdentified: hasChecks && createServerActions !== undefined,
    onFault: (kind) => work?.locks.learnFrom(kind),
  };
  return transact(runtime.database, plan, async (opened) => {
    const started = await startUnitOfWork(runtime, opened);
    work = started;
    return started.complete(() => runBody(started));
  }).then(
    async (result) => {
      const tasks = takeTasks(runtime, work!.taskLists);
      const effects = runTasks(tasks);
      await (awaitEffects ? effects : passBarriers(tasks, limitMs));
      return result;
    },
    (error: unknown) => Promise.reject(originalOf(error)),
  );
}

async function reported<T>(
  runtime: Runtime,
  { mutation, authData }: MutationCall,
  run: () => Promise<T>,
): Promise<T> {
  const report = startReport(runtime, 'mutation', wireName(mutation), authData);
  try {
    const result = await run();
    report.end('ok');
    return result;
  } catch (error) {
    noteRefusedValue(runtime, error);
    report.fail(error);
    throw error;
  }
}
