import { setTimeout as sleep } from 'node:timers/promises';
import pg from 'pg';
import { afterAll, beforeAll, expect, onTestFinished, test, vi } from 'vitest';
import { createDatabase } from '../../support/database.ts';
import { startProxy } from '../../support/proxy.ts';
import { type Adapter, ADAPTERS } from './adapters.ts';
import { POLICIES } from './data.ts';
import { post, pushBody, SEED, serve } from './harness.ts';
import { schema, TABLES, ZERO_TABLES } from './schema.ts';

export type Rig = Awaited<ReturnType<typeof createRig>>;

/**
 * Gives each adapter a database, and the file a `test` that runs on all of them at once, since
 * these tests mostly wait. The first adapter also runs with policies. `inFront` puts something
 * between the server and its database.
 */
export function useAdapters(inFront = async (url: string) => url) {
  const places = new Map<string, { url: string; pool: pg.Pool }>();
  const setUps = [...ADAPTERS].map(([name, adapter]) => ({ name, adapter, policies: undefined }));
  setUps.push({ ...setUps[0], name: `${setUps[0].name} with policies`, policies: POLICIES });
  beforeAll(async () => {
    for (const { name } of setUps) {
      const url = await createDatabase();
      const pool = new pg.Pool({ connectionString: url });
      await pool.query(TABLES + ZERO_TABLES);
      places.set(name, { url: await inFront(url), pool });
    }
  });
  afterAll(() => Promise.all([...places.values()].map(({ pool }) => pool.end())));

  return (title: string, body: (rig: Rig) => Promise<unknown>, only = /./) =>
    test(title, async ({ skip, task }) => {
      vi.spyOn(console, 'warn').mockImplementation(() => {});
      const chosen = setUps.filter(({ name }) => only.test(name));
      skip(chosen.length === 0);
      const runs = chosen.map(async ({ name, adapter, policies }) => {
        try {
          const run = body(await createRig(adapter, places.get(name)!, policies));
          // Just before the test's own limit, which would not name the adapter.
          const late = sleep(task.timeout - 2000, undefined, { ref: false });
          await Promise.race([run, late.then(() => expect.fail('It did not end.'))]);
          return [];
        } catch (error) {
          return Object.assign(error, { message: `On ${name}: ${error.message}` });
        }
      });
      const failures = (await Promise.all(runs)).flat();
      if (failures.length > 0) throw new AggregateError(failures);
    });
}

async function createRig(
  adapter: Adapter,
  { url, pool }: { url: string; pool: pg.Pool },
  policies?: object,
) {
  const sql = async (text: string) => (await pool.query(text)).rows;
  await sql(SEED);
  const proxy = await startProxy(url);
  onTestFinished(proxy.stop);
  return {
    ...adapter,
    policies,
    proxy,
    sql,
    /** The projects that the test has added. */
    added: async () =>
      (await sql(`SELECT id FROM project WHERE id NOT IN ('anns', 'bobs') ORDER BY id`)).map(
        ({ id }) => id,
      ),
    /** Another program's open transaction. Call the result to commit it. */
    async hold(text: string) {
      const client = await pool.connect();
      onTestFinished(() => client.release(true));
      await client.query(`BEGIN; ${text}`);
      return () => client.query('COMMIT');
    },
    async untilBlocked() {
      const waiting = `SELECT 1 FROM pg_stat_activity
        WHERE wait_event_type = 'Lock' AND datname = current_database()`;
      await vi.waitFor(async () => expect(await sql(waiting)).not.toEqual([]), 20_000);
    },
    serve(handlers: Record<string, object>, options = {}) {
      const { database, close } = adapter.open(schema, proxy.url);
      onTestFinished(async () => void (await close?.()));
      const served = serve(handlers, { database, policies, ...options });
      /** Gives `ok` or the error's code, or the status if that is not 200. */
      async function deliver(authData, body) {
        const { response, status, asyncTasks } = await served.server.handleMutationRequest({
          authData,
          request: post(body),
        });
        await Promise.all(asyncTasks.map((task) => task()));
        if (status !== 200) return status;
        const { error, details } = response.mutations[0].result;
        return error ? (details?.code ?? error) : 'ok';
      }
      const push = (authData, name: string, args?: unknown) =>
        deliver(authData, pushBody([[name, args]]));
      return { ...served, deliver, push };
    },
  };
}

export const addProject = (ctx, id: string) => ctx.tx.mutate.project.insert({ id, ownerId: 'ann' });

export const wrappedOf = (ctx) => ctx.tx.dbTransaction.wrappedTransaction;
