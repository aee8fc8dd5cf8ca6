// A user's role changes while their client is open. zero-cache alone would take 300 s to notice.
import { createRequire } from 'node:module';
import fs from 'node:fs';
import os from 'node:os';
import path from 'node:path';
import {
  createBuilder,
  defineMutator,
  defineMutators,
  defineQueries,
  defineQuery,
} from '@rocicorp/zero';
import * as ZeroReact from '@rocicorp/zero/react';
import { build } from 'esbuild';
import { Window } from 'happy-dom';
import { createElement } from 'react';
import { createRoot } from 'react-dom/client';
import { afterAll, beforeAll, expect, test, vi } from 'vitest';
import { definePolicies } from '../../../src/runtime/core/index.ts';
import * as react from '../../../src/runtime/react/index.ts';
import { createRequestHandlers, createZeroServer } from '../../../src/runtime/server/index.ts';
import { schemaOf, tableOf } from '../../runtime/server/writes/support.ts';
import { eventually } from '../../support/eventually.ts';
import { runSql, startPostgres } from '../../support/postgres.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { serve } from '../stack/api.ts';

const schema = schemaOf(
  tableOf('doc', { id: 'string', level: 'string' }),
  tableOf('entry', { id: 'string', role: 'string' }),
);
const entries = {
  sourceField: ['id'],
  destField: ['id'],
  destSchema: 'entry',
  cardinality: 'many',
};
schema.relationships.doc = { entries: [entries] };
const policies = definePolicies({
  doc: {
    read: (q, auth) => auth.role === 'staff' || q.cmp('level', 'public'),
    update: (_, auth) => auth.role === 'staff',
    // A client cannot judge this one, so the server gives a verdict.
    delete: (q, auth) =>
      q.and(q.not(q.exists('entries')), q.cmp('level', auth.role === 'staff' ? 'public' : '')),
  },
  entry: { insert: true },
});
const docs: any = createBuilder(schema).doc;
const queries: any = defineQueries({
  // Only the server's policy filters the first. The second also depends on the client's own ctx.
  all: defineQuery(() => docs),
  byRole: defineQuery(({ ctx }: any) =>
    ctx.role === 'staff' ? docs : docs.where('level', 'public'),
  ),
});
const predictedRoles = new Map<string, string>();
const mutators: any = defineMutators({
  add: defineMutator(({ tx, args, ctx }: any) => {
    if (tx.location === 'client') predictedRoles.set(args, ctx.role);
    return tx.mutate.entry.insert({ id: args, role: ctx.role });
  }),
});

/** The API's session store, and each browser's cookie. */
const roles = new Map<string, string>();
const cookies = new Map<string, string>();
const stops = [];
let upstream, cacheURL, solid;

beforeAll(async () => {
  const postgres = await startPostgres();
  stops.push(postgres.stop);
  upstream = await postgres.createDatabase();
  await runSql(
    upstream,
    `CREATE TABLE doc (id text PRIMARY KEY, level text); CREATE TABLE entry (id text PRIMARY KEY, role text);
    INSERT INTO doc VALUES ('open', 'public'), ('secret', 'staff')`,
  );
  const server = createZeroServer({ ...options, database: upstream });
  const api = await serve(
    createRequestHandlers(server, ({ headers }) => {
      const sent = headers.get('authorization')?.replace('Bearer ', '') ?? headers.get('cookie');
      const [id, role = roles.get(id)] = sent.replace('session=', '').split(':');
      if (!role) throw new Error('Unknown session.');
      return { id, role };
    }).fetch,
  );
  stops.push(server.close, api.stop);
  const cache = await startZeroCache({
    upstream,
    queryURL: `${api.url}/query`,
    mutateURL: `${api.url}/mutate`,
    env: { ZERO_QUERY_FORWARD_COOKIES: 'true', ZERO_MUTATE_FORWARD_COOKIES: 'true' },
  });
  stops.push(cache.stop);
  cacheURL = cache.url;

  class BrowserSocket extends WebSocket {
    constructor(url, protocols) {
      const cookie = cookies.get(new URL(url).searchParams.get('userID'));
      super(url, { protocols, headers: cookie && { cookie } } as any);
    }
  }
  vi.stubGlobal('WebSocket', BrowserSocket);
  vi.stubGlobal('window', new Window());
  solid = await loadSolid();
});

afterAll(async () => {
  for (const stop of stops.reverse()) await stop();
});

