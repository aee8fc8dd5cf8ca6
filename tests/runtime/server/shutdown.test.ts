import { spawn } from 'node:child_process';
import { once } from 'node:events';
import path from 'node:path';
import readline from 'node:readline';
import { expect, onTestFinished, test } from 'vitest';
import { ann, createGate, tick } from '../support/data.ts';
import { database, post, pushBody, serve, sql, useDatabase } from '../support/harness.ts';
import { addProject } from '../support/rig.ts';

useDatabase();

const added = async () =>
  (await sql(`SELECT id FROM project WHERE id NOT IN ('anns', 'bobs') ORDER BY id`)).map(
    ({ id }) => id,
  );

/** `x.add` stops at the gate, and its task adds a second project. */
function serveSlowly() {
  const gate = createGate();
  const { server } = serve({
    x: {
      async add(ctx, id) {
        await gate.pass();
        await addProject(ctx, id);
        ctx.server.enqueueTask(async () => {
          await tick(20);
          await server.transaction((tx) => addProject({ tx }, `${id}2`));
        });
      },
    },
  });
  const push = async (...ids: string[]) => {
    const request = post(pushBody(ids.map((id) => ['x.add', id])));
    return (await server.handleMutationRequest({ authData: ann, request })).status;
  };
  return { gate, server, push };
}

test('close waits for a push in flight and its tasks, and turns later pushes away', async () => {
  const { gate, server, push } = serveSlowly();
  const inFlight = push('a', 'b');
  await gate.reached;
  const closed = server.close();
  expect(await push('late')).toBe(503);
  gate.open();
  await closed;
  expect(await added()).toEqual(['a', 'a2', 'b', 'b2']);
  expect([await inFlight, await push('later')]).toEqual([200, 503]);
});

test('close waits for a call from server code and its tasks', async () => {
  const { gate, server } = serveSlowly();
  const call = server.mutate.x.add('a');
  await gate.reached;
  const closed = server.close();
  await tick(50);
  gate.open();
  await closed;
  expect(await added()).toEqual(['a', 'a2']);
  await call;
});

async function startProcess(mode: string) {
  const script = path.join(import.meta.dirname, '../support/stoppingProcess.ts');
  const child = spawn(process.execPath, [script, mode], { env: { DATABASE_URL: database.url } });
  onTestFinished(() => void child.kill('SIGKILL'));
  const lines = readline.createInterface(child.stdout)[Symbol.asyncIterator]();
  const nextLine = async () => (await lines.next()).value;
  const url = `http://127.0.0.1:${await nextLine()}/mutate?schema=zero_0&appID=zero`;
  const push = async (name: string, id?: string) =>
    (await fetch(url, { method: 'POST', body: JSON.stringify(pushBody([[name, id]])) })).status;
  return { child, nextLine, push, ended: once(child, 'exit') };
}

test.for([
  ['no listener', [null, 'SIGTERM']],
  ['a listener that closes the server', [0, null]],
])('on SIGTERM with %s, a push in flight finishes and its task runs', async ([mode, ending]) => {
  const { child, nextLine, push, ended } = await startProcess(mode);
  const inFlight = push('x.add', 'a');
  expect(await nextLine()).toBe('waiting');
  child.kill('SIGTERM');
  await expect.poll(() => push('x.nothing'), { timeout: 20_000 }).toBe(503);
  child.stdin.write('go on\n');
  expect([await inFlight, await ended]).toEqual([200, ending]);
  expect(await added()).toEqual(['a', 'a2']);
});

test('an app that listens for SIGTERM is served until it says otherwise', async () => {
  const { child, nextLine, push } = await startProcess('a listener that goes on');
  child.kill('SIGTERM');
  expect(await nextLine()).toBe('1 listening');
  expect(await push('x.nothing')).toBe(200);
});
