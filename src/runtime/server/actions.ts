import { enterScope } from '../core/base/scope.ts';
import type { AsyncTask, AuthData, QueuedAction } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import type { ActionContext, ActionOptions } from './options.ts';
import { Queue } from './queue/queue.ts';
import { queueSettings } from './queue/settings.ts';
import { startReport } from './report.ts';
import { type Runtime, serverScope } from './runtime.ts';
import { unreported } from './tasks.ts';
import type { TaskList, UnitOfWork } from './work/unitOfWork.ts';

/** A job's data. Later releases must read it too. */
interface StoredAction {
  mutation: string;
  /** `{ action, authData }` as JSON text, since jsonb refuses some strings. */
  call: string;
}

/** The name under which the queue's own trouble is reported. */
const QUEUE = '$queue';

const BARRIER_MS = 60_000;

/** Starts the queue, if the options ask for one. */
export function openQueue(runtime: Runtime): Queue | undefined {
  const { actions } = runtime.options;
  if (!actions || !('queue' in actions)) return undefined;
  // An import that gave `undefined` must not make actions less durable.
  const settings = queueSettings(actions);
  if (settings.worker && !handlerOf(actions)) {
    throw new Error('actions.queue needs `execute`, or `worker: false` to only store actions.');
  }
  return new Queue(runtime.database, settings, {
    onError: (error) => startReport(runtime, 'task', QUEUE, null).fail(error),
    async run({ id, data, retryCount }, overdue) {
      const { mutation, call } = data as StoredAction;
      const { action, authData } = JSON.parse(call) as Call;
      const report = startReport(runtime, 'task', mutation, authData);
      const context = { authData, id, attempt: retryCount + 1 };
      try {
        const scope = serverScope(runtime, authData);
        await Promise.race([
          enterScope(scope, () => executeAction(actions, action, context)),
          overdue,
        ]);
        report.end('ok');
      } catch (error) {
        report.fail(error);
        throw error;
      }
    },
  });
}

interface Call {
  action: QueuedAction;
  authData: AuthData | null;
}

/**
 * Stores the action in the transaction, if there is a queue. Gives the task to run after the
 * commit.
 */
export function enqueueAction(
  { options, queue }: Runtime,
  work: UnitOfWork,
  { name, authData }: TaskList,
  given: QueuedAction,
  isBarrier: boolean,
): AsyncTask {
  const { actions, mutationTimeoutMs = BARRIER_MS } = options;
  if (!actions || !(queue || handlerOf(actions))) {
    throw new TypeError('enqueueAction needs `actions: { execute }` in createZeroServer.');
  }
  if (typeof (given as Untyped)?.type !== 'string') {
    throw new TypeError('An action is plain data with a `type`, such as { type: "email" }.');
  }
  const id = crypto.randomUUID();
  if (!queue) {
    const action: QueuedAction = JSON.parse(JSON.stringify(given));
    return () => executeAction(actions, action, { authData, id, attempt: 1 });
  }

  const data: StoredAction = { mutation: name, call: JSON.stringify({ action: given, authData }) };
  const isInMutation = work.ownsCalls;
  if (isInMutation) {
    // Sent sooner, it could land inside a savepoint that the handler goes on to roll back.
    const within = work.transaction.as('write');
    work.require(work.bodyEnded.then(() => queue.jobs.add(id, data, isBarrier, within)));
  }
  return unreported(async () => {
    if (!isInMutation) await queue.jobs.add(id, data, isBarrier);
    queue.wake();
    if (isBarrier) await queue.untilTried(id, mutationTimeoutMs);
  });
}

export function executeAction(
  actions: ActionOptions | undefined,
  action: QueuedAction,
  context: ActionContext,
): unknown {
  return handlerOf(actions)?.call(actions, action, context);
}

function handlerOf(actions: ActionOptions | undefined): ActionOptions['execute'] {
  return actions?.dispatchRemote ?? actions?.execute;
}
