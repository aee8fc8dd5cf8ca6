import type { PGlite, Transaction } from '@electric-sql/pglite';
import { libraryOf } from '../../zero/serverApi.ts';
import type { Untyped } from '../../zero/untyped.ts';
import {
  type DrizzleSetting,
  drizzleTransaction,
  isInstalled,
  kyselyTransaction,
  nodePgTransaction,
  postgresJSTransaction,
} from './clients.ts';
import { PGliteSocket } from './socket.ts';

export interface DriverSetting {
  /** The app's `database` option. Only its kind is looked at. */
  database: unknown;
  drizzle: DrizzleSetting;
  /** The names of the Zero schema's tables. */
  tables: string[];
  onStatement(sql: string): void;
}

/** What each library's transaction has, but for the names in `SHARED`. */
// prettier-ignore
const MEMBERS = {
  postgresJS: ['unsafe', 'savepoint', 'json', 'array', 'typed', 'types', 'file', 'notify', 'identifier', 'batch'],
  drizzle: [
    'select', 'selectDistinct', 'selectDistinctOn', 'insert', 'update', 'delete', 'execute', 'transaction',
    '$with', '$count', '_query', 'refreshMaterializedView', 'setTransaction',
  ],
  nodePg: ['escapeIdentifier', 'escapeLiteral'],
  kysely: [
    'selectFrom', 'selectNoFrom', 'insertInto', 'updateTable', 'deleteFrom', 'mergeInto', 'withRecursive',
    'withSchema', 'withTables', 'executeQuery', 'getExecutor', 'fn', 'case', 'dynamic', 'schema',
  ],
  pglite: ['sql', 'exec', 'rollback', 'closed', 'listen'],
};

type Library = keyof typeof MEMBERS;
type Clients = (library: Library) => Untyped;

const SHARED: Partial<Record<Library, string[]>> = {
  drizzle: ['query', 'with', 'rollback'],
  nodePg: ['query'],
  kysely: ['with'],
};

const PRISMA = ['$queryRaw', '$executeRaw', '$executeRawUnsafe'];

export interface WrappedTransaction {
  value: unknown;
  /** Whether a library has connected. */
  readonly isUsed: boolean;
  close(): Promise<void>;
}

/**
 * What the app gets as `wrappedTransaction`: that of its adapter, or if the kit was given none, that
 * of every adapter at once. A library is loaded and connected only when it is used.
 */
export function wrapTransaction(
  db: PGlite,
  tx: Transaction,
  setting: DriverSetting,
): WrappedTransaction {
  const sockets: PGliteSocket[] = [];
  let hasEnded = false;
  const openSocket = (): PGliteSocket => {
    if (hasEnded) throw new Error('The transaction has ended.');
    const socket = new PGliteSocket(db, setting.onStatement);
    sockets.push(socket);
    return socket;
  };
  const makers: Record<Library, () => Untyped> = {
    postgresJS: () => postgresJSTransaction(openSocket),
    drizzle: () => drizzleTransaction(openSocket, setting.drizzle),
    nodePg: () => nodePgTransaction(openSocket),
    kysely: () => kyselyTransaction(() => client('nodePg')),
    pglite: () => tx,
  };
  const clients: Partial<Record<Library, Untyped>> = {};
  const client = (library: Library): Untyped => (clients[library] ??= makers[library]());
  const only = libraryOf(setting.database);
  return {
    value: only ? ofOneLibrary(only, client) : ofAllLibraries(client, setting.tables),
    get isUsed() {
      return sockets.length > 0;
    },
    async close() {
      hasEnded = true;
      await Promise.all(sockets.map((socket) => socket.close()));
    },
  };
}

function ofOneLibrary(library: Library, client: Clients): unknown {
  const keys = [...MEMBERS[library], ...(SHARED[library] ?? [])];
  return new Proxy(library === 'postgresJS' ? tagOf(client) : {}, {
    get: (target, key: string) =>
      keys.includes(key) ? memberOf(client(library), key) : Reflect.get(target, key),
  });
}

function ofAllLibraries(client: Clients, tables: string[]): unknown {
  const query = (...args: unknown[]): unknown =>
    client(isInstalled('pg') ? 'nodePg' : 'pglite').query(...args);
  const shared: Record<string, unknown> = {
    // A function in node-postgres, and an object of tables in Drizzle.
    query: new Proxy(query, {
      get: (_, key) => (key in query ? Reflect.get(query, key) : client('drizzle').query[key]),
    }),
    with: (...args: unknown[]) =>
      client(typeof args[1] === 'function' ? 'kysely' : 'drizzle').with(...args),
  };
  return new Proxy(tagOf(client), {
    get(target, key: string) {
      if (Object.hasOwn(shared, key)) return shared[key];
      const library = (Object.keys(MEMBERS) as Library[]).find((it) => MEMBERS[it].includes(key));
      if (library) return memberOf(client(library), key);
      // The server asks every transaction for `session` and `client`, which may be tables too.
      const isModel = tables.includes(key) && !['session', 'client'].includes(key);
      if (isModel || PRISMA.includes(key)) throw noPrisma(key);
      return Reflect.get(target, key);
    },
  });
}

function tagOf(client: Clients): (...args: unknown[]) => unknown {
  return (...args) => client('postgresJS')(...args);
}

/** Bound to its owner. `bind` would lose the members of a function, such as those of Kysely's `fn`. */
function memberOf(owner: Untyped, key: string): unknown {
  const value = owner[key];
  if (typeof value !== 'function') return value;
  return new Proxy(value, { apply: (_, __, args) => Reflect.apply(value, owner, args) });
}

function noPrisma(key: string): Error {
  return new Error(
    `In the test kit, wrappedTransaction has no \`${key}\`. It can be that of postgres.js, ` +
      'node-postgres, Drizzle or Kysely, but not that of Prisma. Use `tx.dbTransaction.query`, or ' +
      'test this mutation with createZeroServer on a real database.',
  );
}
