import pg from 'pg';
import { expect, test, vi } from 'vitest';
import { createRegistries, zql } from '../../../src/runtime/core/index.ts';
import { createRequestHandlers } from '../../../src/runtime/server/index.ts';
import { freePort } from '../../support/server.ts';
import { postgres3 } from '../support/adapters.ts';
import { ann, tick } from '../support/data.ts';
import { post, pushBody, queryBody, serve, sql, useDatabase } from '../support/harness.ts';
import { schema } from '../support/schema.ts';

useDatabase();

const closed = `127.0.0.1:${await freePort()}`;
const fail = (error) => () => Promise.reject(error);

test.each([
  ['pg is refused', () => new pg.Client(`postgres://${closed}`).connect(), 503],
  ['postgres.js is refused', () => postgres3(`postgres://${closed}`)`SELECT 1`, 503],
  ['a fetch fails', () => fetch(`http://${closed}`), 503],
  ['a statement times out', () => sql('SET LOCAL statement_timeout = 1; SELECT pg_sleep(9)'), 503],
  [
    'a signal times out',
    (signal = AbortSignal.timeout(1)) => tick(20).then(() => signal.throwIfAborted()),
    503,
  ],
  ['the cause is a reset', fail(new Error('No user.', { cause: { code: 'ECONNRESET' } })), 503],
  [
    'the token has expired',
    fail(Object.assign(new Error('exp'), { code: 'ERR_JWT_EXPIRED' })),
    401,
  ],
  ['the token is no uuid', () => sql(`SELECT 'token'::uuid`), 401],
  ['a string is thrown', fail('No.'), 401],
])(
  'when %s in authenticate, the answer is its status, and it is reported',
  async (_, find, status) => {
    const { server, events } = serve();
    const { query, mutate } = createRequestHandlers(server, () => find());
    expect((await query(post(queryBody([])))).status).toBe(status);
    expect((await mutate(post(pushBody([])))).status).toBe(status);
    const outcome = status === 401 ? 'denied' : 'error';
    const reported = { name: '$authenticate', outcome, error: expect.anything() };
    expect(events).toMatchObject(['query', 'mutation'].map((kind) => ({ kind, ...reported })));
  },
);

test('with `apiKey`, a request without one of the keys gets no further', async () => {
  const authenticate = vi.fn(() => ann);
  const { server } = serve();
  const handlers = createRequestHandlers(server, { authenticate, apiKey: ['old', 'new'] });
  const statusesWith = (key?: string) =>
    Promise.all(
      [post(queryBody([]), '/query'), post(pushBody([]))].map(async (request) => {
        if (key !== undefined) request.headers.set('X-Api-Key', key);
        return (await handlers.fetch(request)).status;
      }),
    );
  for (const key of [undefined, '', 'ne', 'newer', 'NEW', 'old,new']) {
    expect(await statusesWith(key), key).toEqual([401, 401]);
  }
  expect(authenticate).not.toHaveBeenCalled();
  for (const key of ['old', 'new']) expect(await statusesWith(key)).toEqual([200, 200]);

  for (const apiKey of [undefined, '', [], ['new', undefined]]) {
    expect(() => createRequestHandlers(server, { authenticate, apiKey })).toThrow('is empty');
  }
});

test('queries get a 503 when a hook cannot reach its store, and it is not asked for each', async () => {
  const groupedQueries = { note: { all: () => zql.note } };
  const { queries } = createRegistries({ schema, models: {}, groupedQueries });
  const validateQuery = vi.fn(() => fetch(`http://${closed}`));
  const { query } = createRequestHandlers(serve({}, { queries, validateQuery }).server, () => ann);
  const answer = await query(post(queryBody(Array(100).fill(['note.all']))));
  expect([answer.status, await answer.json()]).toMatchObject([503, { message: 'Internal error.' }]);
  expect(validateQuery).toHaveBeenCalledTimes(8);
});
