import type { JobName, Reply, Setting } from './protocol/jobs.ts';
import { type OnProgress, Thread } from './thread.ts';

const JOB_MS = 60_000;
const SEARCH_MS = 20 * 60_000;

/** Gives jobs to threads, each started when it is first needed. */
export class Threads {
  readonly #threads = new Set<Thread>();
  #setting: Setting | undefined;
  #env: NodeJS.ProcessEnv = {};
  #current: Thread | undefined;
  #searching: Thread | undefined;
  readonly #onProgress: OnProgress;

  constructor(onProgress: OnProgress) {
    this.#onProgress = onProgress;
  }

  use(setting: Setting, env: NodeJS.ProcessEnv): void {
    this.#env = env;
    this.#setting = setting;
    this.#current?.retire();
    this.#current = undefined;
  }

  /** `signal` tells that nobody waits for the answer any more. */
  async ask(job: JobName, input: unknown, signal: AbortSignal): Promise<Reply> {
    if (!this.#setting) return { error: 'The app has not been generated yet.' };
    if (job === 'search') return this.#search(this.#setting, input, signal);
    if (!this.#current?.isRunning) this.#current = this.#start(this.#setting);
    return this.#current.ask(job, input, JOB_MS);
  }

  async close(): Promise<void> {
    this.#setting = undefined;
    for (const thread of this.#threads) thread.stop('The studio has closed.');
    await Promise.all([...this.#threads].map(({ ended }) => ended));
  }

  /** A search gets its own thread: it runs for long, and its server would replace the studio's. */
  async #search(setting: Setting, input: unknown, signal: AbortSignal): Promise<Reply> {
    // One at a time, as each holds one of the few connections that all tabs share.
    this.#searching?.stop('A search was started in another tab.');
    const thread = this.#start(setting, (progress) => {
      if (thread.isRunning) this.#onProgress(progress);
    });
    this.#searching = thread;
    signal.addEventListener('abort', () => thread.stop('The search was cancelled.'));
    const reply = await thread.ask('search', input, SEARCH_MS);
    thread.retire();
    this.#onProgress(null);
    return reply;
  }

  #start(setting: Setting, onProgress?: OnProgress): Thread {
    const thread = new Thread(setting, this.#env, onProgress);
    this.#threads.add(thread);
    void thread.ended.then(() => this.#threads.delete(thread));
    return thread;
  }
}
