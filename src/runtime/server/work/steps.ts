import { AsyncLocalStorage } from 'node:async_hooks';

interface Line {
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
  line: Line | undefined;
}

const hookRuns = new AsyncLocalStorage<HookRun>();

/**
 * The order of one transaction's reads and writes, which the app may start all at once. A hook runs
 * within the turn of its write, so whatever it starts stands in a line of its own.
 */
export class Steps {
  readonly #main: Line = { ended: Promise.resolve(), length: 0 };

  /** Settles when every step that the calling code has started has ended. */
  get ended(): Promise<unknown> {
    return this.#line.ended;
  }

  get isAnyInLine(): boolean {
    return this.#line.length > 0;
  }

  /** The tables whose hooks the calling code is in, from the outermost. */
  get hookTables(): string[] {
    return this.#hookRun?.tables ?? [];
  }

  /** Notes a step that has started at once. Later turns wait for it. */
  add(step: Promise<unknown>): void {
    const line = this.#line;
    line.ended = Promise.allSettled([line.ended, step]);
  }

  inTurn<T>(step: () => Promise<T>): Promise<T> {
    const line = this.#line;
    const leave = (): void => void line.length--;
    line.length++;
    const turn = line.ended.then(step);
    line.ended = turn.then(leave, leave);
    return turn;
  }

  /** Runs the hook of a table, or other code that has the turn, and the steps that it did not await. */
  async within<T>(hookTable: [string] | [], body: () => Promise<T>): Promise<T> {
    const line: Line = { ended: Promise.resolve(), length: 0 };
    const tables = [...this.hookTables, ...hookTable];
    const run: HookRun = { steps: this, tables, outer: this.#hookRun, line };
    try {
      const result = await hookRuns.run(run, body);
      for (let last; last !== line.ended;) await (last = line.ended);
      return result;
    } finally {
      run.line = undefined;
    }
  }

  get #hookRun(): HookRun | undefined {
    const run = hookRuns.getStore();
    return run?.steps === this ? run : undefined;
  }

  get #line(): Line {
    let run = this.#hookRun;
    while (run && !run.line) run = run.outer;
    return run?.line ?? this.#main;
  }
}
