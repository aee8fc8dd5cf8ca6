import { mutations } from '../src/runtime/core/index.ts';
import { createZeroServer } from '../src/runtime/server/index.ts';
import { ann, bob, createGate, ownsNote, tick } from '../tests/runtime/support/data.ts';
import { NOTES, schema, TABLES, ZERO_TABLES } from '../tests/runtime/support/schema.ts';
import { runSql, startPostgres } from '../tests/support/postgres.ts';
import { duration, type Row } from './measure.ts';
import { pushRequest } from './update.ts';

const BUDGET_MS = 5000;

/** The longest that another user waits while calls queue behind a handler that hangs. */
export async function* bystanderRows(): AsyncGenerator<Row> {
  const cluster = await startPostgres();
  try {
    await runSql(
      cluster.url,
      `${TABLES} ${ZERO_TABLES}
      INSERT INTO ${NOTES} (id, owner_id, title) VALUES ('a', 'ann', 'a'), ('b', 'bob', 'b')`,
    );
    for (const queued of [30, 300]) {
      const longest = await longestWait(cluster.url, queued);
      yield {
        measure: `A bystander, while ${queued} calls queue behind a hung one`,
        ours: duration(longest),
        against: `budget: ${duration(BUDGET_MS)}`,
        ratio: longest / BUDGET_MS,
        target: { atMost: 1 },
      };
    }
  } finally {
    await cluster.stop();
  }
}

async function longestWait(database: string, queued: number): Promise<number> {
  const hung = createGate();
  const hang = (ctx) => ctx.can(ownsNote, 'a').then(hung.pass);
  const anything = { '~standard': { validate: (value) => ({ value }) } };
  const server = createZeroServer({
    schema,
    database,
    models: { note: { mutate: mutations('note', ownsNote, { hang }) } },
    mutations: {
      note: Object.fromEntries(
        ['insert', 'upsert', 'update', 'delete', 'hang'].map((name) => [name, anything]),
      ),
    },
  });
  async function push(authData, name: string, args: object): Promise<void> {
    const request = pushRequest(crypto.randomUUID(), 1, name, args);
    const { response } = await server.handleMutationRequest({ authData, request });
    if (!response.mutations || response.mutations[0].result.error)
      throw new Error('A push failed.');
  }

  const calls = [push(ann, 'note.hang', {})];
  await hung.reached;
  for (let rank = 0; rank < queued; rank++) calls.push(push(ann, 'note.update', { id: 'a', rank }));
  let longest = 0;
  for (let rank = 0; rank < 10; rank++) {
    const start = performance.now();
    await push(bob, 'note.update', { id: 'b', rank });
    longest = Math.max(longest, performance.now() - start);
    await tick(300);
  }
  hung.open();
  await Promise.all(calls);
  await server.close();
  return longest;
}
