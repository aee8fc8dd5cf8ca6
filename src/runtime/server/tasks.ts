import { enterScope } from '../core/base/scope.ts';
import type { AsyncTask } from '../core/base/types.ts';
import { startReport } from './report.ts';
import { type Runtime, serverScope } from './runtime.ts';
import type { TaskList } from './work/unitOfWork.ts';

/** Starts its task the first time it is called, and never rejects. */
export type CommittedTask = () => Promise<void>;

const barriers = new WeakSet<CommittedTask>();
const quietTasks = new WeakSet<AsyncTask>();
/** For each committed list, how many of its tasks have not ended. */
const unfinished = new WeakMap<TaskList, number>();

/** Marks a task of the server's own, of which only a failure is reported. */
export function unreported(task: AsyncTask): AsyncTask {
  quietTasks.add(task);
  return task;
}

export function isBarrier(task: CommittedTask): boolean {
  return barriers.has(task);
}

export function takeTasks(runtime: Runtime, lists: TaskList[]): CommittedTask[] {
  for (const list of lists) unfinished.set(list, (unfinished.get(list) ?? 0) + list.tasks.length);
  return lists.flatMap((list) =>
    list.tasks.splice(0).map((task) => {
      let running: Promise<void> | undefined;
      const start: CommittedTask = () =>
        (running ??= keepUntilDone(runtime, runTask(runtime, list, task)));
      if (list.barriers.has(task)) barriers.add(start);
      return start;
    }),
  );
}

/** Starts tasks that came after the commit, unless the end of another will. */
export function startLateTasks(runtime: Runtime, list: TaskList): void {
  if (unfinished.get(list) === 0) void runTasks(takeTasks(runtime, [list]));
}

/** Waits for the barriers among the tasks. One that hangs must not hold a client's queue for ever. */
export async function passBarriers(tasks: CommittedTask[], limitMs = Infinity): Promise<void> {
  const awaited = tasks.filter(isBarrier);
  if (awaited.length === 0) return;
  let timer: NodeJS.Timeout | undefined;
  await new Promise((resolve) => {
    if (limitMs < Infinity) timer = setTimeout(resolve, limitMs);
    runTasks(awaited).then(resolve);
  });
  clearTimeout(timer);
}

export async function runTasks(tasks: CommittedTask[]): Promise<void> {
  await Promise.all(tasks.map((task) => task()));
}

async function runTask(runtime: Runtime, list: TaskList, task: AsyncTask): Promise<void> {
  const report = startReport(runtime, 'task', list.name, list.authData);
  try {
    await enterScope(serverScope(runtime, list.authData), task);
    if (!quietTasks.has(task)) report.end('ok');
  } catch (error) {
    report.fail(error);
  }
  unfinished.set(list, unfinished.get(list)! - 1);
  // A task may enqueue more.
  await runTasks(takeTasks(runtime, [list]));
}

function keepUntilDone({ runningTasks }: Runtime, task: Promise<void>): Promise<void> {
  runningTasks.add(task);
  return task.finally(() => runningTasks.delete(task));
}
