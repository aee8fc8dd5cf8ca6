import { onTestFinished, vi } from 'vitest';

export const cacheURL = 'http://127.0.0.1:1';

/** As zero-cache words an API that keeps answering with this status. */
export const failedPush = (status: number) => ({
  kind: 'PushFailed',
  origin: 'zeroCache',
  reason: 'http',
  status,
  message: `Fetch from API server returned non-OK status ${status}`,
  mutationIDs: [],
});

export const cacheError = (kind: string, message: string) => ({
  kind,
  origin: 'zeroCache',
  message,
});

/**
 * Plays zero-cache to real Zero clients, in place of their WebSocket, and takes over the clock.
 * It stores each write once, unless `fault` or `refuse` says otherwise. It syncs no rows back.
 */
export function fakeCache() {
  const stored = new Map<string, number>();
  let version = 0;

  class Socket extends EventTarget {
    url: string;
    token: string | undefined;
    cookie: string | null;
    openedAt = Date.now();
    isOpen = true;

    constructor(url: string, protocol: string) {
      super();
      this.url = url;
      this.token = JSON.parse(atob(decodeURIComponent(protocol))).authToken;
      this.cookie = new URL(url).searchParams.get('baseCookie') || null;
      cache.sockets.push(this);
      setTimeout(() => this.answer('connected', { wsid: 'socket' }), 1);
      setTimeout(() => this.isFaulty(), 10);
    }

    answer(...message: unknown[]) {
      this.dispatchEvent(Object.assign(new Event('message'), { data: JSON.stringify(message) }));
    }

    isFaulty() {
      const error = this.isOpen && cache.fault?.(this.token);
      if (error) this.answer('error', error);
      return Boolean(error);
    }

    send(text: string) {
      const [type, body] = JSON.parse(text);
      if (type === 'ping') setTimeout(() => this.answer('pong', {}));
      if (type === 'updateAuth') this.token = body.auth;
      if (type === 'push') setTimeout(() => this.apply(body.mutations[0]), 20);
    }

    apply({ clientID, id, args }) {
      if (!this.isOpen || cache.isSilent || this.isFaulty()) return;
      if (id !== (stored.get(clientID) ?? 0) + 1) return;
      stored.set(clientID, id);
      const result = cache.refuse?.(args[0]);
      if (result) this.answer('pushResponse', { mutations: [{ id: { clientID, id }, result }] });
      else cache.writes.push(args[0]);

      const pokeID = String(++version).padStart(4, '0');
      this.answer('pokeStart', { pokeID, baseCookie: this.cookie });
      this.answer('pokePart', { pokeID, lastMutationIDChanges: { [clientID]: id } });
      this.answer('pokeEnd', { pokeID, cookie: (this.cookie = pokeID) });
    }

    close() {
      this.isOpen = false;
    }
  }

  const cache = {
    sockets: [] as Socket[],
    /** The argument of each stored write. */
    writes: [] as unknown[],
    /** The error that ends a connection with this token, at its start or at its next push. */
    fault: undefined as ((token?: string) => object | false) | undefined,
    refuse: undefined as ((args: unknown) => object | false) | undefined,
    /** Leaves pushes without an answer. */
    isSilent: false,
    fail: (error: object) => cache.sockets.at(-1)!.answer('error', error),
    pass: (ms = 100) => vi.advanceTimersByTimeAsync(ms),
  };

  vi.useFakeTimers({ toFake: ['Date', 'setTimeout', 'clearTimeout'] });
  vi.stubGlobal('WebSocket', Socket);
  onTestFinished(() => {
    vi.useRealTimers();
    vi.unstubAllGlobals();
  });
  return cache;
}
