// @vitest-environment happy-dom
import fs from 'node:fs';
import { createRequire } from 'node:module';
import os from 'node:os';
import path from 'node:path';
import { build } from 'esbuild';
import { expect, onTestFinished, test, vi } from 'vitest';
import { cacheError, cacheURL, failedPush, fakeCache } from '../support/fakeCache.ts';
import { schema } from '../support/schema.ts';

/** The runtime and Zero, with Solid's build for a browser or for a server. */
async function load(platform: 'browser' | 'node') {
  const outfile = path.join(fs.mkdtempSync(path.join(os.tmpdir(), 'zerogen-solid-')), 'all.cjs');
  const contents = `
    export { createComponent, createSignal, mergeProps } from 'solid-js';
    export { createStore } from 'solid-js/store';
    export { render, renderToString } from 'solid-js/web';
    export { useConnectionState } from '@rocicorp/zero/solid';
    export * from './src/runtime/core/index.ts';
    export * from './src/runtime/solid/index.ts';`;
  const resolveDir = path.resolve(import.meta.dirname, '../../..');
  await build({ stdin: { contents, resolveDir }, bundle: true, format: 'cjs', platform, outfile });
  const loaded = createRequire(outfile)(outfile);
  fs.rmSync(path.dirname(outfile), { recursive: true });
  return loaded;
}

const [solid, onServer] = await Promise.all([load('browser'), load('node')]);

function createApp({ createZeroClient, mutations, serverWhere, zql }, options = {}) {
  const ownsProject = serverWhere('project', (q, auth) => q.cmp('ownerId', auth?.id));
  const queries = {
    all: () => zql.project.where(ownsProject),
    byId: ({ id }) => zql.project.where('id', id).one(),
  };
  const mutate = mutations('project', ownsProject, {
    add: (ctx, id) => ctx.tx.mutate.project.insert({ id, ownerId: ctx.authData.id }),
  });
  const models = { project: { mutate } };
  return {
    ...createZeroClient({ schema, models, groupedQueries: { project: queries }, ...options }),
    ...queries,
  };
}

/** Renders the accessor that `useValue` gives, and keeps every value that it showed. */
async function mount(useValue, { options = {}, ...given } = {}) {
  const cache = fakeCache();
  const app = createApp(solid, options);
  const [props, setProps] = solid.createStore({
    cacheURL,
    storageKey: crypto.randomUUID(),
    auth: 'of ann',
    authData: { id: 'ann' },
    logSink: { log() {} },
    ...given,
  });
  const [control, setControl] = solid.createSignal({ action: 'enable' });
  const values = [];
  function Probe() {
    const value = useValue(app);
    return () => (values.push(JSON.stringify(value())), values.at(-1));
  }
  const nest = (Component, own, child) => () =>
    solid.createComponent(
      Component,
      solid.mergeProps(own, {
        get children() {
          return child();
        },
      }),
    );
  const probe = () => solid.createComponent(Probe, {});
  const container = document.createElement('div');
  const page = nest(app.ProvideZero, props, nest(app.ControlQueries, control, probe));
  const unmount = solid.render(page, container);
  onTestFinished(unmount);
  await cache.pass();
  // With this, the cache takes no write, so that they all stay in the rows.
  cache.isSilent = true;
  return {
    ...app,
    cache,
    values,
    setProps,
    setControl,
    unmount,
    shown: () => JSON.parse(container.textContent),
    async call(name, args) {
      app.zero.mutate.project[name](args);
      await cache.pass();
    },
  };
}

function useIds({ useQuery, all }) {
  const [rows] = useQuery(all);
  return () => rows().map(({ id }) => id);
}

test('queries follow mutations, and unmounting closes the instance', async () => {
  const app = await mount(useIds);
  await app.call('add', 'a');
  await app.call('add', 'b');
  await app.call('delete', { id: 'a' });
  expect([app.shown(), await solid.run(app.byId, { id: 'b' })]).toMatchObject([['b'], { id: 'b' }]);
  app.unmount();
  expect([app.cache.sockets.map(({ isOpen }) => isOpen), solid.getAuth()]).toEqual([[false], null]);
});

test('parameters and options may be accessors or stores', async () => {
  const [id, setId] = solid.createSignal();
  const [params, setParams] = solid.createStore({ id: 'a' });
  const app = await mount(({ useQuery, byId }) => {
    const [first, status] = useQuery(
      byId,
      () => id() && { id: id() },
      () => Boolean(id()),
    );
    const [second] = useQuery(byId, params, { ttl: '1m' });
    return () => [first()?.id ?? null, second()?.id ?? null, status().type];
  });
  await app.call('add', 'a');
  await app.call('add', 'b');
  expect(app.shown()).toEqual([null, 'a', 'unknown']);
  setId('a');
  setParams('id', 'b');
  await app.cache.pass();
  expect(app.shown()).toEqual(['a', 'b', 'unknown']);
});

