import { CRUD } from '../core/base/context.ts';
import { type Crud, crudOf, type RunCrud } from '../core/base/crud.ts';
import { keyOf } from '../core/base/keys.ts';
import { enterScope } from '../core/base/scope.ts';
import type { AuthData, MutatorContext } from '../core/base/types.ts';
import { type NamedMutation, wireName } from '../core/mutations/models.ts';
import { writeCrud } from '../core/mutations/transaction.ts';
import { commonServerValues } from '../core/rules/policies.ts';
import { requireTable, type UpsertBranch, upsertThrough } from './checks/crudWrites.ts';
import { denial } from './checks/rowAccess.ts';
import { passesAsAdmin } from './olderRules/adminRole.ts';
import { Guard } from './olderRules/guard.ts';
import { type Runtime, serverScope, systemScope } from './runtime.ts';
import { userTransaction } from './userTransaction.ts';
import { serverContext } from './serverContext.ts';
import { validateArguments } from './validation.ts';
import type { TaskList, UnitOfWork } from './work/unitOfWork.ts';

export interface MutationCall {
  mutation: NamedMutation;
  args: unknown;
  authData: AuthData | null;
  /** It is validated and runs hooks, but no policy and no rule applies. */
  isSystem?: boolean;
}

/** The one path of every mutation, whether a client pushed it or the server called it. */
export async function runMutation(
  runtime: Runtime,
  work: UnitOfWork,
  { mutation, args: given, authData, isSystem }: MutationCall,
): Promise<unknown> {
  const { model, name, handler } = mutation;
  const crud = crudOf(handler);
  const args = await validateArguments(
    runtime,
    mutation,
    isSystem ? given : withServerValues(runtime, crud, given, authData),
  );

  const scope = (isSystem ? systemScope : serverScope)(runtime, authData, work);
  const fullName = wireName(mutation);
  const skipsRules = isSystem || passesAsAdmin(runtime, authData, 'mutations');
  const guard = new Guard(scope, work, fullName, skipsRules);
  const taskList: TaskList = { name: fullName, authData, tasks: [], barriers: new Set() };
  work.taskLists.push(taskList);

  const runCrud = async (crud: Crud, row: unknown): Promise<unknown> => {
    const table = requireTable(scope, crud.table);
    const runBranch = upsertBranchesOf(runtime, crud, ctx, row);
    if (runBranch) return upsertThrough(guard.rows, table, row, runBranch);
    if (isSystem) return writeCrud(crud, table, ctx, row);
    if (!crud.needsPolicy) return guard.crud(crud, table, ctx, row);
    if (!scope.policies) throw denial(table);
    return writeCrud(crud, table, ctx, row);
  };
  const ctx: MutatorContext & { [CRUD]: RunCrud } = {
    environment: 'server',
    authData,
    tx: userTransaction(scope, work, guard.rows),
    can: (rule, row) => work.track(guard.can(rule, row)),
    server: serverContext(runtime, work, taskList),
    [CRUD]: (crud, row) => work.require(runCrud(crud, row)),
  };
  scope.mutation = ctx;

  const runsAppCode = !crud || crud.handler || crud.operation === 'upsert';
  if (runsAppCode && runtime.options.createServerActions) {
    work.transaction.deadlockBreaker.isEnabled = true;
  }

  return enterScope(scope, async () => {
    const { validateMutation } = runtime.options;
    await validateMutation?.({ authData, tableName: model, mutatorName: name, args });
    return handler(ctx, args);
  });
}

/** A client may leave out of a generated insert or upsert what the policy sets anyway. */
function withServerValues(
  { policies, options }: Runtime,
  crud: Crud | undefined,
  args: unknown,
  authData: AuthData | null,
): unknown {
  const isRow = typeof args === 'object' && args !== null && !Array.isArray(args);
  const isNew = crud && !crud.handler && /^(insert|upsert)$/.test(crud.operation);
  if (!policies || !isRow || !isNew) return args;
  const serverSet = {
    ...args,
    ...commonServerValues(policies.grants(crud.table, 'insert'), authData),
  };
  if (crud.operation === 'insert') return serverSet;
  // An upsert may turn out to be an update, so it gets only its key.
  return { ...args, ...keyOf(options.schema.tables[crud.table]!, serverSet) };
}

/**
 * A generated upsert goes through a hand-written insert or update, and through its validator, since
 * either may be what stops the user from writing a column.
 */
function upsertBranchesOf(
  runtime: Runtime,
  crud: Crud,
  ctx: MutatorContext,
  row: unknown,
): UpsertBranch | undefined {
  const model = runtime.upserts.get(crud);
  const ofModel = (name: string): NamedMutation | undefined =>
    model === undefined ? undefined : runtime.mutations.get(`${model}.${name}`);
  const isByHand = (mutation: NamedMutation | undefined): boolean =>
    mutation !== undefined && crudOf(mutation.handler)?.rules !== crud.rules;
  if (!crud.upsertBranches && !isByHand(ofModel('insert')) && !isByHand(ofModel('update'))) {
    return undefined;
  }
  return async (operation) => {
    const mutation = ofModel(operation);
    if (mutation) return mutation.handler(ctx, await validateArguments(runtime, mutation, row));
    const runCrud = (ctx as MutatorContext & { [CRUD]: RunCrud })[CRUD];
    return crud.upsertBranches
      ? crud.upsertBranches[operation](ctx, row)
      : runCrud({ ...crud, operation }, row);
  };
}
