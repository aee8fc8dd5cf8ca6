import { existsSync, writeSync } from 'node:fs';
import { Worker } from 'node:worker_threads';
import { projectPath } from '../../support/paths.ts';
import type { ReadLog } from '../../support/log.ts';
import type { Step } from '../../generator/pipeline/session.ts';

const LABELS: Record<Exclude<Step, 'after'>, string> = {
  source: 'Loading the schema',
  options: 'Reading the settings',
  schema: 'Reading tables and their types',
  app: 'Reading queries and models',
  zeroSchema: 'Loading the Zero schema',
  write: 'Writing files',
};

const SHOW_AFTER_MS = 1000;
const CLEAR_LINE = '\r\x1b[K';
const [STEP, SHOWN] = [0, 1];
const STOPPED = -1;

// The compiler blocks the main thread for seconds, so only another thread can keep time.
const DISPLAY = `
  const { state, labels, showAt } = require('node:worker_threads').workerData;
  let step;
  while ((step = Atomics.load(state, ${STEP})) !== ${STOPPED}) {
    const due = Date.now() >= showAt;
    if (due) {
      Atomics.store(state, ${SHOWN}, 1);
      require('node:fs').writeSync(2, ${JSON.stringify(CLEAR_LINE)} + labels[step] + '…');
    }
    Atomics.wait(state, ${STEP}, step, due ? Infinity : showAt - Date.now());
  }`;

/** Shows the step of a slow run on a terminal, or with `--debug`, logs every step. */
export class Progress {
  readonly #mode: 'log' | 'terminal' | 'silent';
  #state: Int32Array | undefined;
  #startedAt: number | undefined = performance.timeOrigin;

  constructor({ debug, quiet }: { debug?: boolean; quiet?: boolean }) {
    const isTerminal = process.stderr.isTTY && process.env.TERM !== 'dumb';
    if (debug) this.#mode = 'log';
    else this.#mode = isTerminal && !quiet ? 'terminal' : 'silent';
  }

  step(step: Step): void {
    if (step === 'after') return this.stop();
    this.#startedAt ??= Date.now();
    if (this.#mode === 'log') this.#log(LABELS[step]);
    if (this.#mode !== 'terminal') return;
    this.#state ??= startDisplay(this.#startedAt + SHOW_AFTER_MS);
    this.#tell(Object.keys(LABELS).indexOf(step));
  }

  listInputs(step: Step, { files }: ReadLog): void {
    for (const file of [...files].filter(existsSync)) {
      this.#log(`  ${step} depends on ${projectPath(process.cwd(), file)}`);
    }
  }

  stop(): void {
    if (this.#mode === 'log' && this.#startedAt !== undefined) this.#log('Done');
    this.#tell(STOPPED);
    if (this.#state && Atomics.load(this.#state, SHOWN)) writeSync(2, CLEAR_LINE);
    this.#state = undefined;
    this.#startedAt = undefined;
  }

  #tell(step: number): void {
    if (!this.#state) return;
    Atomics.store(this.#state, STEP, step);
    Atomics.notify(this.#state, STEP);
  }

  #log(text: string): void {
    const elapsed = Math.round(Date.now() - (this.#startedAt ?? Date.now()));
    console.error(`${String(elapsed).padStart(5)} ms  ${text}`);
  }
}

function startDisplay(showAt: number): Int32Array {
  const state = new Int32Array(new SharedArrayBuffer(8));
  const workerData = { state, labels: Object.values(LABELS), showAt };
  new Worker(DISPLAY, { eval: true, workerData }).unref();
  return state;
}
