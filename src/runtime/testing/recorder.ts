import type { QueuedAction, ServerActions } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import { executeAction } from '../server/actions.ts';
import type { ActionOptions, OperationEvent } from '../server/options.ts';

type CallsOf<Actions, Prefix extends string, Depth extends unknown[] = []> = {
  [Name in keyof Actions & string]-?: NonNullable<Actions[Name]> extends (
    ...args: infer Args
  ) => unknown
    ? { name: `${Prefix}${Name}`; args: Args }
    : Depth['length'] extends 3
      ? never
      : Actions[Name] extends object
        ? CallsOf<Actions[Name], `${Prefix}${Name}.`, [...Depth, 0]>
        : never;
}[keyof Actions & string];

/** A call of a server action. One in a group has a name such as `email.send`. */
export type ActionCall = CallsOf<ServerActions, ''>;

export type Stubs<Actions = ServerActions> = {
  [Name in keyof Actions]?: Actions[Name] extends Function ? Actions[Name] : Stubs<Actions[Name]>;
};

/** A task that ran after a mutation of the test app. */
export interface TaskRun {
  /** The mutation that enqueued it, as `model.mutation`. */
  mutation: string;
  userID: string | null;
  /** What it threw, if it failed. */
  error?: unknown;
}

/** Notes what mutations set off outside the database. */
export class Recorder {
  readonly actions: ActionCall[] = [];
  readonly tasks: TaskRun[] = [];
  readonly enqueued: QueuedAction[] = [];

  /** Actions of any name. Each runs its stub, or else does nothing. */
  createActions(stubs: Stubs | undefined): ServerActions {
    return this.#action([], stubs, undefined) as ServerActions;
  }

  /** Runs each enqueued action at once, with no queue. */
  createActionOptions(given: ActionOptions | undefined): ActionOptions {
    return {
      execute: (action, context) => {
        this.enqueued.push(action);
        return executeAction(given, action, context);
      },
    };
  }

  noteOperation({ kind, name, userID, outcome, error }: OperationEvent): void {
    if (kind !== 'task') return;
    this.tasks.push({ mutation: name, userID, ...(outcome !== 'ok' && { error }) });
  }

  /** Gives a function that forgets all that is recorded from now on. The lists stay the same. */
  checkpoint(): () => void {
    const lists = [this.actions, this.tasks, this.enqueued];
    const lengths = lists.map(({ length }) => length);
    return () => lists.forEach((list, at) => list.splice(lengths[at]!));
  }

  #action(path: string[], stub: Untyped, owner: unknown): unknown {
    if (stub !== undefined && Object(stub) !== stub) return stub;
    return new Proxy(() => {}, {
      get: (_, key) =>
        // With a `then`, awaiting a group of actions would never end.
        typeof key === 'symbol' || key === 'then'
          ? undefined
          : this.#action([...path, key], stub?.[key], stub),
      apply: (_, __, args) => {
        this.actions.push({ name: path.join('.'), args } as ActionCall);
        return typeof stub === 'function' ? stub.apply(owner, args) : Promise.resolve();
      },
    });
  }
}
