import { ApplicationError, defineMutator, defineMutators } from '@rocicorp/zero';
import * as v from 'valibot';
import { describe, expect, test, vi } from 'vitest';
import {
  ensureAuth,
  mutations,
  PermissionError,
  run,
  serverWhere,
  unchecked,
  zql,
} from '../../../src/runtime/core/index.ts';
import { serve, sql } from '../support/harness.ts';
import { ann, eve, policies, schema, serveTeams, useTeams } from './policies/support.ts';

useTeams();

const tag = { id: 'new', teamId: 'blue' };
const tags = async () =>
  (await sql(`SELECT id FROM tag WHERE id LIKE 'new%' ORDER BY id`)).map(({ id }) => id);

describe('unchecked(zeroServer) acts as the system', () => {
  function serveSystem(handlers = {}, options = {}) {
    const writers = [];
    const writeHooks = { tag: ({ auth }) => writers.push(auth) };
    const defaults = { writeHooks, defaultMutateAuthData: ann };
    const served = serveTeams({}, handlers, { ...defaults, ...options });
    return { ...served, writers, system: unchecked(served.server) };
  }

  test('a generated mutation needs no grant, and has its validator and its hook', async () => {
    const insert = v.object({ id: v.pipe(v.string(), v.maxLength(3)), teamId: v.string() });
    const { server, system, writers } = serveSystem({}, { mutations: { tag: { insert } } });
    await expect(server.mutate.tag.insert(tag)).rejects.toThrow(PermissionError);
    await expect(system.mutate.tag.insert({ ...tag, id: 'newer' })).rejects.toThrow(/^Invalid/);
    await system.mutate.tag.insert(tag);
    expect([await tags(), writers]).toEqual([['new'], [null]]);
  });

  test('`set` replaces none of its values', async () => {
    const { system } = serveSystem();
    await system.mutate.doc.upsert({ id: 'new', teamId: 'blue', authorId: 'robot', title: '' });
    expect(await system.query((q) => q.doc.where('id', 'new').one())).toMatchObject({
      authorId: 'robot',
    });
  });

  test('a custom one reads every row and passes ctx.can, but has no user', async () => {
    const custom = {
      async count({ tx, can, authData }) {
        await can(
          serverWhere('doc', () => false),
          'anns',
        );
        return [authData, (await tx.run(zql.doc)).length, (await run(zql.doc)).length];
      },
      mine: async () => ensureAuth(),
    };
    const { system } = serveSystem({ custom });
    expect(await system.mutate.custom.count()).toEqual([null, 3, 3]);
    await expect(system.mutate.custom.mine()).rejects.toThrow('Not logged in.');
    expect(await system.mutate.custom.mine(undefined, { authData: eve })).toEqual(eve);
  });

  test('so does a native one, and the callback form', async () => {
    const add = defineMutator(v.string(), ({ tx, args }) =>
      tx.mutate.tag.insert({ ...tag, id: args }),
    );
    const mutators = defineMutators({ native: { add } });
    const { system, writers } = serveSystem({}, { mutators });
    await expect(system.mutate(mutators.native.add(1))).rejects.toThrow(/^Invalid/);
    await system.mutate(mutators.native.add('new1'));
    await system.mutate(async (tx, all) => {
      await all.tag.insert(tx, { ...tag, id: 'new2' });
      await tx.mutate.tag.insert({ ...tag, id: 'new3' });
    });
    expect([await tags(), writers]).toEqual([
      ['new1', 'new2', 'new3'],
      [null, null, null],
    ]);
  });

  test('inside a user’s mutation it joins the transaction, and lends the user nothing', async () => {
    const custom = {
      async both({ tx }) {
        await system.mutate.tag.insert(tag);
        await tx.mutate.tag.insert({ ...tag, id: 'new2' });
      },
    };
    const { system, push, writers } = serveSystem({ custom });
    expect(await push(ann, 'custom.both')).toBe('permission_denied');
    expect([await tags(), writers]).toEqual([[], [null]]);
  });

  test('it passes the older rules too', async () => {
    const { server } = serve({ tag: mutations('tag', { update: () => false }) }, { schema });
    await unchecked(server).mutate.tag.insert(tag);
    await unchecked(server).mutate.tag.update({ ...tag, teamId: 'red' });
    expect(await sql(`SELECT "teamId" FROM tag WHERE id = 'new'`)).toEqual([{ teamId: 'red' }]);
  });
});

describe('what is logged by default', () => {
  class Full extends Error {}
  const throwing = (error) => () => {
    throw error;
  };
  const refusals = {
    'a plain Error': new Error('The plan is full.'),
    'an ApplicationError': new ApplicationError('No.', { details: { reason: 'plan' } }),
    'one with a cause': new ApplicationError('No.', { cause: new Error('why') }),
    'a class of clientErrors': new Full('No.'),
    'a PermissionError': new PermissionError('Admins only.'),
  };
  const faults = {
    'a TypeError': new TypeError('x is not a function'),
    'an Error with a cause': new Error('Failed.', { cause: new Error('why') }),
    'a class that is not listed': new (class Other extends Error {})('No.'),
  };

  /** How often it is logged, when a handler, a hook and a check of queries throw it. */
  async function logsOf(error) {
    const logged = vi
      .spyOn(console, 'error')
      .mockClear()
      .mockImplementation(() => {});
    const options = {
      onOperation: undefined,
      clientErrors: [Full],
      writeHooks: { team: throwing(error) },
      validateQuery: throwing(error),
    };
    const { result, ask } = serveTeams({}, { custom: { fail: throwing(error) } }, options);
    await result(ann, 'custom.fail');
    await result(ann, 'team.update', { id: 'red', name: 'R' });
    await ask(ann, ['$permission.live', {}]);
    return logged.mock.calls.length;
  }

  test.each(Object.entries(refusals))('not %s', async (_, error) => {
    expect(await logsOf(error)).toBe(0);
  });

  test.each(Object.entries(faults))('%s', async (_, error) => {
    expect(await logsOf(error)).toBe(3);
  });

  test('not a grant’s message, nor a unique value that is taken', async () => {
    const logged = vi.spyOn(console, 'error').mockClear();
    const update = { rule: true, check: ({ row }) => row.name !== '', message: 'Name it.' };
    const { result } = serveTeams(
      { team: { ...policies.team, update } },
      {},
      { onOperation: undefined },
    );
    const rename = (name) => result(ann, 'team.update', { id: 'red', name });
    expect(await rename('')).toMatchObject({ message: 'Name it.' });
    expect(await rename('Blue')).toMatchObject({ details: { code: 'permission_denied' } });
    expect(logged).not.toHaveBeenCalled();
  });

  test('onOperation gets a refusal as denied, and the same error of a task as a fault', async () => {
    const error = refusals['a plain Error'];
    const later = ({ server }) => server.enqueueTask(throwing(error));
    const { push, events } = serveTeams({}, { custom: { fail: throwing(error), later } });
    await push(ann, 'custom.fail');
    await push(ann, 'custom.later');
    expect(events.map(({ outcome }) => outcome)).toEqual(['denied', 'ok', 'error']);
  });
});
