import { transact } from '../../../../runtime/server/database/transact.ts';
import { unknownName } from '../../../../runtime/server/errors/clientErrors.ts';
import { runMutation } from '../../../../runtime/server/mutation.ts';
import { userIDOf } from '../../../../runtime/server/runtime.ts';
import { runTasks, takeTasks } from '../../../../runtime/server/tasks.ts';
import { startWork, type Work } from '../../../../runtime/server/work/work.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import type { Input, Run } from '../protocol/jobs.ts';
import { changesOf } from './changes.ts';
import { textOf, toFailure } from './failure.ts';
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
  try {
    const mutation = runtime.mutations.get(name);
    if (!mutation) throw unknownName('mutation', name);
    const committed = await transact(runtime.database, PLAN, async (opened) => {
      const work = await startWork(runtime, opened);
      const call = { mutation, args, authData };
      const result = await work.complete(() => runMutation(runtime, work, call));
      const durationMs = performance.now() - startedAt;
      const tasks = work.taskLists.flatMap((list) => list.tasks).length;
      run = { durationMs, isKept: keep, result, tasks, ...(await lookAt(app, work)) };
      if (!keep) throw ROLL_BACK;
      return work;
    });
    await runTasks(takeTasks(runtime, committed.taskLists));
  } catch (error) {
    if (error !== ROLL_BACK) {
      const durationMs = performance.now() - startedAt;
      run = { durationMs, isKept: false, failure: toFailure(error), changes: [], tasks: 0 };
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

async function lookAt(app: App, work: Work): Promise<Pick<Run, 'changes' | 'changesProblem'>> {
  const inside = work.transaction.as('own');
  // What a COMMIT would refuse must fail a run that is rolled back, too.
  await inside.query('SET CONSTRAINTS ALL IMMEDIATE', []);
  await inside.query('SAVEPOINT zerogen_studio', []);
  try {
    return { changes: await changesOf(app, inside) };
  } catch (error) {
    await inside.query('ROLLBACK TO zerogen_studio', []);
    return { changes: [], changesProblem: textOf(error) };
  }
}
