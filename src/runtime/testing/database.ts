import type { Extensions, PGlite, Transaction } from '@electric-sql/pglite';
import type { Schema as ZeroSchema } from '@rocicorp/zero';
import type { DBTransaction } from '@rocicorp/zero/server';
import { executePostgresQuery, ZQLDatabase } from '../zero/serverApi.ts';
import type { Untyped } from '../zero/untyped.ts';
import type { DatabaseAdapter } from '../server/database/connect.ts';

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
  hear: (sql: string) => void,
): DatabaseAdapter {
  return new ZQLDatabase<ZeroSchema, Transaction>(
    { transaction: (body) => db.transaction((tx) => body(toZeroTransaction(tx, hear))) },
    schema,
  );
}

function toZeroTransaction(
  tx: Transaction,
  hear: (sql: string) => void,
): DBTransaction<Transaction> {
  const wrapper: DBTransaction<Transaction> = {
    wrappedTransaction: tx,
    query: async (text, values) => (hear(text), (await tx.query<Untyped>(text, values)).rows),
    runQuery: (...query) => executePostgresQuery(wrapper, ...query),
  };
  return wrapper;
}
