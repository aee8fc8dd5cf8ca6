import { type MutatorResult, Zero } from '@rocicorp/zero';
import { expect, onTestFinished } from 'vitest';
import { createRegistries } from 'zerogen/core';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';

export interface Stack {
  database: string;
  cacheURL: string;
}

type App = Parameters<typeof createRegistries>[0];

/** A real Zero client of an app, open until the running test ends. `null` is a visitor. */
export function connect(stack: Stack, app: App, apiURL: string, userID: string | null) {
  const { queries, mutators }: any = createRegistries(app);
  const zero = new Zero({
    schema: app.schema,
    mutators,
    cacheURL: stack.cacheURL,
    queryURL: `${apiURL}/query`,
    mutateURL: `${apiURL}/mutate`,
    ...(userID && { userID, auth: userID, context: { id: userID } }),
    storageKey: crypto.randomUUID(),
    ...CLIENT_OPTIONS,
  });
  onTestFinished(() => zero.close());
  const find = (registry: any, name: string) =>
    name.split('.').reduce((at, key) => at[key], registry);

  return {
    mutate: (name: string, args: unknown): MutatorResult => zero.mutate(find(mutators, name)(args)),

    /** Subscribes, and waits for the server's answer. `history` is each result from then on. */
    async watch(name: string, args?: unknown) {
      const view = zero.materialize(find(queries, name)(args));
      const history: any[] = [];
      const answered = Promise.withResolvers<any>();
      view.addListener((data, state, error) => {
        if (state === 'unknown') return;
        // Without the symbols that Zero keeps on rows.
        history.push(structuredClone(data));
        answered.resolve(error);
      });
      return { error: await answered.promise, history, now: () => history.at(-1) };
    },
  };
}

export async function expectAccepted(write: MutatorResult) {
  expect(await write.server).toEqual({ type: 'success' });
}

/** The error that the server gave for a mutation. */
export async function refusalOf(write: MutatorResult) {
  const result = await write.server;
  return result.type === 'error' ? result.error : expect.unreachable('The server accepted it.');
}
