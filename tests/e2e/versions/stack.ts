import { once } from 'node:events';
import fs from 'node:fs';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { onTestFinished } from 'vitest';
import { CLIENT_OPTIONS } from '../../support/clientOptions.ts';
import { loadApp } from '../../support/ledgerApp.ts';
import { runSql, type Postgres } from '../../support/postgres.ts';
import { startZeroCache } from '../../support/zeroCache.ts';
import { run, writeApp } from './releases.ts';

export interface StackOptions {
  /** The app's sources, which are generated from. */
  files: Record<string, string>;
  /** Creates its tables. */
  sql: string;
  /** Exports for `createZeroServer` beside the usual ones, as imported from `generated/`. */
  exports?: string;
}

const EXPORTS = `export { Zero } from '@rocicorp/zero';
  export { createRegistries } from 'zerogen/core';
  export { createRequestHandlers, toNodeListener } from 'zerogen/server';`;

/**
 * An app on one installed Zero: its server, that Zero's own zero-cache, and its clients, until the
 * running test ends. A user's token is their id.
 */
export async function startStack(installed: string, postgres: Postgres, options: StackOptions) {
  const root = writeApp(installed, 'app', options.files);
  await run('zerogen generate --strict', root);
  const app = await loadApp(root, EXPORTS + (options.exports ?? ''));
  const database = await postgres.createDatabase();
  await runSql(database, options.sql);
  await runSql(database, fs.readFileSync(`${root}/src/data/generated/publication.sql`, 'utf8'));

  const server = app.createZeroServer({ ...app, database });
  onTestFinished(() => server.close());
  const { fetch } = app.createRequestHandlers(server, ({ headers }) => {
    const id = headers.get('authorization')?.replace('Bearer ', '');
    return id ? { id } : null;
  });
  const api = http.createServer(app.toNodeListener(fetch)).listen(0, '127.0.0.1');
  await once(api, 'listening');
  onTestFinished(() => void api.close().closeAllConnections());
  const url = `http://127.0.0.1:${(api.address() as AddressInfo).port}`;

  const cache = await startZeroCache({
    project: installed,
    upstream: database,
    publications: ['zerogen'],
    queryURL: `${url}/query`,
    mutateURL: `${url}/mutate`,
  });
  onTestFinished(async ({ task }) => {
    if (task.result?.state === 'fail') console.log(cache.log().slice(-6000));
    await cache.stop();
    // A slot's name holds for the whole server, and the next zero-cache may pick the same.
    await runSql(postgres.url, `DROP DATABASE ${new URL(database).pathname.slice(1)} WITH (FORCE)`);
  });

  function connect(id: string) {
    const { queries, mutators, bind } = app.createRegistries(app);
    const zero = new app.Zero({
      schema: app.schema,
      mutators,
      cacheURL: cache.url,
      userID: id,
      auth: id,
      context: { id },
      ...CLIENT_OPTIONS,
    });
    const unbind = bind(zero);
    onTestFinished(() => (unbind(), zero.close()));
    return { zero, queries, mutators };
  }
  return { root, server, database, connect };
}
