import type { MutatorResult, Zero } from '@rocicorp/zero';
import { isPassingFault, keepConnected, type RefreshAuth } from './reconnect.ts';
import type { Untyped } from './untyped.ts';

export type AnyZero = Zero<Untyped, Untyped, Untyped>;

/** Zero numbers an instance's writes from 1, and the server answers them in order. */
export interface WriteCount {
  made: number;
  answered: number;
}

interface Supervised {
  instances: Map<AnyZero, WriteCount>;
  /** Each is given the result of every `zero.mutate` call. */
  watchers: Set<(result: MutatorResult) => void>;
}

/** Shared by every copy of this package in the process. */
export function supervised(): Supervised {
  const holder = globalThis as Record<symbol, Supervised | undefined>;
  return (holder[Symbol.for('zerogen.supervised')] ??= {
    instances: new Map(),
    watchers: new Set(),
  });
}

/** Keeps an instance connected and follows its writes, until the result is called. */
export function supervise(zero: AnyZero, refreshAuth?: RefreshAuth): () => void {
  const { instances, watchers } = supervised();
  const { connection, mutate } = zero;
  // A unit test's stand-in for Zero has no connection.
  if (!connection || instances.has(zero)) return () => {};
  const count: WriteCount = { made: 0, answered: 0 };
  const stop = keepConnected(connection, refreshAuth);

  function write(request: Untyped): MutatorResult {
    if (!isPassingFault(connection.state.current)) return mutate(request);
    // Zero refuses a write in `error`, but queues it while connecting. So it ends the wait.
    const queued = connection.connect().then(() => mutate(request));
    return { client: queued.then((it) => it.client), server: queued.then((it) => it.server) };
  }

  async function follow({ client, server }: MutatorResult): Promise<void> {
    if ((await client).type === 'error') return;
    const id = ++count.made;
    const answer = await server;
    // Zero's own errors only end the promise. The write stays in the queue.
    if (answer.type !== 'error' || answer.error.type === 'app') {
      count.answered = Math.max(count.answered, id);
    }
  }

  (zero as Untyped).mutate = new Proxy(mutate, {
    apply(_, __, [request]) {
      const result = write(request);
      follow(result);
      watchers.forEach((watch) => watch(result));
      return result;
    },
  });
  instances.set(zero, count);
  return () => {
    stop();
    (zero as Untyped).mutate = mutate;
    instances.delete(zero);
  };
}
