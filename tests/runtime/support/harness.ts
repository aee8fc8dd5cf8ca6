import { randomUUID } from 'node:crypto';
import pg from 'pg';
import { afterAll, beforeAll, beforeEach, expect, onTestFinished, vi } from 'vitest';
import { createZeroServer } from '../../../src/runtime/server/index.ts';
import { createDatabase } from '../../support/database.ts';
import { NOTES, schema, TABLES, ZERO_TABLES } from './schema.ts';

export const database = {} as { url: string; pool: pg.Pool };

export const SEED = `
  DELETE FROM ${NOTES}; DELETE FROM project; DELETE FROM member; DELETE FROM ban; DELETE FROM issue;
  INSERT INTO ${NOTES} (id, owner_id, title) VALUES ('a', 'ann', 'of ann'), ('b', 'bob', 'of bob');
  INSERT INTO project VALUES ('anns', 'ann'), ('bobs', 'bob');
  INSERT INTO member VALUES ('anns', 'ann'), ('bobs', 'bob');
  INSERT INTO issue VALUES (0, 'anns', 'first'), (1, 'bobs', 'second');
`;

/** Gives a file a database of its own, and each test the same rows. */
export function useDatabase() {
  beforeAll(async () => {
    database.url = await createDatabase();
    database.pool = new pg.Pool({ connectionString: database.url });
    await sql(TABLES + ZERO_TABLES);
  });
  afterAll(async () => {
    vi.restoreAllMocks();
    await database.pool?.end();
  });
  beforeEach(async () => {
    vi.restoreAllMocks();
    vi.spyOn(console, 'warn').mockImplementation(() => {});
    await sql(SEED);
  });
}

export async function sql(text: string) {
  return (await database.pool.query(text)).rows;
}

export async function notes() {
  const rows = await sql(`SELECT * FROM ${NOTES} ORDER BY id`);
  return rows.map((row) => `${row.id}/${row.owner_id}/${row.title}`);
}

export const SEEDED_NOTES = ['a/ann/of ann', 'b/bob/of bob'];

/** Another program's open transaction. */
export async function otherTransaction(text: string) {
  const client = await database.pool.connect();
  onTestFinished(() => client.release(true));
  await client.query('BEGIN');
  await client.query(text);
  return { commit: () => client.query('COMMIT') };
}

export async function untilBlocked(count = 1) {
  const waiting = `SELECT 1 FROM pg_locks JOIN pg_stat_activity USING (pid)
    WHERE NOT granted AND datname = current_database()`;
  await expect.poll(() => sql(waiting), { interval: 5, timeout: 20_000 }).toHaveLength(count);
}

export function post(body: unknown, path = '/mutate?schema=zero_0&appID=zero') {
  const text = typeof body === 'string' ? body : JSON.stringify(body);
  return new Request(`http://localhost${path}`, { method: 'POST', body: text });
}

export function pushBody(calls: [string, unknown?][], clientID = randomUUID()) {
  return {
    clientGroupID: 'group',
    pushVersion: 1,
    requestID: 'request',
    timestamp: 0,
    mutations: calls.map(([name, args = null], index) => ({
      type: 'custom',
      id: index + 1,
      clientID,
      name,
      args: [args],
      timestamp: 0,
    })),
  };
}

export function queryBody(calls: [string, unknown?][]) {
  return ['transform', calls.map(([name, ...args], id) => ({ id: String(id), name, args }))];
}

/** A server with these mutations by model, and ways to call it as zero-cache does. */
export function serve(handlers: Record<string, object> = {}, options = {}) {
  const events = [];
  const server = createZeroServer({
    schema,
    models: Object.fromEntries(Object.entries(handlers).map(([key, mutate]) => [key, { mutate }])),
    database: database.url,
    onOperation: (event) => events.push(event),
    ...options,
  });
  onTestFinished(() => server.close());

  async function send(authData, body) {
    const handled = await server.handleMutationRequest({ authData, request: post(body) });
    await Promise.all(handled.asyncTasks.map((task) => task()));
    return handled.response;
  }
  async function result(authData, name: string, args?: unknown) {
    return (await send(authData, pushBody([[name, args]]))).mutations[0].result;
  }
  return {
    server,
    events,
    send,
    result,
    /** Gives `ok`, or the error's code. */
    async push(authData, name: string, args?: unknown) {
      const { error, details } = await result(authData, name, args);
      return error ? details.code : 'ok';
    },
    async ask(authData, ...calls: [string, unknown?][]) {
      const request = post(queryBody(calls));
      return (await server.handleQueryRequest({ authData, request })).response;
    },
  };
}
