import { randomUUID } from 'node:crypto';
import { type AnyQuery, createBuilder } from '@rocicorp/zero';
import { handleMutateRequest } from '@rocicorp/zero/server';
import { zeroPostgresJS } from '@rocicorp/zero/server/adapters/postgresjs';
import postgres from 'postgres';
import * as v from 'valibot';
import { type AnyRule, mutations } from '../src/runtime/core/index.ts';
import { createZeroServer } from '../src/runtime/server/index.ts';
import { startPostgres } from '../tests/support/postgres.ts';
import { ann, inMyProject, ownsNote, POLICIES } from '../tests/runtime/support/data.ts';
import { NOTES, schema as plain, TABLES, ZERO_TABLES } from '../tests/runtime/support/schema.ts';
import { duration, median, type Row } from './measure.ts';

const WARM_UP = 300;
const ROUNDS = 1500;
const BURSTS = 15;
const UPDATES_IN_BURST = 500;

// Zero's own SQL finds an integer key without its index. So by hand, issues have a key of text.
const { issue } = plain.tables;
const textIssue = {
  ...issue,
  name: 'textIssue',
  columns: { ...issue.columns, id: { type: 'string' } },
};
const text = { type: 'string' };
const audit = {
  name: 'audit',
  columns: { id: text, by: text, before: text, after: text },
  primaryKey: ['id'],
};
const schema: any = {
  tables: { ...plain.tables, textIssue, audit },
  relationships: { ...plain.relationships, textIssue: plain.relationships.issue },
};

/** 200,000 issues in 1,000 projects. Ann's has 50 members, and the issues below 200. */
const DATA = `${TABLES} ${ZERO_TABLES}
  INSERT INTO ${NOTES} (id, owner_id, title) VALUES ('a', 'ann', '');
  INSERT INTO project SELECT n, 'ann' FROM generate_series(0, 999) n;
  INSERT INTO member SELECT n / 50, 'user' || n FROM generate_series(0, 49999) n;
  INSERT INTO member VALUES ('0', 'ann');
  INSERT INTO issue SELECT n, n / 200, '' FROM generate_series(0, 199999) n;
  CREATE TABLE "textIssue" AS SELECT id::text, "projectId", title FROM issue;
  ALTER TABLE "textIssue" ADD PRIMARY KEY (id);
  CREATE TABLE audit (id text PRIMARY KEY, by text, before text, after text);
  ANALYZE;`;

interface Case {
  table: string;
  id: string | number;
  /** Without one, the policies decide. */
  rule?: AnyRule;
  /** Whether the old and the new title are logged: by a write hook, or from the row that a check read. */
  isAudited?: true;
  byHand: { table: string; checks: 1 | 2; narrow(query: AnyQuery, userID: string): AnyQuery };
}

type Update = (userID: string, id: string | number, title: string) => () => Promise<void>;

const asMember = (query: AnyQuery, userID: string): AnyQuery =>
  query.whereExists('project', (p) => p.whereExists('members', (m) => m.where('userId', userID)));

const CASES: Record<string, Case> = {
  'an owner column': {
    table: 'note',
    id: 'a',
    rule: ownsNote,
    byHand: { table: 'note', checks: 2, narrow: (query, id) => query.where('ownerId', id) },
  },
  'two relationships, on an integer key': {
    table: 'issue',
    id: 0,
    rule: inMyProject,
    byHand: { table: 'textIssue', checks: 2, narrow: asMember },
  },
};

const BUSY_TENANT: Omit<Case, 'id'> = {
  table: 'issue',
  byHand: { table: 'textIssue', checks: 1, narrow: asMember },
};

/** A permission-checked update, beside checks and a write that are coded by hand on Zero. */
export async function* updateRows(): AsyncGenerator<Row> {
  const cluster = await startPostgres();
  const sql = postgres(await cluster.createDatabase());
  try {
    await sql.unsafe(DATA);
    for (const [name, each] of Object.entries(CASES)) {
      const [ours, byHand] = await timeOneByOne(waysOf(sql, each), each.id);
      yield {
        measure: `A checked update, by ${name}`,
        ours: duration(ours),
        against: `by hand: ${duration(byHand)}`,
        ratio: ours / byHand,
        target: { atMost: 1.25 },
      };
    }
    const [ours, byHand] = await timeOneByOne(waysOf(sql, { ...BUSY_TENANT, isAudited: true }), 0);
    yield {
      measure: 'An update under a policy, with an audit hook',
      ours: duration(ours),
      against: `one lock-free check and an audit row by hand: ${duration(byHand)}`,
      ratio: ours / byHand,
    };
    for (const writers of [10, 50]) {
      const [ours, byHand] = await countPerSecond(waysOf(sql, BUSY_TENANT), writers);
      yield {
        measure: `Updates a second, by ${writers} writers in one tenant`,
        ours: ours.toFixed(0),
        against: `one lock-free check by hand: ${byHand.toFixed(0)}`,
        ratio: ours / byHand,
        target: { atLeast: 0.7 },
      };
    }
  } finally {
    await sql.end();
    await cluster.stop();
  }
}

