// A server to send signals to. `x.add` waits for a line on stdin.
import { once } from 'node:events';
import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import {
  createRequestHandlers,
  createZeroServer,
  toNodeListener,
} from '../../../src/runtime/server/index.ts';
import { schema } from './schema.ts';

const mode = process.argv[2];
if (mode === 'a listener that closes the server') {
  process.once('SIGTERM', () => server.close().then(() => process.exit(0)));
} else if (mode === 'a listener that goes on') {
  process.on('SIGTERM', () => console.log(`${process.listenerCount('SIGTERM')} listening`));
}

async function add({ tx, server: { enqueueTask } }, id) {
  console.log('waiting');
  await once(process.stdin, 'data');
  await tx.mutate.project.insert({ id, ownerId: 'ann' });
  enqueueTask(async () => {
    await sleep(200);
    await server.transaction((tx) => tx.mutate.project.insert({ id: `${id}2`, ownerId: 'ann' }));
  });
}

const server = createZeroServer({
  schema,
  models: { x: { mutate: { add, nothing() {} } } },
  database: process.env.DATABASE_URL,
  onOperation() {},
});
const listener = http.createServer(toNodeListener(createRequestHandlers(server, () => null).fetch));
listener.listen(0, '127.0.0.1', () => console.log(`${listener.address().port}`));
