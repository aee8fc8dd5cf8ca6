import http from 'node:http';
import { defineMutator, defineMutators, defineQueries, defineQuery } from '@rocicorp/zero';
import { Window } from 'happy-dom';
import { createElement } from 'react';
import { createRoot } from 'react-dom/client';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import {
  definePolicies,
  mutations,
  serverWhere,
  unchecked,
  via,
  zql,
} from '../../../src/runtime/core/index.ts';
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
const ofUser = (q, auth) => q.cmp('userId', auth?.id);
const policies = definePolicies({
  project: {
    read: true,
    update: (q, auth) => q.exists('members', (member) => member.where('userId', auth?.id)),
    delete: isNotBanned,
    can: { invite: (q, auth) => q.exists('members', (member) => member.where('userId', auth?.id)) },
  },
  member: {
    read: ofUser,
    insert: { rule: via('project', 'invite'), set: { userId: (auth) => auth.id } },
  },
  issue: {
    read: true,
    update: [
      {
        rule: via('project', 'update'),
        columns: ['title'],
        check: ({ row }) => row.title !== '',
        message: 'An issue needs a title.',
      },
      // No client may read the bans.
      { rule: (q) => q.exists('project', (it) => it.whereExists('bans')), columns: ['projectId'] },
    ],
  },
});
const mutators = defineMutators({
  sign: defineMutator(({ tx, args, ctx }) => tx.mutate.issue.update({ id: args, title: ctx.name })),
  clear: defineMutator(({ tx, args }) => tx.mutate.issue.update({ id: args, title: '' })),
  join: defineMutator(({ tx, args }) => tx.mutate.member.insert({ projectId: args })),
});
const membersOf = (id) => zql.project.where('id', id).related('members');
const sharedMembersOf = (id) => unchecked(membersOf(id));
const byLink = { membersOf, sharedMembersOf };
const withPolicies = {
  schema,
  policies,
  mutators,
  groupedQueries: { byLink },
  getContext: (user) => ({ name: user?.id }),
};
const eventually = { timeout: 30_000 };

let upstream, cacheURL, origin;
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
  const second = createZeroServer({
    ...withPolicies,
    queries: defineQueries({
      byLink: {
        membersOf: defineQuery(({ args }) => membersOf(args)),
        sharedMembersOf: defineQuery(({ args }) => sharedMembersOf(args)),
      },
    }),
    database: upstream,
    explainDenials: false,
  });
  const authenticate = ({ headers }) => {
    const user = [ann, bob, admin].find(
      ({ id }) => headers.get('authorization') === `Bearer ${id}`,
    );
    if (!user) throw new Error('Unknown token.');
    return user;
  };
  const fetch = (request) =>
    createRequestHandlers(request.url.includes('/policies/') ? second : server, authenticate).fetch(
      request,
    );
  const api = http.createServer(toNodeListener(fetch));
  await new Promise((resolve) => api.listen(0, '127.0.0.1', resolve));
  stops.push(server.close, second.close, () => api.close().closeAllConnections());
  origin = `http://127.0.0.1:${api.address().port}`;
  const cache = await startZeroCache({
    upstream,
    queryURL: `${origin}/query,${origin}/policies/query`,
    mutateURL: `${origin}/mutate,${origin}/policies/mutate`,
  });
  stops.push(cache.stop);
  cacheURL = cache.url;
  // Only what React needs, so that Zero keeps Node's WebSocket.
  vi.stubGlobal('window', new Window());
});

afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