/** With Solid's build for a browser, sharing this file's Zero. */
async function loadSolid() {
  const outfile = path.join(fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-solid-')), 'all.cjs');
  const contents = `
    export { createComponent, createRoot, createSignal, mergeProps } from 'solid-js';
    export { useQuery } from '@rocicorp/zero/solid';
    export * from './src/runtime/solid/index.ts';`;
  const resolveDir = path.resolve(import.meta.dirname, '../../..');
  const shareZero = {
    name: 'share Zero',
    setup: ({ onResolve }) =>
      onResolve({ filter: /./ }, ({ path: name, resolveDir: from }) => {
        const file = name.startsWith('.')
          ? path.resolve(from, name)
          : name === '@rocicorp/zero' && createRequire(import.meta.url).resolve(name);
        const isShared = file && /@rocicorp\/zero\/out\/(?!zero-solid)/.test(file);
        return isShared ? { path: file, external: true } : undefined;
      }),
  };
  const stdin = { contents, resolveDir };
  await build({
    stdin,
    bundle: true,
    format: 'cjs',
    platform: 'browser',
    outfile,
    plugins: [shareZero],
  });
  const loaded = createRequire(outfile)(outfile);
  fs.rmSync(path.dirname(outfile), { recursive: true });
  return loaded;
}

const options = { schema, policies, queries, mutators };

/** Each gives its client, the rows of its live queries, and a way to pass new `authData`. */
const FRAMEWORKS = {
  headless(props) {
    const client = react.createZeroClient(options);
    const { zero, update, close } = react.connectHeadless(client, props);
    stops.push(close);
    const view = zero.materialize(queries.all());
    return { client, lists: () => [view.data], setUser: (authData) => update({ authData }) };
  },
  react(props) {
    const client = react.createZeroClient(options);
    let lists = [];
    let answers;
    function Probe() {
      answers = [
        client.usePermission('doc', 'open'),
        client.usePermission('doc', 'open', { operation: 'delete' }),
      ];
      lists = [queries.all(), queries.byRole()].map((query) => ZeroReact.useQuery(query)[0]);
    }
    // The same element each time, as for a child that no prop reaches.
    const child = createElement(Probe as any);
    const root = createRoot(window.document.createElement('div'));
    const setUser = (authData) =>
      root.render(createElement(client.ProvideZero, { ...props, authData }, child));
    setUser(props.authData);
    stops.push(() => root.unmount());
    return { client, lists: () => lists, hooks: () => answers, setUser };
  },
  solid(props) {
    const client = solid.createZeroClient(options);
    const [authData, setUser] = solid.createSignal(props.authData);
    let results = [];
    let answers;
    function Probe() {
      answers = [
        client.usePermission('doc', 'open'),
        client.usePermission('doc', 'open', { operation: 'delete' }),
      ];
      results = [queries.all(), queries.byRole()].map((query) => solid.useQuery(() => query)[0]);
    }
    solid.createRoot((dispose) => {
      stops.push(dispose);
      solid.createComponent(client.ProvideZero, {
        ...props,
        get authData() {
          return authData();
        },
        get children() {
          return solid.createComponent(Probe, {});
        },
      });
    });
    return {
      client,
      lists: () => results.map((rows) => rows()),
      hooks: () => answers.map((answer) => answer()),
      setUser,
    };
  },
};

const SEES = { staff: 'open,secret', guest: 'open' };

async function changeRole(framework: string, login: string, from: string, to: string) {
  const id = `${framework}-${login}-${from}`.replaceAll(' ', '');
  const signIn = (role: string) => {
    roles.set(id, role);
    if (login !== 'same token')
      cookies.set(id, `session=${id}${login === 'new cookie' ? `:${role}` : ''}`);
  };
  signIn(from);
  const auth = login === 'same token' ? id : undefined;
  const props = { cacheURL, auth, authData: { id, role: from }, logSink: { log() {} } };
  const { client, lists, hooks, setUser } = FRAMEWORKS[framework](props);
  const events = [];
  (framework === 'solid' ? solid : react).connectionEvents(client).listen((it) => events.push(it));
  const shown = () => [id, ...new Set(lists().map((rows) => String(rows.map((row) => row.id))))];
  await eventually(shown).toEqual([id, SEES[from]]);
  const expectPermissions = (role: string) =>
    hooks && eventually(() => [id, ...hooks()]).toEqual([id, role === 'staff', role === 'staff']);
  await expectPermissions(from);
  const { clientID } = client.zero;

  // Some writes are on their way, and some wait, as the socket is replaced.
  const add = (n: number) => client.zero.mutate(mutators.add(`${id} ${n}`)).server;
  const writes = [add(1), add(2)];
  await writes[0];
  writes.push(add(3));
  signIn(to);
  setUser({ id, role: to });
  writes.push(add(4));
  await eventually(shown).toEqual([id, SEES[to]]);
  await expectPermissions(to);
  writes.push(add(5));

  expect(await Promise.all(writes), id).toEqual(Array(5).fill({ type: 'success' }));
  const stored = await runSql(
    upstream,
    `SELECT role FROM entry WHERE id LIKE '${id} %' ORDER BY id`,
  );
  expect([stored.length, stored[4].role, predictedRoles.get(`${id} 5`)], id).toEqual([5, to, to]);
  expect([client.zero.clientID, events], id).toEqual([clientID, []]);
}

test('a demoted user loses rows and a promoted one gains them, and no write is lost', async () => {
  const changes = Object.keys(FRAMEWORKS).flatMap((framework) =>
    ['same token', 'same cookie', 'new cookie'].flatMap((login) => [
      changeRole(framework, login, 'staff', 'guest'),
      changeRole(framework, login, 'guest', 'staff'),
    ]),
  );
  await Promise.all(changes);
});
