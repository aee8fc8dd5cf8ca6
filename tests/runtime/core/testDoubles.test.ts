import { AsyncLocalStorage } from 'node:async_hooks';
import { zeroNodePg } from '@rocicorp/zero/server/adapters/pg';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import {
  ensureLoggedIn,
  getAuth,
  mutations,
  PermissionError,
  setupAsyncLocalStorage,
  zql,
} from '../../../src/runtime/core/index.ts';
import { ann, bob, ownsNote, tick } from '../support/data.ts';
import { database, notes, SEEDED_NOTES, serve, useDatabase } from '../support/harness.ts';
import { schema } from '../support/schema.ts';

function fake(authData = ann) {
  const steps = [];
  const write = new Proxy({}, { get: (_, name) => async (row) => void steps.push([name, row]) });
  const can = async (rule) => void steps.push(rule);
  return { steps, ctx: { authData, can, tx: { mutate: { note: write }, run: async () => [] } } };
}

const row = { id: 'c', ownerId: 'bob', title: 'new' };
const note = mutations('note', ownsNote);

describe('with no server in the process', () => {
  test('a generated mutation writes to the fake, and asks its can', async () => {
    const { ctx, steps } = fake();
    await note.insert(ctx, row);
    await note.delete(ctx, row);
    expect(steps.splice(0)).toEqual([['insert', row], ownsNote, ownsNote, ['delete', row]]);
    const can = () => Promise.reject(new Error('No.'));
    await expect(note.update({ ...ctx, can }, row)).rejects.toThrow('No.');
    const insertOnly = mutations('note', { insert: ownsNote });
    await expect(insertOnly.delete(ctx, row)).rejects.toThrow(PermissionError);
    expect(steps).toEqual([]);
  });

  test("a handler sees its ctx's user across awaits, and needs no schema for zql", async () => {
    async function who(ctx) {
      await ctx.tx.run(zql.note.where('id', 'a').one());
      await tick();
      return ensureLoggedIn().id;
    }
    const [custom, guarded] = [mutations({ who }), mutations('note', ownsNote, { insert: who })];
    const calls = [custom.who(fake().ctx), guarded.upsert(fake(bob).ctx, row)];
    expect(await Promise.all(calls)).toEqual(['ann', 'bob']);
    await expect(custom.who(fake(null).ctx)).rejects.toThrow('Not logged in.');
    expect(getAuth()).toBeNull();
  });
});

describe('beside a server', () => {
  useDatabase();

  test('a fake still works in a test, but a real transaction is never written to', async () => {
    const { server } = serve({ note });
    const { ctx, steps } = fake();
    await note.insert(ctx, row);
    expect(steps).toHaveLength(2);

    const db = zeroNodePg(schema, database.pool);
    const whole = async (tx) => note.insert({ ...ctx, tx }, row);
    const inParts = (tx) => whole({ mutate: tx.mutate });
    const refusal = 'needs the ctx of a running one';
    await expect(server.transaction(inParts)).rejects.toThrow(refusal);
    await expect(db.transaction(whole)).rejects.toThrow(refusal);
    onTestFinished(() => void vi.unstubAllEnvs());
    vi.stubEnv('NODE_ENV', undefined).stubEnv('VITEST', undefined);
    await expect(db.transaction(inParts)).rejects.toThrow(refusal);
    expect(await notes()).toEqual(SEEDED_NOTES);
  });

  test("a host's own AsyncLocalStorage carries the user", async () => {
    const run = vi.fn();
    class Own extends AsyncLocalStorage {
      override run(store, work) {
        run(store.authData);
        return super.run(store, work);
      }
    }
    setupAsyncLocalStorage(Own);
    const { server } = serve({ x: { who: () => tick().then(getAuth) } });
    expect(await server.mutate.x.who(undefined, { authData: bob })).toEqual(bob);
    expect(run).toHaveBeenCalledWith(bob);
  });
});
