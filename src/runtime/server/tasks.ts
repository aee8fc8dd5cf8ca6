import { enterScope } from '../core/base/scope.ts';
import type { AsyncAction, AuthData } from '../core/base/types.ts';
import { startReport } from './report.ts';
import { type Runtime, serverScope } from './runtime.ts';

/** The tasks of one mutation. */
export interface TaskList {
  name: string;
  authData: AuthData | null;
  tasks: AsyncAction[];
}

/** Starts its task the first time it is called, and never rejects. */
export type CommittedTask = () => Promise<void>;

export function takeTasks(runtime: Runtime, lists: TaskList[]): CommittedTask[] {
  return lists.flatMap((list) =>
    list.tasks.splice(0).map((task) => {
      let running: Promise<void> | undefined;
      return () => (running ??= keepUntilDone(runtime, runTask(runtime, list, task)));
    }),
  );
}

export async function runTasks(tasks: CommittedTask[]): Promise<void> {
  await Promise.all(tasks.map((task) => task()));
}

async function runTask(runtime: Runtime, list: TaskList, task: AsyncAction): Promise<void> {
  const report = startReport(runtime, 'task', list.name, list.authData);
  try {
    await enterScope(serverScope(runtime, list.authData), task);
    report.end('ok');
  } catch (error) {
    report.fail(error);
  }
  // A task may enqueue more.
  await runTasks(takeTasks(runtime, [list]));
}

function keepUntilDone({ runningTasks }: Runtime, task: Promise<void>): Promise<void> {
  runningTasks.add(task);
  return task.finally(() => runningTasks.delete(task));
}
