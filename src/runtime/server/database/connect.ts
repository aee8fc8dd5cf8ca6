import type { Schema as ZeroSchema } from '@rocicorp/zero';
import type { ZQLDatabase } from '@rocicorp/zero/server';
import { tableQuery } from '../../core/queries/zql.ts';
import { zeroPostgresJS } from '../../zero/serverApi.ts';
import type { Untyped } from '../../zero/untyped.ts';
import { isOutage } from '../errors/databaseErrors.ts';
import { openPool } from './pool.ts';
import { DatabaseLimits } from './timeouts.ts';
import { PrioritySemaphore } from './prioritySemaphore.ts';

const MAX_CONCURRENT_RETRIES = 3;

/** What `zeroNodePg`, `zeroDrizzle` and Zero's other adapters give. */
export type DatabaseAdapter = Pick<
  ZQLDatabase<Untyped, Untyped>,
  'transaction' | 'run' | 'connection'
>;

export interface Database {
  adapter: DatabaseAdapter;
  /** How many transactions run, wait for a connection or wait for their next attempt. */
  running: number;
  /** How many of them are allowed the long lock timeout. */
  longWaiters: number;
  /** Limits the concurrent retries after a lock timeout, so that they cannot take the whole pool. */
  retries: PrioritySemaphore;
  limits: DatabaseLimits;
  /** To be awaited before each transaction. */
  warmUp?(): Promise<void>;
  disconnect(): Promise<void>;
}

export function connect(schema: ZeroSchema, given: string | DatabaseAdapter | undefined): Database {
  if (!given) {
    throw new Error('createZeroServer needs `database`: a connection string or a Zero adapter.');
  }
  const idle = {
    running: 0,
    longWaiters: 0,
    retries: new PrioritySemaphore(MAX_CONCURRENT_RETRIES),
    limits: new DatabaseLimits(),
  };
  // An adapter's pool belongs to the app, which closes it.
  if (typeof given !== 'string') {
    return { ...idle, adapter: given, warmUp: warmUpOf(schema, given), disconnect: async () => {} };
  }
  const sql = openPool(given, { connection: { application_name: 'zerogen' } });
  // Zero's types are those of its own, older postgres.js.
  const adapter = zeroPostgresJS(schema, sql as Untyped);
  return { ...idle, adapter, disconnect: () => sql.end({ timeout: 5 }) };
}

/**
 * Zero would read the catalog inside the first transaction, before any code of ours guards it.
 * postgres.js 3 ends the process when a connection is lost there. A plain query reads it too.
 */
function warmUpOf(schema: ZeroSchema, adapter: DatabaseAdapter): () => Promise<void> {
  const [table] = Object.keys(schema.tables);
  let isWarm = table === undefined || !adapter.connection?.query;
  return async () => {
    if (isWarm) return;
    try {
      await adapter.run(tableQuery(schema, table!).limit(0));
    } catch (error) {
      // Any other error will show again in the transaction.
      if (isOutage(error)) throw error;
    }
    isWarm = true;
  };
}

/** Runs `read` outside any transaction, or in one of its own if the adapter knows no other way. */
export function onAnyConnection<T>(
  { adapter: { connection } }: Database,
  read: (from: Untyped) => Promise<T>,
): Promise<T> {
  return connection.query ? read(connection) : connection.transaction(read);
}
