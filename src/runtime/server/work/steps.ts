import { AsyncLocalStorage } from 'node:async_hooks';

interface StepQueue {
  /** Settles when every step that was started has ended. */
  ended: Promise<unknown>;
  /** How many steps have their turn or wait for it. */
  length: number;
}

interface HookRun {
  steps: Steps;
  /** The tables whose hooks led here, ending with this one's. */
  tables: string[];
  outer: HookRun | undefined;
  /** Unset once the hook has ended. */
  queue: StepQueue | undefined;
}

const hookRuns = new AsyncLocalStorage<HookRun>();

/**
 * The order of one transaction's reads and writes, which the app may start all at once. A hook runs
 * within the turn of its write, so whatever it starts stands in a line of its own.
 */
export class Steps {
  readonly #main: StepQueue = { ended: Promise.resolve(), length: 0 };

  /** Settles when every step that the calling code has started has ended. */
  get ended(): Promise<unknown> {
    return this.#queue.ended;
  }

  get hasQueuedSteps(): boolean {
    return this.#queue.length > 0;
  }

  /** The tables whose hooks the calling code is in, from the outermost. */
  get hookTables(): string[] {
    return this.#hookRun?.tables ?? [];
  }

  /** Notes a step that has started at once. Later turns wait for it. */
  add(step: Promise<unknown>): void {
    const queue = this.#queue;
    queue.ended = Promise.allSettled([queue.ended, step]);
  }

  serialize<T>(step: () => Promise<T>): Promise<T> {
    const queue = this.#queue;
    const leave = (): void => {
      queue.length--;
    };
    queue.length++;
    const turn = queue.ended.then(step);
    queue.ended = turn.then(leave, leave);
    return turn;
  }

  /** Runs the hook of a table, or other code that has the turn, and the steps that it did not await. */
  async within<T>(hookTable: [string] | [], body: () => Promise<T>): Promise<T> {
    const queue: StepQueue = { ended: Promise.resolve(), length: 0 };
    const tables = [...this.hookTables, ...hookTable];
    const run: HookRun = { steps: this, tables, outer: this.#hookRun, queue };
    try {
      const result = await hookRuns.run(run, body);
      // A step may add further steps while we wait for it.
      let awaited: Promise<unknown> | undefined;
      while (awaited !== queue.ended) {
        awaited = queue.ended;
        await awaited;
      }
      return result;
    } finally {
      run.queue = undefined;
    }
  }

  get #hookRun(): HookRun | undefined {
    const run = hookRuns.getStore();
    return run?.steps === this ? run : undefined;
  }

  get #queue(): StepQueue {
    let run = this.#hookRun;
    while (run && !run.queue) run = run.outer;
    return run?.queue ?? this.#main;
  }
}
