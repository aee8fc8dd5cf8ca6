import type { Extensions, PGlite } from '@electric-sql/pglite';
import type { Schema as ZeroSchema } from '@rocicorp/zero';
import type { DBTransaction } from '@rocicorp/zero/server';
import { executePostgresQuery, ZQLDatabase } from '../zero/serverApi.ts';
import type { Untyped } from '../zero/untyped.ts';
import type { DatabaseAdapter } from '../server/database/connect.ts';
import type { TestDatabase } from './drivers/testDatabase.ts';
import { type DriverSetting, wrapTransaction } from './drivers/wrappedTransaction.ts';

export async function openPGlite(extensions: Extensions): Promise<TestDatabase> {
  const db = await openDatabase(extensions);
  return {
    session: db,
    adapter: (schema, setting) => zeroPGlite(schema, db, setting),
    close: async () => (db.closed ? undefined : db.close()),
  };
}

export async function openDatabase(extensions: Extensions = {}): Promise<PGlite> {
  const { PGlite } = await import('@electric-sql/pglite').catch((cause: unknown) => {
    throw new Error(
      'zerogen/testing cannot load PGlite, the in-process Postgres that it runs on. ' +
        'Install it: npm install --save-dev @electric-sql/pglite',
      { cause },
    );
  });
  const db = await PGlite.create({ extensions });
  await db.exec("SET TIME ZONE 'UTC'");
  return db;
}

/** What `zeroNodePg` is for node-postgres. */
export function zeroPGlite(
  schema: ZeroSchema,
  db: PGlite,
  setting: DriverSetting,
): DatabaseAdapter {
  const transaction = <T>(body: (tx: DBTransaction<unknown>) => T | Promise<T>): Promise<T> =>
    db.transaction(async (tx) => {
      const wrapped = wrapTransaction(db, tx, setting);
      const forZero: DBTransaction<unknown> = {
        wrappedTransaction: wrapped.value,
        query: async (text, values) => {
          setting.onStatement(text);
          return (await tx.query<Untyped>(text, values)).rows;
        },
        runQuery: (...query) => executePostgresQuery(forZero, ...query),
      };
      try {
        const result = await body(forZero);
        // If a driver's statement failed and the app went on, the COMMIT would roll back in silence.
        if (wrapped.isUsed) await tx.query('SELECT');
        return result;
      } finally {
        await wrapped.close();
      }
    });
  return new ZQLDatabase<ZeroSchema, unknown>({ transaction }, schema);
}
