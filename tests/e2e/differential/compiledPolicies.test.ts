// Random schemas, policies and queries through a real zero-cache, while rows change. One client gets
// the compiled policies, and another each rule in full wherever the query meets a table.
import { createBuilder, defineQueries, defineQuery, Zero } from '@rocicorp/zero';
import { handleQueryRequest } from '@rocicorp/zero/server';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import { createRuntime } from '../../../src/runtime/server/runtime.ts';
import { seeds, serveWorld } from '../../runtime/server/policies/random/policies.ts';
import { type Query, RowSecurity } from '../../runtime/server/policies/random/rowSecurity.ts';
import { bothForms, createCase } from '../../runtime/server/policies/random/tenantCases.ts';
import * as worlds from '../../runtime/server/policies/random/world.ts';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';
import { eventually } from '../../support/eventually.ts';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { serve } from '../stack/api.ts';

const { IDS, literal, stored, VALUES } = worlds;
const ROUNDS = 4;

const cases = seeds(10).map(createCase);

let database: string;
let cacheURL: string;
const selects = new Map<number, string[]>();
const stops: (() => unknown)[] = [];

beforeAll(async () => {
  const postgres = await startPostgres();
  stops.push(postgres.stop);
  database = await postgres.createDatabase();
  for (const { seed, world, policies, queries } of cases) {
    const security = new RowSecurity(world);
    const wholeTables = Object.keys(world).map((table) => ({ table, related: {} }));
    selects.set(
      seed,
      [...queries, ...wholeTables].map((query) => security.select(query)),
    );
    await runSql(
      database,
      `${worlds.tablesSqlOf(world)} ${security.setUp(policies)}
      CREATE TABLE round (id integer PRIMARY KEY);
      ALTER SCHEMA public RENAME TO world${seed}; CREATE SCHEMA public`,
    );
  }
  await runSql(
    database,
    'CREATE PUBLICATION worlds FOR TABLES IN SCHEMA ' + cases.map(({ seed }) => `world${seed}`),
  );
  const cache = await startZeroCache({
    upstream: database,
    queryURL: 'http://127.0.0.1:*/*',
    publications: ['worlds'],
  });
  stops.push(cache.stop);
  cacheURL = cache.url;
});

afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

const seen = { withRows: 0, changed: 0, checks: 0 };

test.each(cases)('seed $seed', async ({ seed, dice, world, queries, policies, auth }) => {
  const inWorld = (text: string) => runSql(database, `SET search_path = world${seed}; ${text}`);
  const { options } = serveWorld(database, world, policies).runtime;
  const round = { name: 'round', columns: { id: { type: 'number' } }, primaryKey: ['id'] };
  const tables = Object.values<any>({ ...options.schema.tables, round }).map((table) => [
    table.name,
    { ...table, serverName: `world${seed}.${table.serverName ?? table.name}` },
  ]);
  const schema: any = {
    tables: Object.fromEntries(tables),
    relationships: { ...options.schema.relationships, round: {} },
  };
  const runtime = createRuntime({ ...options, schema });
  onTestFinished(() => runtime.database.disconnect());
  await runtime.sql.columnTypes(runtime.database.adapter.connection as never);

  const local: any = createBuilder(schema);
  const served = [];
  for (const query of queries) served.push(await bothForms(runtime, query, auth));
  const api = await serve(async (request) => {
    const form = new URL(request.url).pathname.slice(1);
    const handler = (_, at) => served[at]?.[form] ?? local.round;
    return Response.json(await handleQueryRequest({ schema, request, handler, userID: null }));
  });
  onTestFinished(api.stop);

  // A client for each query and form, so that no row is there for another query's sake.
  const { any } = defineQueries({ any: defineQuery(() => local.round) });
  const connect = async (form: string, at: number) => {
    const zero = new Zero({
      schema,
      cacheURL,
      queryURL: `${api.url}/${form}`,
      storageKey: crypto.randomUUID(),
      ...CLIENT_OPTIONS,
    });
    onTestFinished(() => zero.close());
    await Promise.all([at, -1].map((each) => zero.preload(any(each)).complete));
    return async (rounds: number) => {
      await eventually(() => zero.run(local.round)).toHaveLength(rounds);
      const rows = Object.keys(world).map(async (name) => [name, await zero.run(local[name])]);
      return JSON.parse(JSON.stringify(Object.fromEntries(await Promise.all(rows))));
    };
  };
  const clients = await Promise.all(
    queries.map((_, at) => Promise.all(['compiled', 'plain'].map((form) => connect(form, at)))),
  );

  const last: string[] = [];
  for (let rounds = 0; rounds <= ROUNDS; rounds++) {
    if (rounds > 0) {
      const changes = dice.times(8, () => randomChange(dice, world));
      await inWorld(`${changes.join('')} INSERT INTO round VALUES (${rounds})`);
    }
    const [{ results }] = await inWorld(`SET jit = off; SET ROLE pg_read_all_data;
      SET app."user" = '${JSON.stringify(auth)}'; SELECT jsonb_build_array(${selects.get(seed)}) AS results`);
    for (const [at, query] of queries.entries()) {
      const label = JSON.stringify({ rounds, query });
      const [compiled, plain] = await Promise.all(clients[at].map((store) => store(rounds)));
      expect(compiled, label).toEqual(plain);
      for (const [place, name] of Object.keys(world).entries()) {
        const readable = results[queries.length + place];
        expect(readable, label).toEqual(expect.arrayContaining(compiled[name]));
      }
      for (const [name, row] of rowsOf(world, query, results[at])) {
        expect(compiled[name], label).toContainEqual(row);
      }
      seen.checks++;
      seen.withRows += +(results[at].length > 0);
      seen.changed += +(rounds > 0 && last[at] !== JSON.stringify(compiled));
      last[at] = JSON.stringify(compiled);
    }
  }
});

test('the cases had rows, which grants and revocations changed', () => {
  expect(seen.withRows / seen.checks).toBeGreaterThan(0.4);
  expect(seen.changed / seen.checks).toBeGreaterThan(0.2);
});

/** Every row of a query's result, at any depth, with its table. */
function rowsOf(world: worlds.World, { table, related }: Query, result: any): [string, object][] {
  return [result ?? []]
    .flat()
    .flatMap((row) => [
      [table, Object.fromEntries(worlds.columnsOf(world[table]).map((name) => [name, row[name]]))],
      ...Object.entries(related).flatMap(([name, query]) => rowsOf(world, query, row[name])),
    ]);
}

function randomChange(dice: worlds.Dice, world: worlds.World): string {
  const { name, key, links } = dice.pick(Object.values(world));
  const ids = key.map(() => literal(dice.pick(IDS)));
  const where = `WHERE (${key.map(stored)}) = (${ids})`;
  if (name === 'pair' && dice.chance(0.6)) {
    const insert = `INSERT INTO pair_ (${key.map(stored)}, owner_) VALUES (${ids}, 'ann') ON CONFLICT DO NOTHING;`;
    return dice.chance(0.5) ? insert : `DELETE FROM pair_ ${where};`;
  }
  const movable = name === 'pair' ? [] : links.map(({ column }) => column);
  const column = dice.pick(['owner', 'owner', 'rank', ...movable]);
  const value = dice.pick(VALUES[column] ?? [...IDS, null]);
  return `UPDATE ${stored(name)} SET ${stored(column)} = ${literal(value)} ${where};`;
}