let clients = 0;

/** zerogen's update and the one by hand. Each prepares a push, and gives what sends it. */
function waysOf(
  sql: postgres.Sql,
  { table, rule, isAudited, byHand }: Omit<Case, 'id'>,
): [Update, Update] {
  const log = ({ tx, auth, old, row }) =>
    tx.mutate.audit.insert({ id: randomUUID(), by: auth.id, before: old.title, after: row.title });
  const database = zeroPostgresJS(schema, sql);
  const validator = v.object({ id: v.union([v.string(), v.number()]), title: v.string() });
  const { update } = rule ? mutations(table, rule) : mutations(table);
  const server = createZeroServer({
    schema,
    database,
    models: { [table]: { mutate: { update } } },
    mutations: { [table]: { update: validator } },
    ...(!rule && { policies: POLICIES }),
    ...(isAudited && { writeHooks: { [table]: log } }),
  });
  const rows = createBuilder(schema)[byHand.table];

  const updateByHand = (userID: string) => async (tx, _name, args) => {
    const row = v.parse(validator, args);
    const check = async () => {
      const found = await tx.run(byHand.narrow(rows.where('id', row.id), userID).one());
      if (!found) throw new Error('No.');
      return found;
    };
    const old = await check();
    await tx.mutate[byHand.table].update(row);
    if (byHand.checks === 2) await check();
    if (isAudited) await log({ tx, auth: { id: userID }, old, row });
  };
  const way = (toKey, send): Update => {
    const group = clients++;
    const sent = new Map<string, number>();
    return (userID, id, title) => {
      const number = (sent.get(userID) ?? 0) + 1;
      sent.set(userID, number);
      const args = { id: toKey(id), title };
      const request = pushRequest(`${group} ${userID}`, number, `${table}.update`, args);
      return async () => {
        const response = await send(userID, request);
        if (!response.mutations || response.mutations[0].result.error) {
          throw new Error(JSON.stringify(response));
        }
      };
    };
  };
  return [
    way(
      (id) => id,
      async (id, request) =>
        (await server.handleMutationRequest({ authData: { id }, request })).response,
    ),
    way(String, (userID, request) =>
      handleMutateRequest({
        dbProvider: database,
        request,
        userID,
        handler: (transact) => transact(updateByHand(userID)),
      }),
    ),
  ];
}

/** The median of what `measure` gives for each way. Taking turns puts the noise on both alike. */
async function inTurns(
  ways: Update[],
  rounds: { warmUp: number; measured: number },
  measure: (update: Update, title: string) => Promise<number>,
): Promise<number[]> {
  const samples = ways.map((): number[] => []);
  for (let round = -rounds.warmUp; round < rounds.measured; round++) {
    for (const at of round % 2 ? [1, 0] : [0, 1]) {
      const sample = await measure(ways[at]!, `${at} ${round}`);
      if (round >= 0) samples[at]!.push(sample);
    }
  }
  return samples.map(median);
}

function timeOneByOne(ways: Update[], id: string | number): Promise<number[]> {
  return inTurns(ways, { warmUp: WARM_UP, measured: ROUNDS }, async (update, title) => {
    const send = update(ann.id, id, title);
    const start = performance.now();
    await send();
    return performance.now() - start;
  });
}

/** Each writer is a member with an issue of their own, and sends an update when the last is done. */
function countPerSecond(ways: Update[], writers: number): Promise<number[]> {
  return inTurns(ways, { warmUp: 2, measured: BURSTS }, async (update, title) => {
    const queues = Array.from({ length: writers }, (_, writer) =>
      Array.from({ length: UPDATES_IN_BURST / writers }, (__, turn) =>
        update(`user${writer}`, writer, `${title} ${turn}`),
      ),
    );
    const start = performance.now();
    await Promise.all(
      queues.map(async (queue) => {
        for (const send of queue) await send();
      }),
    );
    return (UPDATES_IN_BURST * 1000) / (performance.now() - start);
  });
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
