import { crudOf } from '../../../../runtime/core/base/crud.ts';
import { keyOf } from '../../../../runtime/core/base/keys.ts';
import { transact } from '../../../../runtime/server/database/transact.ts';
import { unknownName } from '../../../../runtime/server/errors/clientErrors.ts';
import { originalOf } from '../../../../runtime/server/errors/databaseErrors.ts';
import { runMutation } from '../../../../runtime/server/mutation.ts';
import { userIDOf } from '../../../../runtime/server/runtime.ts';
import { runTasks, takeTasks } from '../../../../runtime/server/tasks.ts';
import { startUnitOfWork, type UnitOfWork } from '../../../../runtime/server/work/unitOfWork.ts';
import { targetsMissingRow } from '../../../../runtime/testing/user.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import type { Call, Denial, Failure, Input, Row, Run } from '../protocol/jobs.ts';
import { changesOf } from './changes.ts';
import { explainDenial } from './denial.ts';
import { textOf, toFailure } from './failure.ts';
import { followHookWrites } from './hookWrites.ts';
import type { App } from './loadApp.ts';

const PLAN = { limitMs: 30_000, isIdentified: true };

const ROLL_BACK = new Error('The run is not to be kept.');

let lastRun: Promise<unknown> = Promise.resolve();

/** One at a time, so that all that the recorder holds is this run's. */
export function mutate(app: App, input: Input<'mutate'>): Promise<Run> {
  const run = lastRun.then(() => runOnce(app, input));
  lastRun = run.catch(() => {});
  return run;
}

/** The path of every mutation, with a look at the transaction just before its end. */
async function runOnce(app: App, { name, args, user, keep }: Input<'mutate'>): Promise<Run> {
  const { runtime, recorder } = app;
  const authData: Untyped = user;
  const userID = userIDOf(runtime, authData);
  const forget = recorder.checkpoint();
  const startedAt = performance.now();
  let run: Omit<Run, 'userID' | 'actions' | 'taskErrors'> | undefined;
  let denial: Denial | undefined;
  try {
    const mutation = runtime.mutations.get(name);
    if (!mutation) throw unknownName('mutation', name);
    const committed = await transact(runtime.database, PLAN, async (opened) => {
      const work = await startUnitOfWork(runtime, opened);
      const markHookRows = followHookWrites(work);
      const call = { mutation, args, authData };
      const result = await work
        .complete(() => runMutation(runtime, work, call))
        .catch(async (error: unknown) => {
          denial = await explainDenial(app, work, user, originalOf(error));
          throw error;
        });
      const durationMs = performance.now() - startedAt;
      const tasks = work.taskLists.flatMap((list) => list.tasks).length;
      const { changes, changesProblem } = await lookAt(app, work);
      run = {
        durationMs,
        isKept: keep,
        result,
        tasks,
        changes: changes.map(markHookRows),
        changesProblem,
      };
      if (!keep) throw ROLL_BACK;
      return work;
    });
    await runTasks(takeTasks(runtime, committed.taskLists));
  } catch (error) {
    if (error !== ROLL_BACK) {
      const durationMs = performance.now() - startedAt;
      const failure = await failureOf(app, { name, args }, error, denial);
      run = { durationMs, isKept: false, failure, changes: [], tasks: 0 };
    }
  }
  const taskErrors = recorder.tasks.flatMap((task) => ('error' in task ? textOf(task.error) : []));
  const actions = [
    ...(recorder.actions as Run['actions']),
    ...recorder.enqueued.map((action: Untyped) => ({ name: action.type, args: [action] })),
  ];
  forget();
  return { ...run!, userID, taskErrors, actions };
}

async function failureOf(
  app: App,
  { name, args }: Call,
  error: unknown,
  denial: Denial | undefined,
): Promise<Failure> {
  const failure = toFailure(error);
  if (failure.outcome !== 'denied') return failure;
  if (denial?.isRowMissing) {
    return withMissingRow(failure, denial.table, denial.key!);
  }
  // The server's error does not say whether the row exists, but the studio can.
  if (denial) {
    return { ...failure, denial, message: failure.message.replace('the row is missing, or ', '') };
  }
  // Without policies, only a generated update or delete says which row it meant.
  const crud = crudOf(app.runtime.mutations.get(name)!.handler);
  if (!(await targetsMissingRow(app, crud, args).catch(() => false))) return failure;
  const key = keyOf(app.runtime.options.schema.tables[crud!.table]!, args)!;
  return withMissingRow(failure, crud!.table, key);
}

function withMissingRow(failure: Failure, table: string, key: Row): Failure {
  return { ...failure, message: `${table} has no such row.`, missingRow: { table, key } };
}

async function lookAt(
  app: App,
  work: UnitOfWork,
): Promise<Pick<Run, 'changes' | 'changesProblem'>> {
  const inside = work.transaction.as('own');
  // What a COMMIT would refuse must fail a run that is rolled back, too.
  await inside.query('SET CONSTRAINTS ALL IMMEDIATE', []);
  await inside.query('SAVEPOINT zerogen_studio', []);
  try {
    return { changes: await changesOf(app, inside) };
  } catch (error) {
    return { changes: [], changesProblem: textOf(error) };
  } finally {
    // It also undoes the settings with which the rows were read.
    await inside.query('ROLLBACK TO zerogen_studio', []);
  }
}
