import { createRequire } from 'node:module';
import { zeroDrizzle } from '@rocicorp/zero/server/adapters/drizzle';
import { zeroKysely } from '@rocicorp/zero/server/adapters/kysely';
import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import { zeroPostgresJS } from '@rocicorp/zero/server/adapters/postgresjs';
import { drizzle as drizzleOnPg } from 'drizzle-orm/node-postgres';
import { pgTable, text } from 'drizzle-orm/pg-core';
import { drizzle as drizzleOnPostgresJS } from 'drizzle-orm/postgres-js';
import { Kysely, PostgresDialect, sql as kyselySql } from 'kysely';
import pg from 'pg';

export interface Adapter {
  open(schema: any, url: string): { database: any; close?(): unknown };
  /** Sends SQL through the driver's own transaction. */
  raw(wrapped: any, text: string): PromiseLike<unknown>;
  /** Builds, in the driver's own way, the insert of a project. The result sends it. */
  build(wrapped: any, id: string): () => PromiseLike<unknown>;
  /** Runs `body` in a savepoint, for the drivers that have a call for that. */
  nest?(wrapped: any, body: (inner: any) => Promise<unknown>): Promise<unknown>;
}

/** The version that Zero brings, and that most apps have. */
export const postgres3 = createRequire(import.meta.resolve('@rocicorp/zero'))('postgres');

const projects = pgTable('project', { id: text(), ownerId: text() });
const later = (query) => () => query;

const likePostgresJS = {
  raw: (sql, text) => sql.unsafe(text),
  build: (sql, id) => later(sql`INSERT INTO project VALUES (${id}, 'raw')`),
  nest: (sql, body) => sql.savepoint(body),
};

const likeDrizzle = {
  raw: (tx, text) => tx.execute(text),
  build: (tx, id) => later(tx.insert(projects).values({ id, ownerId: 'raw' })),
  nest: (tx, body) => tx.transaction(body),
};

/** As docs/reliability.md tells an app to make it. */
export function pgPool(connectionString: string) {
  const pool = new pg.Pool({ connectionString });
  pool.on('error', () => {});
  pool.on('connect', (client) => client.on('error', () => {}));
  return pool;
}

function onPg(adapt) {
  return (schema, url) => {
    const pool = pgPool(url);
    return { database: adapt(schema, pool), close: () => void pool.end() };
  };
}

function onPostgres3(adapt) {
  return (schema, url) => {
    const sql = postgres3(url, { onnotice() {}, backoff: () => 0.05 });
    return { database: adapt(schema, sql), close: () => sql.end({ timeout: 1 }) };
  };
}

export const ADAPTERS = new Map<string, Adapter>(
  Object.entries({
    'connection string': { ...likePostgresJS, open: (_, url) => ({ database: url }) },
    'postgres.js 3': { ...likePostgresJS, open: onPostgres3(zeroPostgresJS) },
    pg: {
      open: onPg(zeroNodePg),
      raw: (client, text) => client.query(text),
      build: (client, id) => () => client.query(`INSERT INTO project VALUES ($1, 'raw')`, [id]),
    },
    'Drizzle on pg': {
      ...likeDrizzle,
      open: onPg((schema, pool) => zeroDrizzle(schema, drizzleOnPg(pool))),
    },
    'Drizzle on postgres.js 3': {
      ...likeDrizzle,
      open: onPostgres3((schema, sql) => zeroDrizzle(schema, drizzleOnPostgresJS(sql))),
    },
    Kysely: {
      open: onPg((schema, pool) =>
        zeroKysely(schema, new Kysely({ dialect: new PostgresDialect({ pool }) })),
      ),
      raw: (trx, text) => kyselySql.raw(text).execute(trx),
      build(trx, id) {
        const query = trx.insertInto('project').values({ id, ownerId: 'raw' });
        return () => query.execute();
      },
    },
  }),
);
