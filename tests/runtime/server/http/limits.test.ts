import { randomBytes } from 'node:crypto';
import { expect, test, vi } from 'vitest';
import { createRegistries, zql } from '../../../../src/runtime/core/index.ts';
import { ann } from '../../support/data.ts';
import { post, pushBody, queryBody, serve, useDatabase } from '../../support/harness.ts';
import { schema } from '../../support/schema.ts';

useDatabase();

const MB = 1024 * 1024;

function serveQueries(options = {}) {
  const padding = 'x'.repeat(5000);
  const note = { wide: (id) => zql.note.where('id', String(id)).where('title', '!=', padding) };
  const { queries } = createRegistries({ schema, models: {}, groupedQueries: { note } });
  const { server, events } = serve({}, { queries, ...options });
  async function ask(count: number, change = (_calls) => {}) {
    const body = queryBody(Array.from({ length: count }, (_, id) => ['note.wide', id]));
    change(body[1]);
    return server.handleQueryRequest({ authData: ann, request: post(body) });
  }
  return { ask, events };
}

test('a thousand queries in one request are each answered, in order', async () => {
  const { response } = await serveQueries().ask(1001);
  expect(response).toMatchObject({ kind: 'QueryResponse', userID: 'ann' });
  const ids = Array.from({ length: 1001 }, (_, id) => [String(id), String(id)]);
  const asked = ({ id, ast }) => [id, ast.where.conditions[0].right.value];
  expect(response.queries.map(asked)).toEqual(ids);
});

test('past 10 MB of answers the remaining queries fail, and the log says so once', async () => {
  const { ask, events } = serveQueries();
  const { response, status } = await ask(10_000);
  expect([status, response.queries.length]).toEqual([200, 10_000]);
  expect(JSON.stringify(response).length).toBeLessThan(12 * MB);
  expect(response.queries[1900]).toHaveProperty('ast');
  expect(response.queries.at(-1)).toMatchObject({ message: 'Too many queries at once.' });
  const failures = events.filter(({ outcome }) => outcome !== 'ok');
  expect(failures.map(({ error }) => error.message)).toEqual([
    expect.stringContaining('raise maxBodyBytes'),
  ]);
});

test('maxBodyBytes raises that limit', async () => {
  const { response } = await serveQueries({ maxBodyBytes: 20 * MB }).ask(3000);
  expect(response.queries.at(-1)).toHaveProperty('ast');
});

test('a malformed call fails the request, wherever it stands', async () => {
  vi.spyOn(console, 'error').mockImplementation(() => {});
  const { response } = await serveQueries().ask(250, (calls) => delete calls[220].name);
  expect(response).toMatchObject({ kind: 'TransformFailed', reason: 'parse' });
});

const CRUD = { type: 'crud', name: '_zero_crud', args: [{ ops: [] }] };

test.for([
  ["one of Zero's old CRUD mutations", CRUD, 'zero_0', 200],
  ['a client id with a null in it', { clientID: 'a\0' }, 'zero_0', 400],
  ['a client id too long to index', { clientID: randomBytes(4000).toString('hex') }, 'zero_0', 400],
  ["a database without Zero's tables", {}, 'other_0', 500],
])('a push that cannot succeed gets no 503: %s', async ([, mutation, shard, expected]) => {
  const { server } = serve({ x: { nothing() {} } });
  const body = pushBody([['x.nothing']]);
  Object.assign(body.mutations[0], mutation);
  const request = post(body, `/mutate?schema=${shard}&appID=zero`);
  const { status, response } = await server.handleMutationRequest({ authData: ann, request });
  expect([status, response.kind]).toEqual([expected, 'PushFailed']);
});
