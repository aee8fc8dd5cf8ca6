import type { ServerActions, ServerContext } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import { enqueueAction } from './actions.ts';
import type { Runtime } from './runtime.ts';
import { startLateTasks } from './tasks.ts';
import type { TaskList, UnitOfWork } from './work/unitOfWork.ts';

/** `ctx.server` of one mutation. */
export function serverContext(runtime: Runtime, work: UnitOfWork, list: TaskList): ServerContext {
  let actions: ServerActions | undefined;
  const context: ServerContext = {
    get actions() {
      return (actions ??= watchedActions(runtime.options.createServerActions?.() ?? {}, work));
    },
    asyncTasks: list.tasks,
    enqueueTask(task, { barrier } = {}) {
      list.tasks.push(task);
      if (barrier) list.barriers.add(task);
      startLateTasks(runtime, list);
    },
    enqueueAction(action, { barrier = false } = {}) {
      context.enqueueTask(enqueueAction(runtime, work, list, action, barrier), { barrier });
    },
  };
  return context;
}

/**
 * Wraps the actions, at any depth, so that the `DeadlockBreaker` knows when the mutation awaits
 * one.
 */
function watchedActions(group: Untyped, work: UnitOfWork): Untyped {
  // A proxy must give a frozen object's members as they are.
  return new Proxy(Object.isFrozen(group) ? { ...group } : group, {
    get(_, key) {
      const member = group[key];
      if (typeof member === 'function' && key !== 'constructor') {
        return new Proxy(member, {
          apply(action, __, args) {
            const calledAt = performance.now();
            return watchedResult(Reflect.apply(action, group, args), work, calledAt);
          },
        });
      }
      const isGroup = Object.prototype.toString.call(member) === '[object Object]';
      const isFixed = Object.getOwnPropertyDescriptor(_, key)?.configurable === false;
      return isGroup && !isFixed ? watchedActions(member, work) : member;
    },
  });
}

/** A query builder stays one, and is sent only when it is awaited. */
function watchedResult(result: Untyped, work: UnitOfWork, calledAt: number): unknown {
  const { transaction } = work;
  if (typeof result?.then !== 'function' || transaction.state !== 'open') return result;
  return new Proxy(result, {
    get(_, key) {
      if (key === 'then') {
        return (...callbacks: Untyped[]) =>
          transaction.deadlockBreaker.during(result, calledAt).then(...callbacks);
      }
      const member = result[key];
      if (typeof member !== 'function' || key === 'constructor') return member;
      return (...args: unknown[]) => watchedResult(member.apply(result, args), work, calledAt);
    },
  });
}
