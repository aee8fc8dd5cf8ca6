import { setTimeout as sleep } from 'node:timers/promises';
import type { Database } from '../database/connect.ts';
import { onServerPool } from './bossDatabase.ts';
import { type Job, JobStore } from './jobStore.ts';
import type { QueueSettings } from './settings.ts';

export interface Worker {
  /** Rejects if the job is to be tried again, which it must once `overdue` does. */
  run(job: Job, overdue: Promise<never>): Promise<unknown>;
  /** Hears of the queue's own trouble. */
  onError(error: unknown): void;
}

const POLL_MS = 1000;
const QUIET_MS = 60_000;

/** Stored jobs, and the loop that runs them in this process. */
export class Queue {
  readonly jobs: JobStore;
  readonly #settings: QueueSettings;
  readonly #worker: Worker;
  readonly #running = new Set<Promise<void>>();
  readonly #loop: Promise<unknown>;
  #state: 'open' | 'closing' | 'closed' = 'open';
  #wake: () => void = () => {};
  #reported = { text: '', at: 0 };

  constructor(database: Database, settings: QueueSettings, worker: Worker) {
    this.#settings = settings;
    this.#worker = worker;
    this.jobs = new JobStore(settings, onServerPool(database), this.#report);
    this.#loop = settings.worker ? this.#work() : this.jobs.ready().catch(this.#report);
  }

  /** Looks for jobs now, rather than at the next poll. */
  wake(): void {
    this.#wake();
  }

  async untilTried(id: string, limitMs: number): Promise<void> {
    const deadline = performance.now() + limitMs;
    for (let ms = 10; this.#state !== 'closed' && performance.now() < deadline; ms *= 1.5) {
      await sleep(Math.min(ms, 250));
      if (await this.jobs.wasTried(id).catch(this.#report)) return;
    }
  }

  /** Takes no more jobs, and waits for those that run. */
  async close(): Promise<void> {
    this.#state = 'closing';
    this.wake();
    await this.#loop;
    await Promise.all(this.#running);
    this.#state = 'closed';
    await this.jobs.close();
  }

  /** pg-boss's own worker waits for a whole batch, so that one slow job would hold up the others. */
  async #work(): Promise<void> {
    while (this.#state === 'open') {
      const woken = new Promise<void>((resolve) => (this.#wake = resolve));
      const room = this.#settings.concurrency - this.#running.size;
      const jobs = room > 0 && (await this.jobs.take(room).catch(this.#report));
      for (const job of jobs || []) {
        const running: Promise<void> = this.#try(job)
          .catch(this.#report)
          .then(() => {
            this.#running.delete(running);
            this.wake();
          });
        this.#running.add(running);
      }
      const timer = setTimeout(this.#wake, POLL_MS);
      await woken;
      clearTimeout(timer);
    }
  }

  async #try(job: Job): Promise<void> {
    const { timeoutMs } = this.#settings;
    const late = new Error(`The action timed out after ${timeoutMs / 1000} s.`);
    let timer: NodeJS.Timeout | undefined;
    const overdue = new Promise<never>((_, fail) => (timer = setTimeout(fail, timeoutMs, late)));
    const failure = await this.#worker.run(job, overdue).then(
      () => undefined,
      (error: unknown) => ({ error }),
    );
    clearTimeout(timer);
    // By now the job may be another worker's. pg-boss expires it by itself.
    if (failure?.error !== late) await this.jobs.settle(job, failure);
  }

  /** An outage would otherwise be reported at every poll. */
  readonly #report = (error: unknown): void => {
    const text = String((error as Error | undefined)?.message);
    const at = performance.now();
    if (text === this.#reported.text && at - this.#reported.at < QUIET_MS) return;
    this.#reported = { text, at };
    this.#worker.onError(error);
  };
}
