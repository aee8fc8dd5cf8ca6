import path from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Failure, Reply, Request, Tasks, Usage } from '../worker/protocol.ts';
import { limitTime } from './timeLimit.ts';

const LIMIT_SECONDS = 60;

export class SandboxError extends Error {
  readonly failure: Failure;

  constructor(failure: Failure) {
    super(failure.message);
    this.failure = failure;
  }
}

/** A thread for the user's code, whose timers, connections and module caches end with it. */
export class Sandbox {
  /** The working directory that the code sees, whose `.env` is loaded. */
  readonly cwd: string;
  /** As of the task that ended last. */
  usage: Usage = { files: [], folders: [], readsEnv: false };
  readonly #root: string;
  readonly #limitSeconds: number;
  readonly #pending = new Map<number, (reply: Exclude<Reply, { output: string }>) => void>();
  #worker: Worker | undefined;
  #nextId = 0;
  #held: string[] | undefined;

  constructor(root: string, cwd = root, limitSeconds = LIMIT_SECONDS) {
    this.#limitSeconds = limitSeconds;
    this.#root = root;
    this.cwd = cwd;
  }

  /** Keeps back what the code prints, while it may yet be run again in another sandbox. */
  holdOutput(): void {
    this.#held = [];
  }

  releaseOutput(): void {
    if (this.#held?.length) process.stderr.write(this.#held.join(''));
    this.#held = undefined;
  }

  /** Starting takes as long as bundling does, so it pays to call this early. */
  start(): Worker {
    if (this.#worker) return this.#worker;
    const file = new URL(`../worker/main${path.extname(import.meta.url)}`, import.meta.url);
    const worker = new Worker(file, {
      workerData: { root: this.#root, cwd: this.cwd },
      execArgv: [],
    });
    const ended = (message: string): void => {
      if (this.#worker === worker) this.#fail(message);
    };
    worker.on('message', (reply: Reply) => {
      if (!('output' in reply)) this.#pending.get(reply.id)?.(reply);
      else if (this.#held) this.#held.push(reply.output);
      // Our stdout may be JSON that a program reads.
      else process.stderr.write(reply.output);
    });
    worker.on('error', (error: Error) => ended(error.message));
    worker.on('exit', () => ended('It waits for a promise that never settles.'));
    // While a task runs, its time limit keeps the process alive.
    worker.unref();
    this.#worker = worker;
    return worker;
  }

  run<Task extends keyof Tasks>(
    task: Task,
    input: Parameters<Tasks[Task]>[0],
  ): ReturnType<Tasks[Task]> {
    const id = this.#nextId++;
    return new Promise((resolve, reject) => {
      const endLimit = limitTime(this.start(), this.#limitSeconds * 1000, () =>
        this.#fail(`It did not finish within ${this.#limitSeconds} seconds.`),
      );
      this.#pending.set(id, (reply) => {
        endLimit();
        this.#pending.delete(id);
        this.usage = reply.usage;
        if ('result' in reply) resolve(reply.result);
        else reject(new SandboxError(reply.failure));
      });
      this.start().postMessage({ id, task, input } satisfies Request);
    }) as ReturnType<Tasks[Task]>;
  }

  stop(): void {
    this.#fail('It was stopped.');
  }

  #fail(message: string): void {
    void this.#worker?.terminate();
    this.#worker = undefined;
    const [failure, usage] = [{ message, stack: '' }, this.usage];
    for (const [id, settle] of this.#pending) settle({ id, failure, usage });
  }
}
