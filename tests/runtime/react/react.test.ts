// @vitest-environment happy-dom
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { build } from 'esbuild';
import { afterEach, beforeEach, describe, expect, onTestFinished, test, vi } from 'vitest';
import { schema } from '../support/schema.ts';

const repository = path.resolve(import.meta.dirname, '../../..');

/** The runtime and Zero, bundled with one version of React. */
async function load(folder: string) {
  const outfile = path.join(fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-react-')), 'all.cjs');
  const installed = (name) => [name, path.join(repository, folder, 'node_modules', name)];
  const contents = `
    export * as React from 'react';
    export { createRoot, hydrateRoot } from 'react-dom/client';
    export { renderToString } from 'react-dom/server';
    export { useConnectionState, useZero } from '@rocicorp/zero/react';
    export * from './src/runtime/core/index.ts';
    export * from './src/runtime/react/index.ts';`;
  await build({
    stdin: { contents, resolveDir: repository },
    alias: Object.fromEntries(['react', 'react-dom'].map(installed)),
    bundle: true,
    platform: 'node',
    outfile,
  });
  const loaded = createRequire(outfile)(outfile);
  fs.rmSync(path.dirname(outfile), { recursive: true });
  return loaded;
}

globalThis.IS_REACT_ACT_ENVIRONMENT = true;
const versions = [
  ['19', await load('.')],
  ['18', await load('tests/support/react18')],
];

// React reports hydration faults and misused hooks here.
let consoleError;
beforeEach(() => {
  consoleError = vi.spyOn(console, 'error').mockClear();
  // Zero warns that it has no server.
  vi.spyOn(console, 'warn').mockImplementation(() => {});
});
afterEach(() => expect(consoleError).not.toHaveBeenCalled());

describe.each(versions)('React %s', (version, library) => {
  const { React, createZeroClient, mutations, serverWhere, zql } = library;
  const { act, createElement: h, StrictMode, useEffect } = React;

  const ownsNote = serverWhere('note', (q, auth) => q.cmp('ownerId', auth?.id));
  const queries = {
    all: () => zql.note.where(ownsNote),
    byId: ({ id }) => zql.note.where('id', id).one(),
    byRank: (rank) => zql.note.where('rank', rank),
    byFlag: (isOpen) => zql.note.where('status', isOpen ? 'open' : 'done'),
    byEnabled: ({ enabled } = { enabled: true }) => queries.byFlag(enabled),
    byTtl: ({ ttl }) => queries.byRank(ttl),
  };
  const mutate = mutations('note', ownsNote, {
    add: (ctx, id) =>
      ctx.tx.mutate.note.insert({ id, ownerId: ctx.authData.id, title: ctx.authData.role ?? '' }),
  });

  /** Renders `useValue` under a provider, in StrictMode, and keeps every value that it gave. */
  function setUp(useValue, options = {}) {
    const client = createZeroClient({
      schema,
      models: { note: { mutate }, project: { permissions: () => true }, issue: {} },
      groupedQueries: { note: queries },
      ...options,
    });
    const values = [];
    const Probe = () => {
      values.push(useValue(client));
      return h('p', null, JSON.stringify(values.at(-1)));
    };
    const page = ({ control = { action: 'enable' }, ...props } = {}) =>
      h(
        StrictMode,
        null,
        h(
          client.ProvideZero,
          { authData: { id: 'ann' }, logSink: { log() {} }, onOnlineChange() {}, ...props },
          h(client.ControlQueries, control, h(Probe)),
        ),
      );
    const container = document.createElement('div');
    let root;
    const settle = (work) =>
      act(async () => {
        await work();
        // Turns, not a time: a busy machine may let 20 ms pass before Zero's second timer is set.
        for (let turn = 0; turn < 20; turn++) await new Promise((resolve) => setTimeout(resolve));
      });
    const unmount = () => settle(() => root?.unmount());
    onTestFinished(unmount);
    return {
      ...client,
      values,
      container,
      page,
      unmount,
      last: () => values.at(-1),
      render: (props?) =>
        settle(() => (root ??= library.createRoot(container)).render(page(props))),
      hydrate: () => settle(() => (root = library.hydrateRoot(container, page()))),
      call: (name, args) => settle(() => client.zero.mutate.note[name](args).client),
    };
  }

  const ids = ([rows]) => rows.map(({ id }) => id).join('');
  const useAll = ({ useQuery }) => ids(useQuery(queries.all));

  test('is the version under test', () => {
    expect(React.version.split('.')[0]).toBe(version);
  });

  test('queries follow mutations, and zero works only while a provider is mounted', async () => {
    const app = setUp(useAll);
    expect(() => app.zero.mutate.note.add('a')).toThrow('no <ProvideZero> is mounted');
    await app.render();
    await app.call('add', 'a');
    expect(app.container.textContent).toBe('"a"');
    expect(app.zero.userID).toBe('ann');
    expect(await library.run(queries.byId, { id: 'a' })).toMatchObject({ status: 'open' });
    expect(await app.zero.run(app.getQuery(queries.byId, { id: 'a' }))).toMatchObject({ id: 'a' });

    await app.unmount();
    expect(() => app.zero.mutate.note.add('a')).toThrow('no <ProvideZero> is mounted');
    expect(library.getAuth()).toBeNull();
  });

  test("in a hot reload, a new client's hooks work below the old one's provider", async () => {
    const reloaded = setUp(useAll);
    const app = setUp(() => [useAll(reloaded), reloaded.usePermission('note', 'a')]);
    await app.render();
    await app.call('add', 'a');
    expect(app.last()).toEqual(['a', true]);
  });

  test('falsy parameters, and ones called enabled or ttl, are not options', async () => {
    const app = setUp(({ useQuery }) =>
      [
        useQuery(queries.byRank, 0),
        useQuery(queries.byFlag, false),
        useQuery(queries.byEnabled, { enabled: false }),
        useQuery(queries.byTtl, { ttl: 0 }),
        useQuery(queries.byEnabled),
        useQuery(queries.all, { ttl: '1m' }),
        useQuery(queries.all, false),
        useQuery(queries.all, { enabled: false }),
        useQuery(queries.byRank, 0, { enabled: false }),
      ].map(ids),
    );
    await app.render();
    await app.call('add', 'a');
    await app.call('insert', { id: 'b', ownerId: 'ann', title: '', rank: 0, status: 'done' });
    expect(app.last()).toEqual(['b', 'b', 'b', 'b', 'a', 'ab', '', '', '']);

    const preload = vi.spyOn(Object.getPrototypeOf(await instanceOf()), 'preload');
    onTestFinished(() => preload.mockRestore());
    app.preload(queries.byTtl, { ttl: 0 }).cleanup();
    app.preload(queries.all, { ttl: 5 }).cleanup();
    expect(preload.mock.calls.map(([{ args }, options]) => [args, options])).toEqual([
      [{ ttl: 0 }, undefined],
      [undefined, { ttl: 5 }],
    ]);
  });

  async function instanceOf(props?) {
    let zero;
    const app = setUp(() => void (zero = library.useZero()));
    await app.render(props);
    await app.unmount();
    return zero;
  }

  test('a disabled query may lack its parameters', async () => {
    const app = setUp(({ useQuery }) => useQuery(queries.byId, undefined, false));
    await app.render();
    expect(app.last()).toEqual([undefined, { type: 'unknown' }]);
  });

  test('new props keep the instance, and a mutation sees the newest authData', async () => {
    const app = setUp(({ useQuery }) => useQuery(queries.all)[0].map(({ title }) => title));
    await app.render({ auth: 'first token' });
    const { clientID } = app.zero;
    await app.render({ auth: 'second token', authData: { id: 'ann', role: 'editor' } });
    await app.call('add', 'a');
    expect(app.zero.clientID).toBe(clientID);
    expect(app.last()).toEqual(['editor']);
  });

  test("after a change of user, no render shows the old user's rows", async () => {
    let closed;
    const app = setUp((client) => {
      const zero = library.useZero();
      closed ??= zero;
      return useAll(client);
    });
    await app.render();
    await app.call('add', 'a');
    app.values.length = 0;
    await app.render({ authData: { id: 'bob' }, control: { whenDisabled: 'last-value' } });
    await app.render({ authData: { id: 'bob' } });
    expect(new Set(app.values)).toEqual(new Set(['']));
    expect([closed.closed, app.zero.userID, library.getAuth()]).toEqual([
      true,
      'bob',
      { id: 'bob' },
    ]);
    await app.call('add', 'b');
    expect(app.last()).toBe('b');

    await app.render({ authData: null, userID: 'anon' });
    expect([app.last(), app.zero.userID, library.getAuth()]).toEqual(['', undefined, null]);
  });

  test('a user who is loading again is kept with their token, until the token goes', async () => {
    const app = setUp(useAll);
    await app.render({ auth: 'of ann' });
    await app.call('add', 'a');
    const connect = vi.spyOn(app.zero.connection, 'connect');
    await app.render({ auth: 'of ann', authData: null });
    await app.render({ auth: 'of someone', authData: null });
    expect([app.last(), library.getAuth(), connect.mock.calls]).toEqual(['a', { id: 'ann' }, []]);

    await app.render({ auth: 'renewed', authData: null, userID: 'ann' });
    expect([app.last(), connect.mock.calls]).toEqual(['a', [[{ auth: 'renewed' }]]]);
    await app.render({ authData: null });
    expect([app.last(), library.getAuth()]).toEqual(['', null]);
  });

  test('useMutation renders without an instance, and its one function writes as each user', async () => {
    const calls = new Set();
    const app = setUp(({ zero, useQuery }) => {
      const [add] = library.useMutation(zero.mutate.note.add);
      useEffect(() => void calls.add(add));
      return useQuery(queries.all)[0].map(({ ownerId }) => ownerId);
    });
    expect(library.renderToString(app.page())).toBe('<p>[]</p>');
    await app.render({ disable: true });
    await app.render({ authData: { id: 'bob' } });
    const [add] = calls;
    await act(() => add('a').client);
    expect([app.last(), calls.size]).toEqual([['bob'], 1]);
  });

  test('useMutation shows only its newest call', async () => {
    const app = setUp(() =>
      library.useMutation((server) => ({ client: Promise.resolve({ type: 'success' }), server })),
    );
    await app.render();
    const [call, { reset }] = app.last();
    const state = () => [app.last()[1].pending, app.last()[1].error?.message];
    const refusal = (message) => ({ type: 'error', error: { type: 'app', message } });
    const [older, newer, last] = [0, 1, 2].map(() => Promise.withResolvers());

    await act(async () => [call(older.promise), call(newer.promise)]);
    await act(async () => older.resolve(refusal('older')));
    expect(state()).toEqual([true, undefined]);
    await act(async () => newer.resolve(refusal('newer')));
    expect(state()).toEqual([false, 'newer']);
    await act(async () => call(last.promise));
    expect(state()).toEqual([true, undefined]);
    await act(async () => reset());
    await act(async () => last.resolve(refusal('last')));
    expect(state()).toEqual([false, undefined]);
  });

  test('the server renders the children, and they hydrate without being mounted again', async () => {
    const userIDs = [];
    const app = setUp((client) => {
      useEffect(() => void userIDs.push(client.zero.userID), []);
      const { name } = library.useConnectionState();
      return [useAll(client), client.usePermission('note', 'a'), typeof name];
    });
    app.container.innerHTML = library.renderToString(app.page());
    expect(app.container.textContent).toBe('["",null,"string"]');
    expect(library.getAuth()).toBeNull();

    const paragraph = app.container.firstChild;
    await app.hydrate();
    await app.call('add', 'a');
    expect(app.container.textContent).toBe('["a",true,"string"]');
    expect(app.container.firstChild).toBe(paragraph);
    expect(new Set(userIDs)).toEqual(new Set(['ann']));
  });

  test('disable renders the children with no instance', async () => {
    const app = setUp(useAll);
    await app.render({ disable: true });
    expect([app.container.textContent, app.zero.clientID]).toEqual(['""', undefined]);
    await app.render();
    await app.call('add', 'a');
    expect(app.last()).toBe('a');
  });

  test('a connection listener that came while disabled hears from the later instance', async () => {
    const states = [];
    const app = setUp(({ zero }) =>
      useEffect(() => zero.connection.state.subscribe(({ name }) => states.push(name)), []),
    );
    await app.render({ disable: true });
    await app.render();
    await act(() => app.zero.close());
    expect(states).toContain('closed');
  });

  test('ControlQueries empties or freezes the queries below it', async () => {
    const app = setUp(useAll);
    await app.render();
    await app.call('add', 'a');
    await app.render({ control: { action: 'disable', whenDisabled: 'last-value' } });
    await app.call('add', 'b');
    expect(app.last()).toBe('a');
    await app.render({ control: { action: 'disable' } });
    expect(app.last()).toBe('');
    await app.render();
    expect(app.last()).toBe('ab');
  });

  test.each([
    ['optimistic', [true, false, null]],
    ['optimistic-deny', [false, false, false]],
    ['optimistic-allow', [true, true, true]],
  ])('until the server answers, usePermission is %s', async (permissionStrategy, expected) => {
    const app = setUp(
      ({ usePermission }) => [
        usePermission('note', 'mine'),
        usePermission('note', { id: 'theirs' }),
        usePermission('note', 'unknown'),
        usePermission('note', 'mine', false),
        usePermission('note', undefined),
        usePermission('issue', 0),
      ],
      { permissionStrategy },
    );
    await app.render();
    await app.call('add', 'mine');
    await app.call('insert', { id: 'theirs', ownerId: 'bob', title: '' });
    expect(app.last()).toEqual([...expected, null, false, false]);
  });
});
