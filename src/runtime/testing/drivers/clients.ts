// The transaction of each library that Zero has an adapter for, made by that library itself.
import { createRequire } from 'node:module';
import { fileURLToPath } from 'node:url';
import postgres from 'postgres';
import type { Casing } from '../../drizzle/casing.ts';
import type { Untyped } from '../../zero/untyped.ts';
import type { PGliteSocket } from './socket.ts';

export type OpenSocket = () => PGliteSocket;

export interface DrizzleSetting {
  /** The exports of the Drizzle schema. */
  exports: object | undefined;
  casing: Casing | undefined;
}

/** These keep `PG*` variables of the environment out. No driver opens a connection of its own. */
const LOGIN = { host: 'pglite', user: 'postgres', database: 'postgres', password: '', ssl: false };

export function postgresJSTransaction(openSocket: OpenSocket): Untyped {
  const sql: Untyped = postgres({
    ...LOGIN,
    socket: openSocket,
    max: 1,
    // The session outlives this connection, and would keep each prepared statement.
    prepare: false,
    max_lifetime: null,
    idle_timeout: 0,
    onnotice() {},
  } as Untyped);
  let savepoints = 0;
  sql.begin = async (...args: Untyped[]): Promise<unknown> => {
    const name = `zerogen_test_${savepoints++}`;
    await sql.unsafe(`SAVEPOINT ${name}`);
    try {
      const result = args.at(-1)(sql);
      return await (Array.isArray(result) ? Promise.all(result) : result);
    } catch (error) {
      await sql.unsafe(`ROLLBACK TO ${name}`);
      throw error;
    }
  };
  sql.savepoint = sql.begin;
  return sql;
}

export function nodePgTransaction(openSocket: OpenSocket): Untyped {
  const client = new (load('pg').Client)({ ...LOGIN, stream: openSocket });
  // The socket is closed when the transaction ends. Queries wait for the connection by themselves.
  client.on('error', () => {}).connect(() => {});
  return client;
}

export function kyselyTransaction(client: () => Untyped): Untyped {
  return kyselyOn({
    connect: async () => Object.assign(client(), { release() {} }),
    async end() {},
  });
}

export function kyselyOn(pool: object): Untyped {
  const { Kysely, PostgresDialect } = load('kysely');
  return new Kysely({ dialect: new PostgresDialect({ pool }) });
}

export function drizzleTransaction(openSocket: OpenSocket, setting: DrizzleSetting): Untyped {
  // Drizzle changes how its client parses values, so it gets one of its own.
  const client = postgresJSTransaction(openSocket);
  client.begin = (body: (sql: unknown) => unknown) => body(client);
  let transaction: unknown;
  void drizzleOn(client, setting).transaction((opened: unknown) => {
    transaction = opened;
  });
  return transaction;
}

/** Drizzle on a client of postgres.js, which it takes over. */
export function drizzleOn(client: Untyped, { exports = {}, casing }: DrizzleSetting): Untyped {
  const relations = Object.assign({}, ...Object.values(exports).filter(isRelations));
  const { drizzle } = load('drizzle-orm/postgres-js');
  return drizzle({ client: withNodePgResults(client), schema: exports, relations, casing });
}

const changedClients = new WeakSet<object>();

/** Each transaction and savepoint of postgres.js is a client of its own. */
function withNodePgResults(client: Untyped): Untyped {
  if (changedClients.has(client)) return client;
  changedClients.add(client);
  const { unsafe } = client;
  client.unsafe = (...args: unknown[]) => withNodePgResult(unsafe(...args));
  for (const name of ['begin', 'savepoint']) {
    const open = client[name];
    client[name] &&= (body: Untyped) => open((inner: unknown) => body(withNodePgResults(inner)));
  }
  return client;
}

/** Zero's adapter hides which driver Drizzle is on, so `execute` answers in the forms of both. */
function withNodePgResult(query: Untyped): Untyped {
  const { resolve } = query;
  query.resolve = (result: Untyped): unknown => {
    const extras = { rows: { value: [...result] }, rowCount: { value: result.count } };
    return resolve.call(query, Object.defineProperties(result, extras));
  };
  return query;
}

/** What `defineRelations` of Drizzle 1.0 gives. */
function isRelations(value: Untyped): boolean {
  const isPlain = value?.constructor === Object;
  const tables: Untyped[] = isPlain ? Object.values(value) : [];
  return tables.length > 0 && tables.every((it) => it?.table && it.relations);
}

export function isInstalled(name: string): boolean {
  try {
    return !!import.meta.resolve(name);
  } catch {
    return false;
  }
}

/** Without waiting, and the copy that the app imports, so that `instanceof` holds for its errors. */
export function load(name: string): Untyped {
  if (!isInstalled(name)) {
    throw new Error(
      `This use of wrappedTransaction needs ${name} in the test kit. ` +
        `Install it: npm install --save-dev ${name.split('/')[0]}`,
    );
  }
  const loaded = createRequire(import.meta.url)(fileURLToPath(import.meta.resolve(name)));
  return loaded.default ?? loaded;
}
