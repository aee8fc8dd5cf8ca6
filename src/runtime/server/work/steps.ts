import { AsyncLocalStorage } from 'node:async_hooks';

interface StepQueue {
  /** Settles when every step that was started has ended. */
  ended: Promise<unknown>;
  /** How many steps are running or queued. */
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
 * Orders one transaction's reads and writes, which the app may start all at once. A hook runs while
 * its write is still at the head of the queue, so the hook's own steps get a nested queue.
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

  /** Notes a step that started without queueing. Queued steps wait for it. */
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

  /**
   * Runs a hook, or other code inside a step, with a nested queue. It also waits for steps that
   * were not awaited.
   */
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