function mount(authData, useValue, { permissionStrategy, auth = authData.id, hasPolicies } = {}) {
  const groupedQueries = { issue: { everyIssue } };
  const client = createZeroClient(
    hasPolicies ? withPolicies : { schema, models, groupedQueries, permissionStrategy },
  );
  const urls = hasPolicies && {
    queryURL: `${origin}/policies/query`,
    mutateURL: `${origin}/policies/mutate`,
  };
  let value;
  const Probe = () => void (value = useValue(client));
  const root = createRoot(window.document.createElement('div'));
  const props = { cacheURL, auth, authData, logSink: { log() {} }, ...urls };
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

test('with policies, usePermission also answers where the client may not see why', async () => {
  const useAnswers = ({ usePermission }) => ({
    title: [0, 1, 9].map((id) => usePermission('issue', id, { column: 'title' })),
    projectId: [0, 1].map((id) => usePermission('issue', id, { column: 'projectId' })),
    notBanned: ['anns', 'bobs'].map((id) => usePermission('project', id, { operation: 'delete' })),
    noGrant: usePermission('issue', 0, { operation: 'delete' }),
  });
  const { shows, zero } = mount(ann, useAnswers, { hasPolicies: true });
  const answers = {
    title: [true, false, false],
    projectId: [false, true],
    notBanned: [true, false],
    noGrant: false,
  };
  await shows().toEqual(answers);
  expect(await zero.run(zql.ban)).toEqual([]);

  await runSql(upstream, `INSERT INTO member VALUES ('bobs', 'ann')`);
  await shows().toEqual({ ...answers, title: [true, true, false] });
  expect(await zero.run(zql.member.where('userId', 'bob'))).toEqual([]);
  await runSql(upstream, `DELETE FROM member WHERE "projectId" = 'bobs' AND "userId" = 'ann'`);
  await shows().toEqual(answers);

  const signed = zero.mutate(mutators.sign(0));
  await signed.client;
  expect(await zero.run(zql.issue.where('id', 0))).toMatchObject([{ title: 'ann' }]);
  expect(await signed.server).toMatchObject({ type: 'success' });
  expect((await zero.mutate(mutators.sign(1)).server).error.details.code).toBe('permission_denied');
});

test('usePermission follows a named permission', async () => {
  const useAnswers = ({ usePermission }) =>
    ['anns', 'bobs'].map((id) => usePermission('project', id, { operation: 'invite' }));
  const { shows } = mount(bob, useAnswers, { hasPolicies: true });
  await shows().toEqual([false, true]);
  await runSql(upstream, `INSERT INTO member VALUES ('anns', 'bob')`);
  await shows().toEqual([true, true]);
  await runSql(upstream, `DELETE FROM member WHERE "projectId" = 'anns' AND "userId" = 'bob'`);
  await shows().toEqual([false, true]);
});

test('in production, a client shows its write, and then takes it back with the message', async () => {
  const useAnswer = ({ usePermission }) => usePermission('issue', 1, { column: 'title' });
  const { shows, zero } = mount(bob, useAnswer, { hasPolicies: true });
  await shows().toBe(true);
  const title = async () => (await zero.run(zql.issue.where('id', 1).one())).title;
  const cleared = zero.mutate(mutators.clear(1));
  expect(await cleared.client).toMatchObject({ type: 'success' });
  expect((await cleared.server).error).toEqual({
    type: 'app',
    message: 'An issue needs a title.',
    details: { code: 'permission_denied', table: 'issue' },
  });
  await expect.poll(title, eventually).toBe('second');
  expect((await zero.mutate(mutators.clear(0)).server).error.message).toBe('Not allowed.');
  expect((await zero.mutate(mutators.join('bobs')).server).error).toMatchObject({
    message: 'Already taken: projectId, userId.',
    details: { code: 'permission_denied', columns: ['projectId', 'userId'] },
  });
});

test('a client gets the rows of an unchecked query, and of no other', async () => {
  const membersBy =
    (query) =>
    ({ useQuery }) => {
      const [[project], { type }] = useQuery(query, 'anns');
      return type === 'complete' && project.members.map(({ userId }) => userId);
    };
  await mount(admin, membersBy(sharedMembersOf), { hasPolicies: true }).shows().toEqual(['ann']);
  await mount(bob, membersBy(membersOf), { hasPolicies: true }).shows().toEqual([]);
});