test.for([{ action: 'enable' }, { whenDisabled: 'last-value' }])(
  "under %o, another user never sees the last one's rows",
  async (control) => {
    const app = await mount(useIds);
    await app.call('add', 'a');
    app.setControl(control);
    app.values.length = 0;
    app.setProps({ auth: 'of bob', authData: { id: 'bob' } });
    app.setControl({ action: 'enable' });
    await app.cache.pass();
    expect(new Set(app.values)).toEqual(new Set(['[]']));
    expect(app.cache.sockets.map(({ token, isOpen }) => [token, isOpen])).toEqual([
      ['of ann', false],
      ['of bob', true],
    ]);

    app.setProps('authData', 'id', 'eve');
    expect([app.zero.userID, solid.getAuth()]).toEqual(['eve', { id: 'eve' }]);
  },
);

test('a new token or claim keeps the instance, as does a user who is loading again', async () => {
  const app = await mount(useIds);
  await app.call('add', 'a');
  app.setProps({ auth: 'renewed', authData: { id: 'ann', role: 'editor' } });
  app.setProps({ authData: null });
  await app.cache.pass();
  expect([app.shown(), solid.getAuth()]).toEqual([['a'], { id: 'ann', role: 'editor' }]);
  expect(app.cache.sockets.map(({ token }) => token)).toEqual(['renewed']);
});

test('disable and ControlQueries empty or freeze the queries', async () => {
  const app = await mount(useIds, { disable: true });
  expect([app.shown(), app.cache.sockets]).toEqual([[], []]);
  app.setProps({ disable: false });
  await app.call('add', 'a');
  app.setControl({ whenDisabled: 'last-value' });
  await app.call('add', 'b');
  expect(app.shown()).toEqual(['a']);
  app.setControl({});
  expect(app.shown()).toEqual([]);
  app.setControl({ action: 'enable' });
  await app.cache.pass();
  expect(app.shown()).toEqual(['a', 'b']);
});

test('the hooks move to the instance that replaces a lost one', async () => {
  const app = await mount((client) => {
    const [ids, state] = [useIds(client), solid.useConnectionState()];
    return () => [ids(), state().name];
  });
  await app.call('add', 'a');
  app.cache.fail(cacheError('ClientNotFound', 'Client not found'));
  await app.cache.pass();
  await app.call('add', 'b');
  expect(app.shown()).toEqual([['b'], 'connected']);
});

test.for([
  ['optimistic', [true, false, null]],
  ['optimistic-deny', [false, false, false]],
])('until the server answers, usePermission is %s', async ([permissionStrategy, expected]) => {
  const [id, setId] = solid.createSignal('mine');
  const app = await mount(({ usePermission }) => usePermission('project', id), {
    options: { permissionStrategy },
  });
  await app.call('add', 'mine');
  await app.call('insert', { id: 'theirs', ownerId: 'bob' });
  const answers = [];
  for (const next of ['mine', 'theirs', 'unknown']) {
    setId(next);
    await app.cache.pass();
    answers.push(app.shown());
  }
  expect(answers).toEqual(expected);
});

test('useMutation follows a call through a new token to its refusal', async () => {
  let add, state;
  const refreshAuth = vi.fn(() => 'new');
  const app = await mount(
    ({ zero }) => {
      [add, state] = solid.useMutation(zero.mutate.project.add);
      return () => [state.pending, state.error?.message ?? null];
    },
    { refreshAuth },
  );
  app.cache.isSilent = false;
  app.cache.fault = (token) => token !== 'new' && failedPush(401);
  app.cache.refuse = () => ({ error: 'app', message: 'Not allowed.' });
  add('a');
  expect(app.shown()).toEqual([true, null]);
  await app.cache.pass(500);
  expect([app.shown(), refreshAuth.mock.calls.length]).toEqual([[false, 'Not allowed.'], 1]);
  state.reset();
  expect(app.shown()).toEqual([false, null]);
});

test("in a hot reload, a new client's hooks work below the old one's provider", async () => {
  const reloaded = createApp(solid);
  const app = await mount(() => useIds(reloaded));
  await app.call('add', 'a');
  expect(app.shown()).toEqual(['a']);
});

test('a hook outside the provider says so', () => {
  const { useQuery, all } = createApp(solid);
  expect(() => useQuery(all)).toThrow('inside <ProvideZero>');
});

test('a server renders the children with empty results, and does not connect', async () => {
  const cache = fakeCache();
  const app = createApp(onServer);
  const html = onServer.renderToString(() =>
    onServer.createComponent(app.ProvideZero, {
      cacheURL,
      authData: { id: 'ann' },
      get children() {
        const [, { pending }] = onServer.useMutation(app.zero.mutate.project.add);
        return `${useIds(app)().length} ${app.usePermission('project', 'a')()} ${pending}`;
      },
    }),
  );
  await cache.pass();
  expect([html, cache.sockets]).toEqual(['0 null false', []]);
});
