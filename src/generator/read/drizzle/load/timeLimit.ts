import type { Worker } from 'node:worker_threads';

/** How many times a thread is checked within its time limit. */
const CHECKS_PER_LIMIT = 20;

/** With less of a core than this, a thread is taken to be blocked, and not merely crowded out. */
const BLOCKED_SHARE = 0.005;

/** Code that blocks most of the time, with a little work in between, has to end too. */
const MIN_SHARE = 0.05;

/** In milliseconds, since the thread started. */
interface Spent {
  cpu: number;
  idle: number;
}

/**
 * Calls `onSpent` once a thread has worked or waited for `limit` milliseconds. The time for which a
 * busy machine kept it from running does not count. Gives a function that ends the watch.
 */
export function limitTime(worker: Worker, limit: number, onSpent: () => void): () => void {
  const step = limit / CHECKS_PER_LIMIT;
  let [before, latest]: (Spent | undefined)[] = [];
  let total = 0;
  const timer = setInterval(() => {
    // A thread inside a blocking call gives no answer, so it seems to have done nothing.
    const cpu = (latest?.cpu ?? 0) - (before?.cpu ?? 0);
    const idle = (latest?.idle ?? 0) - (before?.idle ?? 0);
    const share = cpu < step * BLOCKED_SHARE ? 1 : (cpu + idle) / step;
    // A late check counts as one interval, so that time in which the process was paused is not
    // charged.
    total += Math.min(1, Math.max(MIN_SHARE, share));
    if (total >= CHECKS_PER_LIMIT) return onSpent();
    before = latest;
    spentBy(worker).then(
      (spent) => {
        latest = spent;
      },
      () => {},
    );
  }, step);
  return () => clearInterval(timer);
}

async function spentBy(worker: Worker): Promise<Spent> {
  // Before Node 22.19 there is only the figure of the whole process, whose other threads wait.
  const { user, system } = await (worker.cpuUsage?.() ?? process.cpuUsage());
  const idle = worker.performance?.eventLoopUtilization?.().idle ?? 0;
  return { cpu: (user + system) / 1000, idle };
}
