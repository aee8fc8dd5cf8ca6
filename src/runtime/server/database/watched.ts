import type { Untyped } from '../../zero/untyped.ts';
import { isOldPostgresJS, oldArray } from './drivers.ts';

export interface Watcher {
  /** Throws if the statement may not be sent. Builders do not show their text. */
  before(text: string | undefined): void;
  answered(): void;
  failed(error: unknown): void;
}

/** Drizzle's builders reach the driver through these. */
const LEADS_TO_DRIVER = ['session', 'client', '_'];

/** The driver's transaction, with each use of it passing `watcher` first. */
export function watched<T>(given: T, watcher: Watcher): T {
  if (Object(given) !== given) return given;
  const target = 'withPlugin' in (given as object) ? watchedKysely(given, watcher) : given;
  const isDrizzle = 'session' in target || 'prepareQuery' in target;
  const isPrisma = target.$queryRawUnsafe !== undefined;
  const isPostgresJS = typeof target === 'function';
  const call = (method: Untyped, owner: unknown, args: Untyped[], text: unknown): unknown => {
    watcher.before(typeof text === 'string' ? text : undefined);
    return observe(Reflect.apply(method, owner, args), watcher);
  };
  const proxy: Untyped = new Proxy(target, {
    apply: (tag, _, args) => call(tag, undefined, args, args[0]?.raw?.join(' $1 ')),
    get(owner, key: string) {
      const value = owner[key];
      if (LEADS_TO_DRIVER.includes(key)) return watched(value, watcher);
      // Drizzle's `query` and each model of Prisma's are objects that lead to the connection.
      if ((key === 'query' || isPrisma) && typeof value === 'object') watcher.before(undefined);
      if (typeof value !== 'function' || key === 'constructor') return value;
      if (isPostgresJS) {
        if (key === 'array' && !isOldPostgresJS(owner)) return oldArray(owner);
        if (key === 'rollback' || key === 'prepare') return () => watcher.before('ROLLBACK');
        if (key === 'savepoint') return (...args: Untyped[]) => savepoint(owner, args, watcher);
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

/** A builder may be kept, and Kysely shows it to its plugins when it is run. */
function watchedKysely(transaction: Untyped, { before, answered }: Watcher): Untyped {
  return transaction.withPlugin({
    transformQuery: ({ node }: Untyped) => {
      before(node.sqlFragments?.join(' $1 '));
      return node;
    },
    transformResult: async ({ result }: Untyped) => {
      answered();
      return result;
    },
  });
}

/** postgres.js gives the callback a new `sql`, and afterwards sends a statement of its own. */
function savepoint(sql: Untyped, args: Untyped[], watcher: Watcher): Promise<unknown> {
  return new Promise((resolve, reject) => {
    watcher.before(undefined);
    const run = async (body: Untyped, inner: unknown): Promise<unknown> => {
      try {
        const result = body(watched(inner, watcher));
        return await (Array.isArray(result) ? Promise.all(result) : result);
      } finally {
        // If the transaction has ended, this never resolves, so that the driver sends nothing more.
        await new Promise((goOn) => {
          try {
            goOn(watcher.before(undefined));
          } catch (error) {
            reject(error);
          }
        });
      }
    };
    const wrap = (arg: unknown): unknown =>
      typeof arg === 'function' ? (inner: unknown) => run(arg, inner) : arg;
    sql.savepoint(...args.map(wrap)).then(resolve, reject);
  });
}

function observe(result: Untyped, { before, answered, failed }: Watcher): unknown {
  if (result?.constructor === Promise) result.then(answered, failed);
  // A query of postgres.js is sent by its first `then`. That may come late, or for a fragment never.
  else if (result instanceof Promise && 'handler' in result) {
    const query: Untyped = result;
    query.handler = new Proxy(query.handler, {
      apply(send, _, [sent]) {
        try {
          before(undefined);
        } catch (error) {
          return sent.reject(error);
        }
        const { resolve, reject } = sent;
        sent.resolve = (rows: unknown): unknown => {
          answered();
          return resolve.call(sent, rows);
        };
        sent.reject = (error: unknown): unknown => {
          failed(error);
          return reject.call(sent, error);
        };
        return send(sent);
      },
    });
  }
  return result;
}
