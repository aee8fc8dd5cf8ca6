import { setImmediate as nextTurn, setTimeout as sleep } from 'node:timers/promises';
import { pushLimitMs } from './push.ts';
import type { Runtime } from './runtime.ts';

const POLL_MS = 10;
const SIGTERM_EXIT_CODE = 128 + 15;

/** Lets a server finish what it has begun before its pool closes. */
export class Shutdown {
  readonly #runtime: Runtime;
  readonly #pushes = new Set<Promise<unknown>>();
  hasBegun = false;

  constructor(runtime: Runtime) {
    this.#runtime = runtime;
  }

  waitFor<T>(push: Promise<T>): Promise<T> {
    this.#pushes.add(push);
    return push.finally(() => this.#pushes.delete(push));
  }

  async close(): Promise<void> {
    this.hasBegun = true;
    const { queue, database } = this.#runtime;
    // A push may wait for a queued action, so the queue outlasts the pushes.
    await Promise.allSettled(this.#pushes);
    await queue?.close();
    await this.#untilIdle();
    await database.disconnect();
  }

  /** A transaction leaves tasks, and a task may start transactions. */
  async #untilIdle(): Promise<void> {
    const { database, runningTasks } = this.#runtime;
    // A call from server code may have no time limit of its own.
    const deadline = performance.now() + pushLimitMs(this.#runtime);
    for (;;) {
      // By then, the tasks of a transaction that has just ended have started.
      await nextTurn();
      if (runningTasks.size > 0) await Promise.all(runningTasks);
      else if (database.running > 0 && performance.now() < deadline) await sleep(POLL_MS);
      else return;
    }
  }
}

/** Behind a symbol, so that two copies of the package share one listener. */
const SERVERS = Symbol.for('zerogen.closedOnSigterm');

/** Node would end at once on a SIGTERM that nobody listens for, and lose the tasks that are left. */
export function closeOnSigterm(shutdown: Shutdown): void {
  const shared = globalThis as { [SERVERS]?: WeakRef<Shutdown>[] };
  // Edge runtimes have no signals.
  if (typeof process.prependOnceListener !== 'function' || typeof WeakRef !== 'function') return;
  if (!shared[SERVERS]) {
    // First and once, so that listeners which count each other never see this one.
    process.prependOnceListener('SIGTERM', () => void onSigterm(shared[SERVERS]!));
  }
  const alive = shared[SERVERS]?.filter((server) => server.deref()) ?? [];
  shared[SERVERS] = [...alive, new WeakRef(shutdown)];
}

async function onSigterm(servers: WeakRef<Shutdown>[]): Promise<void> {
  // An app that listens decides for itself when to stop.
  if (process.listenerCount('SIGTERM') > 0) return;
  await Promise.allSettled(servers.map((server) => server.deref()?.close()));
  process.kill(process.pid, 'SIGTERM');
  // A container's first process is not ended by a signal.
  setTimeout(() => process.exit(SIGTERM_EXIT_CODE), 100);
}
