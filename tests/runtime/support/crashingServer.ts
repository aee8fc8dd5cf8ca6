// A server that kills itself: after its mutation's commit, or in the middle of the action.
import { createZeroServer } from '../../../src/runtime/server/index.ts';
import { schema } from './schema.ts';

const [database, library, queueSchema, moment] = process.argv.slice(2);
const { PgBoss, default: older } = await import(library);
const die = () => process.kill(process.pid, 'SIGKILL');
const rename = (ctx) => ctx.server.enqueueAction({ type: 'rename', title: moment });

const server = createZeroServer({
  schema,
  database,
  models: { x: { mutate: { rename } } },
  actions: {
    queue: PgBoss ?? older,
    queueSchema,
    worker: moment === 'running',
    execute: die,
  },
});
await server.mutate.x.rename(undefined, { authData: { id: 'ann' } });
if (moment === 'committed') die();
