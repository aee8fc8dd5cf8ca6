// What only a real client and zero-cache can show of rules and of queries' arguments.
import { defineQueries, defineQuery, escapeLike } from '@rocicorp/zero';
import { Window } from 'happy-dom';
import { createElement } from 'react';
import { createRoot } from 'react-dom/client';
import { afterAll, beforeAll, describe, expect, onTestFinished, test, vi } from 'vitest';
import { definePolicies, mutations, serverWhere, via, zql } from 'zerogen/core';
import { createZeroClient } from 'zerogen/react';
import { eventually } from '../../support/eventually.ts';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { startApi } from './api.ts';
import { connect, expectAccepted, type Stack } from './support.ts';

const text = { type: 'string' };
const hop = (from, destSchema, to, cardinality) => [
  { sourceField: [from], destSchema, destField: [to], cardinality },
];
const schema: any = {
  tables: {
    space: { name: 'space', columns: { id: text }, primaryKey: ['id'] },
    seat: {
      name: 'seat',
      columns: { spaceId: text, userId: text, role: text },
      primaryKey: ['spaceId', 'userId'],
    },
    page: {
      name: 'page',
      columns: { id: text, spaceId: text, title: text, meta: { type: 'json', optional: true } },
      primaryKey: ['id'],
    },
  },
  relationships: {
    space: { seats: hop('id', 'seat', 'spaceId', 'many') },
    page: { space: hop('spaceId', 'space', 'id', 'one') },
  },
};

/** As iOS prints it. Postgres stores it in lower case. */
const IDA = 'A0EEBC99-9C0B-4EF8-BB6D-6BB9BD380A11';

// By the alphabet, a viewer is above an editor, and an admin below.
const seatedAs = (role: string) => (q, auth) =>
  q.exists('seats', (seat) => seat.where('userId', auth?.id).where('role', '>=', role));
const mayEdit = serverWhere('space', seatedAs('editor'));

const all = {
  pages: () => zql.page,
  where: ([column, op, value]) => zql.page.where(column, op, value),
  search: (typed: string) => zql.page.where('title', 'ILIKE', `%${escapeLike(typed)}%`),
  sorted: ([column, direction]) => zql.page.orderBy(column, direction),
  after: (row) => zql.page.orderBy('title', 'asc').start(row),
  anyOf: (count: number) =>
    zql.page.where((q) => q.or(...Array.from({ length: count }, (_, at) => q.cmp('id', `${at}`)))),
};
const served = Object.entries(all).map(([name, fn]) => [
  name,
  defineQuery(({ args }) => fn(args as never)),
]);
const queries = defineQueries({ all: Object.fromEntries(served) });
const apps = {
  policies: {
    schema,
    groupedQueries: { all },
    models: { page: { mutate: mutations('page') } },
    policies: definePolicies({
      space: { read: true, update: mayEdit },
      seat: { read: true },
      page: { read: true, insert: true, update: via('space', 'update') },
    }),
  },
  rules: { schema, models: { space: { mutate: mutations('space', mayEdit) } } },
};

const stack: Stack = { database: '', cacheURL: '' };
const urls = { policies: '', rules: '' };
const stops: (() => unknown)[] = [];

beforeAll(async () => {
  vi.spyOn(console, 'warn').mockImplementation(() => {});
  const postgres = await startPostgres();
  stops.push(postgres.stop);
  stack.database = await postgres.createDatabase();
  await runSql(
    stack.database,
    `CREATE TYPE role AS ENUM ('viewer', 'editor', 'admin');
    CREATE TABLE space (id text PRIMARY KEY);
    CREATE TABLE seat ("spaceId" text, "userId" uuid, role role NOT NULL, PRIMARY KEY ("spaceId", "userId"));
    CREATE TABLE page (id text PRIMARY KEY, "spaceId" text NOT NULL, title text NOT NULL, meta jsonb);
    INSERT INTO space VALUES ('viewer'), ('editor'), ('admin');
    INSERT INTO seat SELECT id, '${IDA}', id::role FROM space;
    INSERT INTO page SELECT id, id, '50% off', jsonb_build_object(id, 1) FROM space`,
  );
  for (const [name, app] of Object.entries(apps)) {
    const api = await startApi({ ...app, queries, database: stack.database, onOperation() {} });
    stops.push(api.stop);
    urls[name] = api.url;
  }
  const cache = await startZeroCache({
    upstream: stack.database,
    queryURL: 'http://127.0.0.1:*/query',
    mutateURL: 'http://127.0.0.1:*/mutate',
  });
  stops.push(cache.stop);
  stack.cacheURL = cache.url;
});

afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

describe('no argument of a query ends the connection', () => {
  test.each([
    ['a backslash at the end of a pattern', 'where', ['title', 'ILIKE', 'C:\\']],
    ['a huge pattern', 'where', ['title', 'LIKE', `%${'x'.repeat(60_000)}`]],
    ['a pattern of many wildcards', 'where', ['title', 'LIKE', '%x'.repeat(200)]],
    ['a NUL', 'where', ['title', '=', 'a\0b']],
    ['half of an emoji', 'where', ['title', '=', '😀'.slice(0, 1)]],
    ['an object for a value', 'where', ['title', '=', { a: 1 }]],
    ['a number beside text', 'where', ['title', '>', 1]],
    ['a list that is none', 'where', ['title', 'IN', 'a']],
    ['an unknown operator', 'where', ['title', '~', 'a']],
    ['a pattern for JSON', 'where', ['meta', 'LIKE', 'a%']],
    ['an order by JSON', 'sorted', ['meta', 'asc']],
    ['an unknown direction', 'sorted', ['title', 'up']],
    ['a start of the wrong type', 'after', { id: 'a', title: 1 }],
    ['thousands of comparisons', 'anyOf', 2000],
  ])('%s', async (what, name, args) => {
    // Only a pattern can be wrong with the right types. For the rest, the client is not ours.
    const local =
      /pattern/.test(what) && args[0] === 'title' ? all : { ...all, [name]: () => zql.page };
    const app = { ...apps.policies, groupedQueries: { all: local } };
    const client = connect(stack, app as never, urls.policies, IDA);
    const pages = await client.watch('all.pages');
    const { error } = await client.watch(`all.${name}`, args);

    const id = crypto.randomUUID();
    const write = client.mutate('page.insert', { id, spaceId: 'admin', title: 'x', meta: {} });
    await expectAccepted(write);
    await runSql(stack.database, `UPDATE page SET title = 'changed' WHERE id = '${id}'`);
    await eventually(() => pages.now().find((it) => it.id === id)?.title).toBe('changed');
    expect(error.details.code).toBe('invalid_arguments');
  });

  test('with escapeLike, a percent sign is found, and a null in a list is passed over', async () => {
    const client = connect(stack, apps.policies as never, urls.policies, IDA);
    expect((await client.watch('all.search', '0% ')).now()).toHaveLength(3);
    expect((await client.watch('all.where', ['id', 'IN', ['admin', null]])).now()).toHaveLength(1);
  });
});

test.each([
  ['policies', 'page'],
  ['rules', 'space'],
])(
  "with %s, usePermission goes by an enum's order and a uuid's value, live",
  async (app, table) => {
    // Only what React needs, so that Zero keeps Node's WebSocket.
    vi.stubGlobal('window', new Window());
    // A schema of its own, so that the client has learned nothing from another.
    const client = createZeroClient({ ...apps[app], schema: { ...schema } });
    let answers;
    const Probe = () => {
      answers = ['viewer', 'editor', 'admin'].map((id) => client.usePermission(table, id));
      return null;
    };
    const root = createRoot(window.document.createElement('div'));
    const props = {
      cacheURL: stack.cacheURL,
      queryURL: `${urls[app]}/query`,
      mutateURL: `${urls[app]}/mutate`,
      auth: IDA,
      authData: { id: IDA },
      kvStore: 'mem',
      logSink: { log() {} },
    };
    root.render(createElement(client.ProvideZero, props, createElement(Probe)));
    onTestFinished(() => root.unmount());

    await eventually(() => answers).toEqual([false, true, true]);
    const seat = (space, role) =>
      runSql(stack.database, `UPDATE seat SET role = '${role}' WHERE "spaceId" = '${space}'`);
    await Promise.all([seat('viewer', 'admin'), seat('editor', 'viewer')]);
    await eventually(() => answers).toEqual([true, false, true]);
    await runSql(stack.database, 'UPDATE seat SET role = "spaceId"::role');
    await eventually(() => answers).toEqual([false, true, true]);
  },
);
