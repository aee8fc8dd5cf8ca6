import { zeroDrizzle } from '@rocicorp/zero/server/adapters/drizzle';
import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import { drizzle } from 'drizzle-orm/node-postgres';
import { pgTable, text } from 'drizzle-orm/pg-core';
import { expect, onTestFinished, test, vi } from 'vitest';
import { mutations, zql } from '../../../src/runtime/core/index.ts';
import { createApp } from '../../support/app.ts';
import { ann, ownsNote, ownsProject } from '../support/data.ts';
import { database, notes, pushBody, serve, sql, useDatabase } from '../support/harness.ts';
import { schema } from '../support/schema.ts';
import { startTlsProxy } from '../support/tls.ts';

useDatabase();

const note = mutations('note', ownsNote);

test("with Drizzle's adapter, a mutation uses Drizzle in the same transaction", async () => {
  const projects = pgTable('project', { id: text(), ownerId: text() });
  async function insert(ctx, row) {
    await ctx.tx.dbTransaction.wrappedTransaction.insert(projects).values(row);
  }
  const { push, result } = serve(
    { note, project: mutations('project', ownsProject, { insert, unguarded: insert }) },
    { database: zeroDrizzle(schema, drizzle(database.pool)) },
  );
  expect(await push(ann, 'project.insert', { id: 'yes', ownerId: 'ann' })).toBe('ok');
  expect(await push(ann, 'project.insert', { id: 'no', ownerId: 'bob' })).toBe('permission_denied');
  expect(await sql(`SELECT id FROM project WHERE id IN ('yes', 'no')`)).toEqual([{ id: 'yes' }]);
  expect(await push(ann, 'note.upsert', { id: 'c', ownerId: 'ann', title: 'c' })).toBe('ok');
  expect(await push(ann, 'note.upsert', { id: 'b', ownerId: 'ann', title: 'b' })).toBe(
    'permission_denied',
  );
  // Drizzle's own errors quote the SQL and its values.
  expect((await result(ann, 'project.unguarded', { id: 'bobs' })).message).toBe('Internal error.');
});

test('a checked update takes three statements, and an insert two', async () => {
  const adapter = zeroNodePg(schema, database.pool);
  const { server } = serve({ note }, { database: adapter });
  await server.mutate.note.update({ id: 'a', title: 'warm' }, { authData: ann });
  const { Client } = await import('pg');
  const query = vi.spyOn(Client.prototype, 'query');
  const verbs = () => query.mock.calls.splice(0).map(([text]) => text.match(/\w+/)[0]);
  await server.mutate.note.update({ id: 'a', title: 'x' }, { authData: ann });
  expect(verbs()).toEqual(['BEGIN', 'SELECT', 'UPDATE', 'SELECT', 'COMMIT']);
  await server.mutate.note.insert({ id: 'c', ownerId: 'ann', title: 'c' }, { authData: ann });
  expect(verbs()).toEqual(['BEGIN', 'INSERT', 'SELECT', 'COMMIT']);
});

test('a mutation that could not start is left for the client to push again', async () => {
  const adapter = zeroNodePg(schema, database.pool);
  vi.spyOn(adapter, 'transaction').mockRejectedValueOnce(new Error('password for db.internal'));
  const { send } = serve({ note }, { database: adapter });
  const body = pushBody([['note.update', { id: 'a', title: 'new' }]]);
  expect(await send(ann, body)).toEqual({
    kind: 'PushFailed',
    origin: 'server',
    reason: 'database',
    message: 'Internal error.',
    mutationIDs: [{ id: 1, clientID: body.mutations[0].clientID }],
  });
  expect((await send(ann, body)).mutations[0].result).toEqual({});
  expect(await notes()).toContain('a/ann/new');
});

test('arrays that Zero gets wrong are read exactly, or refused', async () => {
  await sql(
    'CREATE TABLE grids (id text PRIMARY KEY, times timestamptz[], cells text[][], docs jsonb[], doc jsonb)',
  );
  const json = { type: 'json', optional: true };
  const columns = {
    id: { type: 'string' },
    times: json,
    grid: { ...json, serverName: 'cells' },
    docs: json,
    doc: json,
  };
  const tables = { grid: { name: 'grid', serverName: 'grids', columns, primaryKey: ['id'] } };
  const read = (ctx) => ctx.tx.run(zql.grid.one());
  const { server, result } = serve(
    { grid: mutations('grid', () => true, { read }) },
    { schema: { tables, relationships: {} } },
  );

  const row = { id: 'a', times: [1709212455678], grid: ['x'], docs: [[1]], doc: null };
  await server.mutate.grid.insert(row);
  expect(await server.mutate.grid.read()).toEqual(row);
  expect(await server.query((q) => q.grid)).toEqual([row]);
  expect(await server.transaction((tx) => tx.run(zql.grid))).toEqual([row]);

  for (const [name, id] of [
    ['insert', 'b'],
    ['upsert', 'b'],
    ['update', 'a'],
  ]) {
    const { details } = await result(ann, `grid.${name}`, { id, grid: [['x']] });
    expect(details).toMatchObject({ code: 'invalid_arguments', issues: [{ path: ['grid'] }] });
  }
  await server.mutate.grid.insert({ id: 'nulls', doc: null, docs: null });
  await server.mutate.grid.update({ id: 'a', doc: null, docs: null });
  expect(await sql('SELECT id FROM grids WHERE docs IS NULL')).toHaveLength(2);

  const unchecked = server.transaction((tx) => tx.mutate.grid.update({ id: 'a', grid: [['x']] }));
  await expect(unchecked).rejects.toThrow('more than one dimension');
});

test('close ends the pool of a connection string, and leaves an adapter alone', async () => {
  const connections = () =>
    sql(`SELECT 1 FROM pg_stat_activity
      WHERE application_name = 'zerogen' AND datname = current_database()`);
  const { server } = serve();
  await server.query((q) => q.note);
  expect(await connections()).not.toEqual([]);
  await server.close();
  await serve({}, { database: zeroNodePg(schema, database.pool) }).server.close();
  await expect.poll(connections, { timeout: 10_000 }).toEqual([]);
});

test('a certificate is verified, unless the connection string says otherwise', async () => {
  const { url, cert } = await startTlsProxy(database.url);
  const read = (search, host = 'localhost') =>
    serve({}, { database: url.replace('127.0.0.1', host) + search }).server.query((q) => q.note);
  for (const search of [
    '?sslmode=require',
    '?sslmode=prefer',
    '?sslmode=verify-full',
    '?ssl=true',
  ]) {
    await expect(read(search), search).rejects.toThrow('self-signed');
  }
  const app = createApp({ files: { 'ca.pem': cert } });
  const trusted = `?sslmode=require&sslrootcert=${encodeURIComponent(app.path('ca.pem'))}`;
  expect(await read(trusted)).toHaveLength(2);
  await expect(read(trusted, '127.0.0.1')).rejects.toThrow('does not match');
  expect(await read('?sslmode=no-verify')).toHaveLength(2);

  vi.stubEnv('PGSSLMODE', 'require');
  onTestFinished(() => void vi.unstubAllEnvs());
  await expect(read('')).rejects.toThrow('self-signed');
});

test('with no sslmode, TLS is used if the host demands it', async () => {
  const { url } = await startTlsProxy(database.url);
  expect(await serve({}, { database: url }).server.query((q) => q.note)).toHaveLength(2);
});
