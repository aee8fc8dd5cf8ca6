import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import * as zero from '@rocicorp/zero';
import { afterAll, beforeAll, expect, onTestFinished, test } from 'vitest';
import * as core from 'zerogen/core';
import { createTestApp } from 'zerogen/testing';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';
import { runSql } from '../../support/postgres.ts';
import { createApp, POLICY_TABLES, schema } from './policiesApp.ts';
import { eventually } from '../../support/eventually.ts';
import { type Stack } from './support.ts';

/** What Ann's store holds after each query. Her seats and her circle are hers to read. */
const FOR_ANN = {
  docs: 'lent memo plan',
  tags: 'idle urgent',
  bans: '',
  nested: 'ann-red lent memo plan red',
  acrossJunction: 'lent memo memo-foreign plan plan-urgent urgent',
  tagged: 'plan plan-urgent urgent',
  flipped: 'memo plan red',
  scalar: 'memo plan red',
  hiddenScalar: '',
  scalarTag: 'plan-urgent urgent',
  scalarRule: 'red',
  flippedRule: 'lent',
};

const idsOf = (rows: any[]) =>
  rows
    .map(({ id }) => id)
    .sort()
    .join(' ');

/**
 * What real clients get under policies. `installed` has the exports of Zero, `zerogen/core` and
 * `zerogen/server`, and the stack's zero-cache must take any API on this machine.
 */
