import http from 'node:http';
import { json } from 'node:stream/consumers';
import { expect, onTestFinished, test, vi } from 'vitest';
import { mutations } from '../../../src/runtime/core/index.ts';
import { createRequestHandlers, toNodeListener } from '../../../src/runtime/server/index.ts';
import { ann, bob, ownsNote, tick } from '../support/data.ts';
import { notes, post, pushBody, queryBody, serve, useDatabase } from '../support/harness.ts';

useDatabase();

const note = mutations('note', ownsNote, { echo: () => {} });
const RENAME = ['note.update', { id: 'a', title: 'é' }];
const PUSH_PATH = '/api/mutate?schema=zero_0&appID=zero';

test('Zero gets the id of the authenticated user', async () => {
  const userID = async (authData, options) =>
    (await serve({}, options).send(authData, pushBody([]))).userID;
  expect(await userID(ann)).toBe('ann');
  expect(await userID({ sub: 'jwt' })).toBe('jwt');
  expect(await userID({ id: 0 })).toBe('0');
  expect(await userID(null)).toBeNull();
  expect(await userID({ user: ann }, { getUserID: ({ user }) => user.id })).toBe('ann');
});

test('the hook reports name, user, duration and outcome, and may fail', async () => {
  const { push, ask, events } = serve({ note });
  await push(ann, ...RENAME);
  await push(bob, ...RENAME);
  await ask(null, ['no|such']);
  expect(events).toMatchObject([
    { kind: 'mutation', name: 'note.update', userID: 'ann', outcome: 'ok' },
    { kind: 'mutation', name: 'note.update', userID: 'bob', outcome: 'denied' },
    { kind: 'query', name: 'no.such', userID: null, outcome: 'invalid' },
  ]);
  expect(events[0].durationMs).toBeGreaterThan(0);

  const logged = vi.spyOn(console, 'error').mockImplementation(() => {});
  const onOperation = () => Promise.reject(new Error('Disk full.'));
  expect(await serve({ note }, { onOperation }).push(ann, ...RENAME)).toBe('ok');
  expect(logged).toHaveBeenCalledOnce();
});

test.each([
  ['handleMutationRequest', 'PushFailed'],
  ['handleQueryRequest', 'TransformFailed'],
])('%s refuses huge, deep and broken bodies', async (method, kind) => {
  const handle = (request, options) =>
    serve({}, options).server[method]({ authData: ann, request });
  const refusal = (status, message) => ({
    status,
    response: { kind, reason: 'parse', message: expect.stringContaining(message) },
  });
  let sent = 0;
  const body = new ReadableStream({
    pull: (stream) => (sent++, stream.enqueue(new Uint8Array(1024 * 1024))),
  });
  const endless = new Request('http://localhost', { method: 'POST', body, duplex: 'half' });
  expect(await handle(endless)).toMatchObject(refusal(413, 'over 10485760 bytes'));
  expect(sent).toBeLessThan(14);
  expect(await handle(post('"12345"'), { maxBodyBytes: 6 })).toMatchObject(refusal(413, 'over 6'));
  expect(await handle(post('['.repeat(1e6)))).toMatchObject(refusal(400, 'deeper than 100'));
  expect(await handle(post('{'))).toMatchObject(refusal(400, 'not JSON'));
  expect(await handle(new Request('http://localhost'))).toMatchObject(refusal(400, 'not JSON'));
});

test('depth counts to exactly 100, and not inside strings', async () => {
  const { push } = serve({ note });
  const nested = (depth) => JSON.parse('['.repeat(depth) + ']'.repeat(depth));
  // A push wraps its argument in four levels.
  expect(await push(ann, 'note.echo', nested(96))).toBe('ok');
  expect(await push(ann, 'note.echo', ['\\', nested(96)])).toBe('invalid_arguments');
  expect(await push(ann, 'note.echo', '\\"' + '['.repeat(200))).toBe('ok');
});

function authenticate(request) {
  const token = request.headers.get('authorization');
  if (token === 'expired') throw new Error('secret reason');
  if (token === 'banned') throw new Response(null, { status: 403 });
  return token ? { id: token } : null;
}

async function listen(listener) {
  const server = http.createServer(listener);
  await new Promise((resolve) => server.listen(0, '127.0.0.1', resolve));
  onTestFinished(() => void server.close().closeAllConnections());
  return (path, body, authorization = 'ann', method = 'POST') =>
    fetch(`http://127.0.0.1:${server.address().port}${path}`, {
      method,
      body: body && JSON.stringify(body),
      headers: { authorization },
    });
}

test("the handlers serve both endpoints through Node's http", async () => {
  const { server } = serve({ note }, { maxBodyBytes: 1000 });
  const call = await listen(toNodeListener(createRequestHandlers(server, authenticate).fetch));

  const pushed = await call(PUSH_PATH, pushBody([RENAME]));
  expect(pushed.headers.get('content-type')).toBe('application/json');
  expect(await pushed.json()).toMatchObject({ userID: 'ann', mutations: [{ result: {} }] });
  expect(await notes()).toContain('a/ann/é');
  const asked = await call('/api/query', queryBody([]), '');
  expect(await asked.json()).toEqual({ kind: 'QueryResponse', queries: [], userID: null });

  const expired = await call('/api/query', queryBody([]), 'expired');
  expect([expired.status, await expired.text()]).toEqual([401, '{"error":"Not authenticated."}']);
  expect((await call('/api/query', queryBody([]), 'banned')).status).toBe(403);
  expect((await call('/api/query', undefined, 'ann', 'GET')).status).toBe(405);
  expect((await call('/api/other', {})).status).toBe(404);
  expect((await call(PUSH_PATH, 'x'.repeat(5000))).status).toBe(413);
});

test('the Node adapter takes a body that a parser has read, and survives a failing handler', async () => {
  const listener = toNodeListener(
    createRequestHandlers(serve({ note }).server, authenticate).mutate,
  );
  const call = await listen(async (incoming, outgoing) =>
    listener(Object.assign(incoming, { body: await json(incoming) }), outgoing),
  );
  await call(PUSH_PATH, pushBody([RENAME]));
  expect(await notes()).toContain('a/ann/é');

  vi.spyOn(console, 'error').mockImplementation(() => {});
  const failing = await listen(toNodeListener(() => Promise.reject(new Error('secret'))));
  const answer = await failing('/', {});
  expect([answer.status, await answer.text()]).toEqual([500, '']);
});

test('waitUntil gets the running tasks', async () => {
  const task = vi.fn();
  const slow = (ctx) => ctx.server.enqueueTask(() => tick(20).then(task));
  const waitUntil = vi.fn();
  const { mutate } = createRequestHandlers(serve({ x: { slow } }).server, {
    authenticate,
    waitUntil,
  });
  await mutate(post(pushBody([['x.slow']])));
  await waitUntil.mock.calls[0][0];
  expect(task).toHaveBeenCalledOnce();
});
