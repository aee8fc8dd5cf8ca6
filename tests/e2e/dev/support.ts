import { once } from 'node:events';
import net from 'node:net';
import * as ownZero from '@rocicorp/zero';
import { expect, onTestFinished } from 'vitest';
import { App, type AppOptions } from '../../support/app.ts';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';
import { followDev } from '../../support/dev.ts';

export const SCHEMA = 'src/db/schema.ts';

export async function createStarter(options: AppOptions = {}) {
  const app = new App({ with: ['drizzle-kit', '@electric-sql/pglite'], ...options });
  expect((await app.call('zerogen init')).exitCode).toBe(0);
  return app;
}

export function edit(app: App, file: string, from: string | RegExp, to: string) {
  expect(app.read(file)).toMatch(from);
  app.write({ [file]: app.read(file).replace(from, to) });
}

export function startDev(app: App, args: string[] = [], env?: NodeJS.ProcessEnv) {
  return followDev(app.spawn(['zerogen', 'dev', '--json', ...args], env));
}

/** A `dev` that ends with the running test. */
export function devForTest(...given: Parameters<typeof startDev>) {
  const dev = startDev(...given);
  onTestFinished(async () => void (await dev.interrupt()));
  return dev;
}

/** A real client that knows `more` text columns of `todos`, and follows one query. */
export function connect(
  cacheURL: string,
  user: string,
  { more = [], query = 'all', library = ownZero } = {},
) {
  const { createBuilder, defineMutator, defineMutators, defineQueries, defineQuery, Zero } =
    library;
  const columns = Object.fromEntries(
    ['id', 'title', ...more].map((it) => [it, { type: 'string' }]),
  );
  const todo = { name: 'todo', serverName: 'todos', columns, primaryKey: ['id'] };
  const schema: any = { tables: { todo }, relationships: { todo: {} } };
  const nothing = () => defineMutator(async () => {});
  const mutators: any = defineMutators({
    todo: { insert: nothing(), update: nothing(), shout: nothing(), mail: nothing() },
  });
  const all = defineQuery(() => (createBuilder(schema) as any).todo);
  const queries: any = defineQueries({ todo: { [query]: all } });
  const zero = new Zero({
    schema,
    mutators,
    cacheURL,
    userID: user,
    auth: user,
    storageKey: crypto.randomUUID(),
    ...CLIENT_OPTIONS,
    onUpdateNeeded(reason) {
      void zero.close();
      throw new Error(`zero-cache turned the client away: ${reason.message}`);
    },
  });
  onTestFinished(() => zero.close());
  const view = zero.materialize(queries.todo[query]());
  const rows = (): any[] => JSON.parse(JSON.stringify(view.data));
  return {
    rows,
    ids: () => rows().map(({ id }) => id),
    mutate: async (name: string, args?: object) =>
      (await zero.mutate(mutators.todo[name](args)).server).type,
  };
}

/** Runs one of the studio's jobs, as its page does. */
export async function askStudio(studioURL: string, job: string, input: object = {}) {
  const { origin, search } = new URL(studioURL);
  const init = { method: 'POST', headers: { origin }, body: JSON.stringify(input) };
  const { value, error }: any = await (await fetch(`${origin}/${job}${search}`, init)).json();
  if (error) throw new Error(error);
  return value;
}

/** Stands for the app's production database, and notes what reaches it. */
export async function fakeProduction() {
  let connections = 0;
  let bytes = 0;
  const server = net.createServer((socket) => {
    connections++;
    socket.on('error', () => {}).on('data', ({ length }) => ((bytes += length), socket.destroy()));
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  const { port } = server.address() as net.AddressInfo;
  return {
    port,
    url: `postgres://app:secret@127.0.0.1:${port}/production`,
    connections: () => connections,
    bytes: () => bytes,
    close: () => void server.close(),
  };
}
