import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { createBuilder, defineQueries, defineQuery, Zero } from '@rocicorp/zero';
import postgres from 'postgres';
import { toNodeListener } from '../src/runtime/server/index.ts';
import { startPostgres } from '../tests/support/postgres.ts';
import { startZeroCache } from '../tests/support/zeroCache.ts';
import { duration, median, type Row } from './measure.ts';
import { type App, byHand, DATA, schema, withPolicies } from './policyApps.ts';
import { pushRequest } from './update.ts';

interface Trial {
  measure: string;
  atMost?: number;
  warmUp: number;
  rounds: number;
  /** Gives the work to be timed. `way` is 0 for policies and 1 for the rules by hand. */
  prepare(way: number, round: number): () => Promise<unknown>;
  cleanUp?(): Promise<unknown>;
}

/** What policies cost, beside the same rules written by hand on Zero. */
export async function* policyRows(): AsyncGenerator<Row> {
  const stops: (() => unknown)[] = [];
  try {
    const cluster = await startPostgres();
    stops.push(cluster.stop);
    const upstream = await cluster.createDatabase();
    const sql = postgres(upstream);
    stops.push(() => sql.end());
    await sql.unsafe(DATA);
    const apps = [withPolicies(sql), byHand(sql)];
    yield await compare(building(apps, 'a new user', (round) => `user${round}`));
    // Zero keeps the queries that it has built, which favours the rules by hand.
    yield await compare(building(apps, 'the same user', () => 'ann'));

    const answer = async (request: Request): Promise<Response> => {
      const way = Number(new URL(request.url).pathname.slice(1));
      return Response.json(await apps[way]!.query('ann', request));
    };
    const api = http.createServer(toNodeListener(answer));
    await once(api.listen(0, '127.0.0.1'), 'listening');
    stops.push(() => api.close().closeAllConnections());
    const origin = `http://127.0.0.1:${(api.address() as AddressInfo).port}`;
    const cache = await startZeroCache({ upstream, queryURL: `${origin}/*`, mutateURL: origin });
    stops.push(cache.stop);
    yield await compare(firstSync(cache.url, origin));

    // It has made the tables that record mutations, and would now compete for the processor.
    await cache.stop();
    yield await compare(updating(apps));
    yield await compare(inserting(apps, sql));
  } finally {
    for (const stop of stops.reverse()) await stop();
  }
}

async function compare({ measure, atMost, warmUp, rounds, prepare, cleanUp }: Trial): Promise<Row> {
  const times: number[][] = [[], []];
  for (let round = 1; round <= warmUp + rounds; round++) {
    // Taking turns puts the machine's noise on both alike.
    for (const way of round % 2 ? [0, 1] : [1, 0]) {
      const work = prepare(way, round);
      const start = performance.now();
      await work();
      if (round > warmUp) times[way]!.push(performance.now() - start);
      await cleanUp?.();
    }
  }
  const [ours, theirs] = times.map(median) as [number, number];
  const row = { measure, ours: duration(ours), against: `by hand: ${duration(theirs)}` };
  return { ...row, ratio: ours / theirs, ...(atMost && { target: { atMost } }) };
}

function building(apps: App[], who: string, userOf: (round: number) => string): Trial {
  return {
    measure: `Policies: building 20 queries in one request, for ${who}`,
    atMost: 1.5,
    warmUp: 500,
    rounds: 1000,
    prepare(way, round) {
      const calls = Array.from({ length: 20 }, (_, at) => ({
        id: String(at),
        name: 'page',
        args: [`p${at}`],
      }));
      const body = JSON.stringify(['transform', calls]);
      const request = new Request('http://localhost/', { method: 'POST', body });
      return async () => {
        const response = await apps[way]!.query(userOf(round), request);
        if (!response.queries[0].ast) throw new Error(JSON.stringify(response));
      };
    },
  };
}

function firstSync(cacheURL: string, origin: string): Trial {
  const { issue }: any = createBuilder(schema);
  const queries = defineQueries({ all: defineQuery(() => issue) });
  let zero: Zero<any>;
  return {
    measure: 'Policies: a first sync, of 2,000 out of 10,000 rows',
    atMost: 1.1,
    warmUp: 3,
    rounds: 20,
    prepare: (way) => async () => {
      zero = new Zero({
        schema,
        cacheURL,
        queryURL: `${origin}/${way}`,
        userID: 'ann',
        auth: 'ann',
        storageKey: crypto.randomUUID(),
        kvStore: 'mem',
        logSink: { log() {} },
      });
      await zero.preload(queries.all()).complete;
    },
    async cleanUp() {
      const { length } = (await zero.run(issue)) as unknown[];
      await zero.close();
      if (length !== 2000) throw new Error(`The client got ${length} rows.`);
    },
  };
}

function updating(apps: App[]): Trial {
  return {
    measure: 'Policies: a checked update',
    atMost: 1.25,
    warmUp: 300,
    rounds: 1500,
    prepare: (way, round) =>
      pushing(apps, way, round, 'update', { id: '0', title: `${way} ${round}` }),
  };
}

function inserting(apps: App[], sql: postgres.Sql): Trial {
  const rows = Array.from({ length: 1000 }, (_, at) => ({
    id: `new${at}`,
    projectId: `p${at % 20}`,
    title: 'New',
  }));
  return {
    measure: 'Policies: a mutation that inserts 1,000 rows',
    warmUp: 1,
    rounds: 8,
    prepare: (way, round) => pushing(apps, way, round, 'addAll', rows),
    cleanUp: () => sql.unsafe(`DELETE FROM issue WHERE title = 'New'`),
  };
}

function pushing(apps: App[], way: number, round: number, name: string, args: object) {
  const request = pushRequest(`${name} ${way}`, round, `issue.${name}`, args);
  return async (): Promise<void> => {
    const response = await apps[way]!.mutate('ann', request);
    if (response.mutations[0].result.error) throw new Error(JSON.stringify(response));
  };
}
