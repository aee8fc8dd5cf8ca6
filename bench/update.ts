import { type AnyQuery, createBuilder } from '@rocicorp/zero';
import { handleMutateRequest } from '@rocicorp/zero/server';
import { zeroPostgresJS } from '@rocicorp/zero/server/adapters/postgresjs';
import postgres from 'postgres';
import * as v from 'valibot';
import { type AnyRule, mutations } from '../src/runtime/core/index.ts';
import { createZeroServer } from '../src/runtime/server/index.ts';
import { startPostgres } from '../tests/support/postgres.ts';
import { ann, inMyProject, ownsNote } from '../tests/runtime/support/data.ts';
import { NOTES, schema, TABLES, ZERO_TABLES } from '../tests/runtime/support/schema.ts';
import { duration, median, type Row } from './measure.ts';

const WARM_UP = 300;
const ROUNDS = 1500;

interface Case {
  table: string;
  id: string | number;
  rule: AnyRule;
  byHand(query: AnyQuery): AnyQuery;
}

const CASES: Record<string, Case> = {
  'an owner column': {
    table: 'note',
    id: 'a',
    rule: ownsNote,
    byHand: (query) => query.where('ownerId', ann.id),
  },
  'two relationships': {
    table: 'issue',
    id: 0,
    rule: inMyProject,
    byHand: (query) =>
      query.whereExists('project', (p) =>
        p.whereExists('members', (m) => m.where('userId', ann.id)),
      ),
  },
};

/** A permission-checked update, beside the same checks and write coded by hand on Zero. */
export async function* updateRows(): AsyncGenerator<Row> {
  const cluster = await startPostgres();
  const sql = postgres(await cluster.createDatabase());
  try {
    await sql.unsafe(`${TABLES} ${ZERO_TABLES}
    INSERT INTO ${NOTES} (id, owner_id, title) VALUES ('a', 'ann', '');
    INSERT INTO project VALUES ('anns', 'ann');
    INSERT INTO member VALUES ('anns', 'ann');
    INSERT INTO issue VALUES (0, 'anns', '');`);
    for (const [name, each] of Object.entries(CASES)) {
      const [ours, byHand] = await compare(sql, each);
      yield {
        measure: `A checked update, by ${name}`,
        ours: duration(ours),
        against: `by hand: ${duration(byHand)}`,
        ratio: ours / byHand,
        target: { atMost: 1.25 },
      };
    }
  } finally {
    await sql.end();
    await cluster.stop();
  }
}

async function compare(
  sql: postgres.Sql,
  { table, id, rule, byHand }: Case,
): Promise<[number, number]> {
  const database = zeroPostgresJS(schema, sql);
  const validator = v.object({ id: v.union([v.string(), v.number()]), title: v.string() });
  const server = createZeroServer({
    schema,
    database,
    models: { [table]: { mutate: mutations(table, rule) } },
    mutations: { [table]: { update: validator } },
  });
  const builder = createBuilder(schema);

  async function updateByHand(tx, _name, args) {
    const row = v.parse(validator, args);
    const check = async () => {
      if (!(await tx.run(byHand(builder[table].where('id', row.id)).one()))) throw new Error('No.');
    };
    await check();
    await tx.mutate[table].update(row);
    await check();
  }
  const ways = Object.entries({
    zerogen: async (request) =>
      (await server.handleMutationRequest({ authData: ann, request })).response,
    byHand: (request) =>
      handleMutateRequest({
        dbProvider: database,
        request,
        userID: ann.id,
        handler: (transact) => transact(updateByHand),
      }),
  });

  const times = { zerogen: [], byHand: [] };
  for (let round = 1; round <= WARM_UP + ROUNDS; round++) {
    // Taking turns puts the machine's noise on both alike.
    for (const [way, push] of ways.reverse()) {
      const request = pushRequest(`${table} ${way}`, round, `${table}.update`, {
        id,
        title: way + round,
      });
      const start = performance.now();
      const response = await push(request);
      if (round > WARM_UP) times[way].push(performance.now() - start);
      if (response.mutations[0].result.error) throw new Error(JSON.stringify(response));
    }
  }
  return [median(times.zerogen), median(times.byHand)];
}

export function pushRequest(clientID: string, id: number, name: string, args: object): Request {
  const mutation = { type: 'custom', clientID, id, name, args: [args], timestamp: 0 };
  const body = {
    clientGroupID: '',
    pushVersion: 1,
    requestID: '',
    timestamp: 0,
    mutations: [mutation],
  };
  return new Request('http://localhost/?schema=zero_0&appID=zero', {
    method: 'POST',
    body: JSON.stringify(body),
  });
}
