import path from 'node:path';
import { Worker } from 'node:worker_threads';
import type { Reply, Request, Tasks } from '../worker/protocol.ts';

const DEADLINE_SECONDS = 60;

/** What the user's code threw. Its stack has positions in the bundle. */
export class SandboxError extends Error {
  readonly userStack: string;

  constructor(message: string, userStack = '') {
    super(message);
    this.userStack = userStack;
  }
}

/** A thread for the user's code, whose timers, connections and module caches end with it. */
export class Sandbox {
  readonly #root: string;
  readonly #pending = new Map<number, (reply: Exclude<Reply, { output: string }>) => void>();
  #worker: Worker | undefined;
  #nextId = 0;

  constructor(root: string) {
    this.#root = root;
  }

  /** Starting takes as long as bundling does, so it pays to call this early. */
  start(): Worker {
    if (this.#worker) return this.#worker;
    const file = new URL(`../worker/main${path.extname(import.meta.url)}`, import.meta.url);
    const worker = new Worker(file, { workerData: { root: this.#root }, execArgv: [] });
    const ended = (message: string): void => {
      if (this.#worker === worker) this.#fail(message);
    };
    worker.on('message', (reply: Reply) => {
      // Our stdout may be JSON that a program reads.
      if ('output' in reply) process.stderr.write(reply.output);
      else this.#pending.get(reply.id)?.(reply);
    });
    worker.on('error', (error: Error) => ended(error.message));
    worker.on('exit', () => ended('It waits for a promise that never settles.'));
    // While a task runs, its deadline keeps the process alive.
    worker.unref();
    return (this.#worker = worker);
  }

  run<Task extends keyof Tasks>(
    task: Task,
    input: Parameters<Tasks[Task]>[0],
  ): ReturnType<Tasks[Task]> {
    const id = this.#nextId++;
    return new Promise((resolve, reject) => {
      const deadline = setTimeout(
        () => this.#fail(`It did not finish within ${DEADLINE_SECONDS} seconds.`),
        DEADLINE_SECONDS * 1000,
      );
      this.#pending.set(id, (reply) => {
        clearTimeout(deadline);
        this.#pending.delete(id);
        if ('result' in reply) resolve(reply.result);
        else reject(new SandboxError(reply.failure.message, reply.failure.stack));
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
    for (const [id, settle] of this.#pending) settle({ id, failure: { message, stack: '' } });
  }
}
