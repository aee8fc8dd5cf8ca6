/** An option for the studio: the function gets what would be printed. */
export const ON_PROGRESS: unique symbol = Symbol.for('zerogen.onProgress');

export type OnProgress = (progress: { done: number; total: number; calls: number }) => void;

const PRINT_EVERY_MS = 5000;
const REPORT_EVERY_MS = 250;

// Taken now, since a test may fake them later.
const { setImmediate: nextTurn } = globalThis;
const now = performance.now.bind(performance);

/** Counts the calls of one check, and shows how far it has come. */
export class Progress {
  calls = 0;
  done = 0;
  total = 1;
  readonly #report: OnProgress;
  readonly #everyMs: number;
  #reportedAt = now();

  constructor(check: string, options: object | undefined) {
    const given = (options as { [ON_PROGRESS]?: OnProgress } | undefined)?.[ON_PROGRESS];
    this.#everyMs = given ? REPORT_EVERY_MS : PRINT_EVERY_MS;
    // Test runners hold back what goes through `console`.
    this.#report =
      given ??
      (({ done, total, calls }) =>
        process.stderr.write(`${check}: ${Math.floor((100 * done) / total)}%, ${calls} calls\n`));
  }

  async countCall(): Promise<void> {
    this.calls++;
    if (now() - this.#reportedAt < this.#everyMs) return;
    this.#reportedAt = now();
    const { done, total, calls } = this;
    this.#report({ done: Math.min(Math.floor(done), total), total, calls });
    // PGlite never waits for I/O, so without a pause nothing would leave this thread.
    await new Promise((resolve) => nextTurn(resolve));
  }
}
