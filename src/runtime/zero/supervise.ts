import type { MutatorResult, Zero } from '@rocicorp/zero';
import { isTransientError, keepConnected, type RefreshAuth } from './reconnect.ts';
import type { Untyped } from './untyped.ts';

export type AnyZero = Zero<Untyped, Untyped, Untyped>;

/** Zero numbers an instance's writes from 1, and the server answers them in order. */
export type WriteCount = [made: number, answered: number];

type Supervised = [
  openInstances: Map<AnyZero, WriteCount>,
  failureListeners: Set<(result: MutatorResult) => void>,
];

/** Shared by every copy of this package in the process. */
export function supervised(): Supervised {
  return ((globalThis as Record<symbol, Supervised | undefined>)[
    Symbol.for('zerogen.instances')
  ] ??= [new Map(), new Set()]);
}

/** Keeps an instance connected and follows its writes, until it closes. */
export function supervise(zero: AnyZero, refreshAuth?: RefreshAuth): void {
  const [instances, failureListeners] = supervised();
  const { connection, mutate } = zero;
  // A unit test's stub for Zero has no connection.
  if (!connection || instances.has(zero)) return;
  const count: WriteCount = [0, 0];
  instances.set(zero, count);
  connection.state.subscribe(() => zero.closed && instances.delete(zero));
  keepConnected(connection, refreshAuth);

  (zero as Untyped).mutate = new Proxy(mutate, {
    apply(_, __, [request]) {
      // Zero refuses a write in `error`, but queues it while connecting. So a write reconnects at
      // once.
      const held =
        isTransientError(connection.state.current) &&
        connection.connect().then(() => mutate(request));
      const result: MutatorResult = held
        ? { client: held.then((it) => it.client), server: held.then((it) => it.server) }
        : mutate(request);

      result.client.then(async ({ type }) => {
        const id = type === 'error' ? 0 : ++count[0];
        const { error } = (await result.server) as { error?: { type: string } };
        // Zero's own errors only end the promise. The write stays in the queue.
        if (error?.type !== 'zero' && id > count[1]) count[1] = id;
        if (error) failureListeners.forEach((listener) => listener(result));
      });
      return result;
    },
  });
}
