import { onTestFinished } from 'vitest';
import { mutations, zql } from '../../../src/runtime/core/index.ts';
import { connectHeadless, createZeroClient } from '../../../src/runtime/react/index.ts';
import { cacheURL, fakeCache } from './fakeCache.ts';
import { schema } from './schema.ts';

export const allProjects = () => zql.project;

const mutate = mutations({
  async add(ctx, id) {
    if (id.startsWith('throw ')) throw new Error(id.slice(6));
    await ctx.tx.mutate.project.insert({ id, ownerId: ctx.authData.id });
  },
});

/** A client that is not connected yet, and the cache that it will meet. */
export function setUpClient() {
  const cache = fakeCache();
  const client = createZeroClient({
    schema,
    models: { project: { mutate } },
    groupedQueries: { project: { allProjects } },
  });
  const storageKey = crypto.randomUUID();

  async function connect(props = {}) {
    const connection = connectHeadless(client, {
      cacheURL,
      storageKey,
      auth: 'token',
      authData: { id: 'ann' },
      logSink: { log() {} },
      ...props,
    });
    onTestFinished(connection.close);
    await cache.pass();
    return connection;
  }

  return {
    cache,
    client,
    connect,
    /** Writes, and lets the cache answer if it will. */
    async add(id: string) {
      const result = client.zero.mutate.project.add(id);
      await cache.pass();
      return result;
    },
    rows: async () => (await client.zero.run(zql.project)).map(({ id }) => id),
    /** Lets time pass until the promise has settled. */
    async finish(promise: Promise<unknown>) {
      await Promise.allSettled([promise, cache.pass(2500)]);
      return promise;
    },
  };
}
