// A new server. It prints how long its first two bursts of pushes take.
import { handleMutateRequest } from '@rocicorp/zero/server';
import { zeroPostgresJS } from '@rocicorp/zero/server/adapters/postgresjs';
import * as v from 'valibot';
import { mutations } from '../src/runtime/core/index.ts';
import { createZeroServer } from '../src/runtime/server/index.ts';
import { ann, inMyProject } from '../tests/runtime/support/data.ts';
import { schema } from '../tests/runtime/support/schema.ts';
import { pushRequest } from './update.ts';

const [database, way] = process.argv.slice(2);
const { insert } = mutations('issue', inMyProject);

async function add(ctx, { id }) {
  await insert(ctx, { id, projectId: 'anns', title: '' });
  await (way === 'SQL'
    ? ctx.tx.dbTransaction.query(`UPDATE project SET "ownerId" = 'ann' WHERE id = 'anns'`, [])
    : ctx.tx.mutate.project.update({ id: 'anns', ownerId: 'ann' }));
}

function zerogen() {
  const server = createZeroServer({
    schema,
    database,
    models: { issue: { mutate: { add } } },
    mutations: { issue: { add: v.object({ id: v.number() }) } },
  });
  return async (request) =>
    (await server.handleMutationRequest({ authData: ann, request })).response;
}

/** With no checks, it shows what any new process pays. */
function zeroAlone() {
  const dbProvider = zeroPostgresJS(schema, database);
  const write = async (tx, _name, { id }) => {
    await tx.mutate.issue.insert({ id, projectId: 'anns', title: '' });
    await tx.mutate.project.update({ id: 'anns', ownerId: 'ann' });
  };
  return (request) =>
    handleMutateRequest({
      dbProvider,
      request,
      userID: ann.id,
      handler: (transact) => transact(write),
    });
}

const push = way === 'Zero alone' ? zeroAlone() : zerogen();

async function burst(from: number): Promise<number> {
  const requests = Array.from({ length: 50 }, (_, index) =>
    pushRequest(`${from + index}`, 1, 'issue.add', { id: from + index }),
  );
  const start = performance.now();
  const answers = await Promise.all(requests.map(push));
  if (answers.some(({ mutations }) => !mutations || mutations[0].result.error)) {
    throw new Error('A push failed.');
  }
  return performance.now() - start;
}

console.log(JSON.stringify([await burst(0), await burst(50)]));
process.exit();
