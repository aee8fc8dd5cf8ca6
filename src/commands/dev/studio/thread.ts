import { Worker } from 'node:worker_threads';
import { messageOf } from '../../../model/diagnostic.ts';
import { ownFile } from '../../../support/ownFiles.ts';
import type { SearchProgress } from './protocol/appView.ts';
import type { JobName, Reply, Setting } from './protocol/jobs.ts';

export type OnProgress = (progress: SearchProgress | null) => void;

/** Runs one version of the app's code, whose loops, crashes and `process.exit` end with it. */
export class Thread {
  /** Resolves once it has stopped. */
  readonly ended: Promise<unknown>;
  readonly #worker: Worker;
  readonly #waiting = new Map<number, (reply: Reply) => void>();
  #lastId = 0;
  #isRetired = false;
  #whyEnded: string | undefined;

  constructor(setting: Setting, env: NodeJS.ProcessEnv, onProgress?: OnProgress) {
    const worker = new Worker(ownFile('dist/dev/studioRunner.js'), {
      workerData: setting,
      env,
      execArgv: [],
      stdout: true,
    });
    this.#worker = worker;
    // With `--json`, stdout is for events alone.
    worker.stdout.on('data', (text) => process.stderr.write(text));
    worker.on('message', ({ id, text, progress }) =>
      progress ? onProgress?.(progress) : this.#waiting.get(id)?.(JSON.parse(text)),
    );
    worker.on('error', (error) => this.stop(`The app's code crashed: ${messageOf(error)}`));
    worker.on('exit', () => this.stop("The app's code ended its thread, as `process.exit` does."));
    this.ended = new Promise((resolve) => worker.once('exit', resolve));
  }

  get isRunning(): boolean {
    return this.#whyEnded === undefined;
  }

  ask(job: JobName, input: unknown, limitMs: number): Promise<Reply> {
    const id = ++this.#lastId;
    const tooLong = `The app's code gave no answer in ${limitMs / 1000} s, and was stopped.`;
    const timer = setTimeout(() => this.stop(tooLong), limitMs);
    return new Promise((resolve) => {
      this.#waiting.set(id, (reply) => {
        clearTimeout(timer);
        this.#waiting.delete(id);
        resolve(reply);
        if (this.#isRetired) this.retire();
      });
      this.#worker.postMessage({ id, job, input });
    });
  }

  /** Stops it once its jobs are answered, so that a run that is kept is not cut short. */
  retire(): void {
    this.#isRetired = true;
    if (this.#waiting.size === 0) this.stop('The app has changed.');
  }

  stop(why: string): void {
    if (!this.isRunning) return;
    this.#whyEnded = why;
    void this.#worker.terminate();
    for (const answer of this.#waiting.values()) answer({ error: why });
  }
}
