// What differs between the drivers' own transactions, which Zero calls `wrappedTransaction`.
import type { Untyped } from '../../zero/untyped.ts';

export interface Watcher {
  /** Throws if the statement may not be sent. Builders do not show their text. */
  before(text: string | undefined): void;
  failed(error: unknown): void;
}

/** Drizzle's builders reach the driver through these. */
const LEADS_TO_DRIVER = ['session', 'client', '_'];

/** The driver's transaction, with each use of it passing `watcher` first. */
export function watched<T>(target: T, watcher: Watcher): T {
  if (Object(target) !== target) return target;
  const isDrizzle = 'session' in (target as object) || 'prepareQuery' in (target as object);
  const isPostgresJS = typeof target === 'function';
  const call = (method: Untyped, owner: unknown, args: Untyped[], text: unknown): unknown => {
    watcher.before(typeof text === 'string' ? text : undefined);
    return observe(Reflect.apply(method, owner, args), watcher);
  };
  const proxy: Untyped = new Proxy(target as Untyped, {
    apply: (tag, _, args) => call(tag, undefined, args, args[0]?.raw?.join(' $1 ')),
    get(owner, key: string) {
      const value = owner[key];
      if (LEADS_TO_DRIVER.includes(key)) return watched(value, watcher);
      // These two are objects that lead to a connection, in Drizzle and in Prisma.
      if (key === 'query' && typeof value === 'object') watcher.before(undefined);
      if (typeof value !== 'function' || key === 'constructor') return value;
      if (isPostgresJS && key === 'array' && !isOldPostgresJS(owner)) {
        return (list: unknown) => list;
      }
      if (isPostgresJS && (key === 'rollback' || key === 'prepare')) {
        return () => watcher.before('ROLLBACK');
      }
      const takesText = /^(?:query|unsafe|\$\w+RawUnsafe)$/.test(key);
      // Other drivers have private fields, which a proxy lacks.
      const self = isDrizzle ? proxy : owner;
      return new Proxy(value, {
        apply: (method, _, args) =>
          call(method, self, args, takesText && (args[0]?.text ?? args[0])),
      });
    },
  });
  return proxy;
}

function observe(result: Untyped, { failed }: Watcher): unknown {
  if (result?.constructor === Promise) result.catch(failed);
  // A query of postgres.js would be sent by a `catch`, and it may be only a fragment.
  else if (result instanceof Promise && Object.hasOwn(result, 'reject')) {
    const query: Untyped = result;
    const { reject } = query;
    query.reject = (error: unknown): unknown => (failed(error), reject(error));
  }
  return result;
}

function driverOf(wrapped: Untyped): Untyped {
  return wrapped?.session?.client ?? wrapped;
}

/** Version 3 takes a COMMIT that became a rollback for a success, as happens behind a pooler. */
export function isOldPostgresJS(wrapped: unknown): boolean {
  const driver = driverOf(wrapped);
  return typeof driver === 'function' && 'savepoint' in driver && !('rollback' in driver);
}

const heardClients = new WeakSet<object>();

/**
 * Drizzle borrows a node-postgres client without listening for its errors, so a lost connection
 * would end the process. Nor does it give back a client whose BEGIN failed.
 */
export function surviveLostConnection(wrapped: unknown): void {
  const client = driverOf(wrapped);
  if (client === wrapped || typeof client.on !== 'function' || heardClients.has(client)) return;
  heardClients.add(client);
  client.on('error', (error: unknown) => {
    const { release } = client;
    if (!release) return;
    client.release = (): void => {};
    try {
      release(error);
    } catch {
      // It was idle, and its pool has dropped it.
    }
  });
}

export const QUOTED =
  /--.*|\/\*[^]*?\*\/|\bE'(?:[^'\\]|\\[^]|'')*'|'[^']*'|"[^"]*"|(\$(?:[a-z_]\w*)?\$)[^]*?\1/gi;
const ENDING =
  /(?:^|;)\s*(?:commit|end|abort|prepare\s+transaction|rollback(?!(?:\s+\w+)?\s+to\b))\b/i;

export function endsTransaction(text: string): boolean {
  return ENDING.test(text.replace(QUOTED, ' '));
}
