// The pool of each library that Zero has an adapter for, on a real Postgres.
import type { Schema as ZeroSchema } from '@rocicorp/zero';
import type { DatabaseAdapter } from '../../server/database/connect.ts';
import { openPool } from '../../server/database/pool.ts';
import { connectionLike, libraryOf, zeroPostgresJS, ZQLDatabase } from '../../zero/serverApi.ts';
import type { Untyped } from '../../zero/untyped.ts';
import { drizzleOn, kyselyOn, load } from './clients.ts';
import type { DriverSetting } from './wrappedTransaction.ts';

export interface Pooled {
  adapter: DatabaseAdapter;
  end(): Promise<unknown>;
}

/** An adapter of the same kind as the app's, or else the one that a connection string gives. */
export function openAdapter(schema: ZeroSchema, url: string, setting: DriverSetting): Pooled {
  const library = libraryOf(setting.database);
  const adapt = (client: unknown): DatabaseAdapter =>
    new ZQLDatabase(connectionLike(setting.database, client), schema);
  if (library === 'nodePg' || library === 'kysely') {
    const pool = nodePgPool(url, setting);
    return { adapter: adapt(library === 'kysely' ? kyselyOn(pool) : pool), end: () => pool.end() };
  }
  const sql = openPool(url, { onnotice() {}, debug: (_, text) => setting.onStatement(text) });
  const adapter =
    library === 'drizzle'
      ? adapt(drizzleOn(sql, setting.drizzle))
      : zeroPostgresJS(schema, sql as Untyped);
  return { adapter, end: () => sql.end({ timeout: 1 }) };
}

function nodePgPool(connectionString: string, { onStatement }: DriverSetting): Untyped {
  const pool = new (load('pg').Pool)({ connectionString });
  return pool
    .on('error', () => {})
    .on('connect', (client: Untyped) => {
      const { query } = client.on('error', () => {});
      client.query = (...args: Untyped[]): unknown => {
        onStatement(args[0]?.text ?? args[0]);
        return query.apply(client, args);
      };
    });
}