export function policiesSuite(stack: Stack, installed: () => any) {
  let app, server, api: http.Server;

  beforeAll(async () => {
    const { createZeroServer, createRequestHandlers, toNodeListener } = installed();
    app = createApp(installed());
    server = createZeroServer({
      ...app,
      database: stack.database,
      onOperation() {},
    });
    const { fetch } = createRequestHandlers(server, ({ headers }) => {
      const id = headers.get('authorization')?.replace('Bearer ', '');
      return id ? { id } : null;
    });
    await once(
      (api = http.createServer(toNodeListener(fetch))).listen(0, '127.0.0.1'),
      'listening',
    );
  });
  afterAll(() => (api.close().closeAllConnections(), server.close()));

  function connect(id: string | null) {
    const { Zero, createBuilder, createRegistries, defineQueries, defineQuery } = installed();
    const { queries, mutators } = createRegistries(app);
    const url = `http://127.0.0.1:${(api.address() as AddressInfo).port}`;
    const client = new Zero({
      schema,
      mutators,
      cacheURL: stack.cacheURL,
      queryURL: `${url}/query`,
      mutateURL: `${url}/mutate`,
      ...(id && { userID: id, auth: id, context: { id } }),
      storageKey: crypto.randomUUID(),
      ...CLIENT_OPTIONS,
    });
    onTestFinished(() => client.close());
    const local = createBuilder(schema);
    const { $permission } = defineQueries({ $permission: { live: defineQuery(() => local.doc) } });
    async function sync(query) {
      let answer;
      client.materialize(query).addListener((_, state, error) => (answer = error ?? state));
      await eventually(() => ({ answer, connection: client.connection.state.current })).toEqual({
        answer: 'complete',
        connection: { name: 'connected' },
      });
    }
    return {
      client,
      local,
      mutators,
      sync: (name: string) => sync(queries.all[name]()),
      mayDelete: (doc: string) =>
        sync($permission.live({ model: 'doc', key: { id: doc }, operation: 'delete' })),
      /** The id of every row that the client has. */
      async store() {
        const reads = Object.keys(schema.tables).map((name) => client.run(local[name]));
        return idsOf((await Promise.all(reads)).flat());
      },
    };
  }

  /** Holds until the test ends, or until it is undone. */
  async function add(table: string, ...values: string[]) {
    const undo = () =>
      runSql(stack.database, `DELETE FROM guarded.${table} WHERE id = '${values[0]}'`);
    onTestFinished(async () => void (await undo()));
    await runSql(stack.database, `INSERT INTO guarded.${table} VALUES ('${values.join("', '")}')`);
    return undo;
  }

  test('a store holds no row that read refuses or that only a rule saw, as the test kit says', async () => {
    const inKit = createApp({ ...zero, ...core });
    const kit: any = await createTestApp(inKit as any);
    onTestFinished(() => kit.close());
    for (const insert of POLICY_TABLES.match(/INSERT[^;]*/g)) await kit.sql(insert);

    for (const id of ['ann', null]) {
      const stores = {};
      const predicted = {};
      for (const [name, query] of Object.entries(inKit.groupedQueries.all)) {
        const { client, sync, store } = connect(id);
        await sync(name);
        stores[name] = await store();
        predicted[name] = idsOf(Object.values(await kit.as(id && { id }).synced(query)).flat());
        await client.close();
      }
      if (id === 'ann') expect(stores).toEqual(FOR_ANN);
      if (id === null) expect(Object.values(stores).join('')).toBe('');
      expect(stores).toEqual(predicted);
    }
  });

  test('a grant and a revocation take effect live, and sync nothing of the rule', async () => {
    const { sync, store } = connect('zoe');
    await Promise.all(['docs', 'tags', 'scalarRule'].map(sync));
    expect(await store()).toBe('');

    const unseat = await add('seat', 'zoe-red', 'red', 'zoe', 'writer');
    await eventually(store).toBe('idle memo plan red urgent');
    const unban = await add('ban', 'zoe-ban', 'red', 'zoe');
    await eventually(store).toBe('idle urgent');
    await unban();
    await eventually(store).toBe('idle memo plan red urgent');
    await unseat();
    await eventually(store).toBe('');

    const tagged = connect('zoe');
    await add('tagging', 'memo-urgent', 'memo', 'urgent', 'zoe');
    await tagged.sync('scalarTag');
    const leave = await add('seat', 'zoe-red', 'red', 'zoe', 'writer');
    await eventually(tagged.store).toBe('memo-urgent urgent');
    await leave();
    await eventually(tagged.store).toBe('');

    await add('circle', 'club', 'zoe');
    const unshare = await add('share', 'secret-club', 'secret', 'club');
    await eventually(store).toBe('secret');
    await unshare();
    await eventually(store).toBe('');
  });

  test('$permission.live syncs the row and the readable rows of its rule, and nothing else', async () => {
    const storeOf = async (id: string, doc: string) => {
      const { mayDelete, store } = connect(id);
      await mayDelete(doc);
      return store;
    };
    expect(await (await storeOf('ann', 'memo'))()).toBe('ann-red memo red');
    expect(await (await storeOf('ann', 'lent'))()).toBe('lent');
    // The rule holds, through a team that she is banned from.
    expect(await (await storeOf('ann', 'barred'))()).toBe('');
    expect(await (await storeOf('eve', 'memo'))()).toBe('');

    const store = await storeOf('bob', 'memo');
    expect(await store()).toBe('memo');
    const demote = await add('seat', 'bob-lead', 'red', 'bob', 'lead');
    await eventually(store).toBe('bob-lead memo red');
    await demote();
    await eventually(store).toBe('memo');
  });

  test('a client predicts what set gives, and takes back what is denied', async () => {
    onTestFinished(async () => {
      await runSql(stack.database, `DELETE FROM guarded.doc WHERE id = 'new'`);
    });
    const { client, local, mutators, sync, store } = connect('bob');
    await sync('docs');
    const authors = [];
    client
      .materialize(local.doc.where('id', 'new').one())
      .addListener((doc) => doc && authors.push(doc.authorId));
    const insert = (id, teamId) =>
      client.mutate(mutators.doc.insert({ id, teamId, authorId: 'eve' }));

    const write = insert('new', 'red');
    await write.client;
    expect(await client.run(local.doc.where('id', 'new').one())).toMatchObject({ authorId: 'bob' });
    expect(await write.server).toMatchObject({ type: 'success' });
    expect(await insert('stray', 'blue').server).toMatchObject({
      error: { details: { code: 'permission_denied' } },
    });
    await eventually(store).toBe('memo new plan');
    expect(new Set(authors)).toEqual(new Set(['bob']));
  });
}
