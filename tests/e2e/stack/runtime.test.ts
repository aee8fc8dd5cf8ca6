import http from 'node:http';
import { defineQueries, defineQuery } from '@rocicorp/zero';
import { Window } from 'happy-dom';
import { createElement } from 'react';
import { createRoot } from 'react-dom/client';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { mutations, serverWhere, zql } from '../../../src/runtime/core/index.ts';
import { createZeroClient } from '../../../src/runtime/react/index.ts';
import {
  createRequestHandlers,
  createZeroServer,
  toNodeListener,
} from '../../../src/runtime/server/index.ts';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { admin, ann, bob, inMyProject } from '../../runtime/support/data.ts';
import { schema as wholeSchema, TABLES } from '../../runtime/support/schema.ts';

// What only a real zero-cache can show of the React client: the server's answers.

const { note: _, ...tables } = wholeSchema.tables;
const schema = { ...wholeSchema, tables };
const isNotBanned = serverWhere('project', (q, auth) =>
  q.not(q.exists('bans', (ban) => ban.where('userId', auth?.id))),
);
const models = {
  issue: { mutate: mutations('issue', inMyProject) },
  project: {
    mutate: mutations('project', { update: isNotBanned, delete: (_, auth) => auth?.id === 'ann' }),
  },
};
const everyIssue = () => zql.issue;
const eventually = { timeout: 30_000 };

let upstream, cacheURL;
const stops = [];

beforeAll(async () => {
  vi.spyOn(console, 'warn').mockImplementation(() => {});
  const postgres = await startPostgres();
  stops.push(postgres.stop);
  upstream = await postgres.createDatabase();
  await runSql(
    upstream,
    `${TABLES.slice(TABLES.indexOf('CREATE TABLE project'))}
    INSERT INTO project VALUES ('anns', 'ann'), ('bobs', 'bob');
    INSERT INTO member VALUES ('anns', 'ann'), ('bobs', 'bob');
    INSERT INTO ban VALUES ('bobs', 'ann');
    INSERT INTO issue VALUES (0, 'anns', 'first'), (1, 'bobs', 'second');`,
  );
  const queries = defineQueries({ issue: { everyIssue: defineQuery(everyIssue) } });
  const server = createZeroServer({ schema, models, queries, database: upstream });
  const { fetch } = createRequestHandlers(server, ({ headers }) => {
    const user = [ann, bob, admin].find(
      ({ id }) => headers.get('authorization') === `Bearer ${id}`,
    );
    if (!user) throw new Error('Unknown token.');
    return user;
  });
  const api = http.createServer(toNodeListener(fetch));
  await new Promise((resolve) => api.listen(0, '127.0.0.1', resolve));
  stops.push(server.close, () => api.close().closeAllConnections());
  const origin = `http://127.0.0.1:${api.address().port}`;
  const cache = await startZeroCache({
    upstream,
    queryURL: `${origin}/query`,
    mutateURL: `${origin}/mutate`,
  });
  stops.push(cache.stop);
  cacheURL = cache.url;
  // Only what React needs, so that Zero keeps Node's WebSocket.
  vi.stubGlobal('window', new Window());
});

afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

function mount(authData, useValue, { permissionStrategy, auth = authData.id } = {}) {
  const groupedQueries = { issue: { everyIssue } };
  const client = createZeroClient({ schema, models, groupedQueries, permissionStrategy });
  let value;
  const Probe = () => void (value = useValue(client));
  const root = createRoot(window.document.createElement('div'));
  const props = { cacheURL, auth, authData, logSink: { log() {} } };
  root.render(createElement(client.ProvideZero, props, createElement(Probe)));
  onTestFinished(() => root.unmount());
  return { ...client, shows: () => expect.poll(() => value, eventually) };
}

test.each(['optimistic', 'optimistic-deny', 'optimistic-allow'])(
  "%s gives way to the server's answer, also for a row that the client can read",
  async (permissionStrategy) => {
    const useAnswers = ({ useQuery, usePermission }) => ({
      readable: useQuery(everyIssue)[0].length,
      issues: [usePermission('issue', 0), usePermission('issue', 1), usePermission('issue', 9)],
      notBanned: [usePermission('project', 'anns'), usePermission('project', 'bobs')],
      always: usePermission('project', 'bobs', { operation: 'delete' }),
    });
    await mount(ann, useAnswers, { permissionStrategy })
      .shows()
      .toEqual({
        readable: 2,
        issues: [true, false, false],
        notBanned: [true, false],
        always: true,
      });
  },
);

test('usePermission follows a membership that is granted and revoked', async () => {
  const { shows } = mount(bob, ({ usePermission }) => usePermission('issue', 0));
  await shows().toBe(false);
  await runSql(upstream, `INSERT INTO member VALUES ('anns', 'bob')`);
  await shows().toBe(true);
  await runSql(upstream, `DELETE FROM member WHERE "projectId" = 'anns' AND "userId" = 'bob'`);
  await shows().toBe(false);
});

test('an admin passes without being sent the row, and claiming the role gains nothing', async () => {
  const useAnswer = ({ usePermission }) => usePermission('issue', 0);
  const real = mount(admin, useAnswer);
  await real.shows().toBe(true);
  expect(await real.zero.run(zql.issue)).toEqual([]);
  await mount({ ...bob, role: 'admin' }, useAnswer)
    .shows()
    .toBe(false);
});

test('a denial reaches the client with its code', async () => {
  const { zero, shows } = mount(ann, ({ useQuery }) => useQuery(everyIssue)[1].type);
  await shows().toBe('complete');
  expect(await zero.mutate.issue.update({ id: 1, title: 'mine' }).server).toEqual({
    type: 'error',
    error: {
      type: 'app',
      message: 'Not allowed.',
      details: { code: 'permission_denied', table: 'issue' },
    },
  });
  expect(await zero.mutate.issue.update({ id: 0, title: 'new' }).server).toMatchObject({
    type: 'success',
  });
});

test('zeroEvents tells of a token that the server refuses', async () => {
  const events = [];
  mount(ann, ({ useQuery }) => useQuery(everyIssue), { auth: 'expired' }).zeroEvents.listen(
    (event) => events.push(event),
  );
  await expect.poll(() => events[0], eventually).toEqual({ type: 'error', message: 'needs-auth' });
});
