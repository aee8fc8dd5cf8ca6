import type { NamedMutation } from '../core/mutations/models.ts';
import { CRUD, type RunCrud } from '../core/mutations/mutations.ts';
import { enterScope } from '../core/base/scope.ts';
import { overrideTransaction } from '../core/mutations/transaction.ts';
import type { AuthData, MutatorContext, ServerActions, ServerContext } from '../core/base/types.ts';
import { Guard } from './checks/guard.ts';
import { RowAccess } from './checks/rowAccess.ts';
import { passesAsAdmin, type Runtime, serverScope } from './runtime.ts';
import type { TaskList } from './tasks.ts';
import { validateArguments } from './validation.ts';
import type { Work } from './work.ts';

export interface MutationCall {
  mutation: NamedMutation;
  args: unknown;
  authData: AuthData | null;
}

/** The one path of every mutation, whether a client pushed it or the server called it. */
export async function runMutation(
  runtime: Runtime,
  work: Work,
  { mutation, args: given, authData }: MutationCall,
): Promise<unknown> {
  const { model, name, handler } = mutation;
  const args = await validateArguments(runtime, mutation, given);

  const scope = serverScope(runtime, authData, work);
  const fullName = `${model}.${name}`;
  // Two transactions that share a row and then both write it deadlock, unless they queue for it.
  if (work.hasDeadlocked) runtime.contended.add(fullName);
  const supportLock = runtime.contended.has(fullName) ? 'NO KEY UPDATE' : 'SHARE';
  const rows = new RowAccess(scope, work, supportLock);
  const guard = new Guard(scope, rows, passesAsAdmin(runtime, authData, 'mutations'));
  const taskList: TaskList = { name: fullName, authData, tasks: [] };
  work.taskLists.push(taskList);

  const ctx: MutatorContext & { [CRUD]: RunCrud } = {
    environment: 'server',
    authData,
    tx: overrideTransaction(work.tx, scope.schema, {
      write: (table, operation, row) => work.track(rows.write(table, operation, row)),
      run: (query) => work.tx.run(query),
    }),
    can: (rule, row) => work.track(guard.can(rule, row)),
    server: serverContext(runtime, taskList),
    [CRUD]: (crud, row) => work.require(guard.crud(crud, ctx, row)),
  };
  scope.mutation = ctx;

  return enterScope(scope, async () => {
    const { validateMutation } = runtime.options;
    await validateMutation?.({ authData, tableName: model, mutatorName: name, args });
    return handler(ctx, args);
  });
}

function serverContext({ options }: Runtime, { tasks }: TaskList): ServerContext {
  let actions: ServerActions | undefined;
  return {
    get actions() {
      return (actions ??= options.createServerActions?.() ?? {});
    },
    asyncTasks: tasks,
    enqueueTask: (task) => void tasks.push(task),
  };
}
