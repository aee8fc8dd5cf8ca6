// One API process. ZEROGEN_PACKAGE names the folder of another built version to test.
import fs from 'node:fs';
import http from 'node:http';
import { createRequire } from 'node:module';
import path from 'node:path';
import { pathToFileURL } from 'node:url';
import { API_KEY, createApp, schema, serverOptions } from './app.ts';

const { ADAPTER, DATABASE_URL, POLICIES, ZEROGEN_PACKAGE } = process.env;
const { resolve } = createRequire(
  ZEROGEN_PACKAGE ? path.resolve(ZEROGEN_PACKAGE, 'package.json') : import.meta.url,
);
const load = (name: string) => import(pathToFileURL(resolve(name)).href);
const { defineQueries, defineQuery } = await load('@rocicorp/zero');
const core = await load('zerogen/core');
const { createRequestHandlers, createZeroServer, toNodeListener } = await load('zerogen/server');

async function openDatabase() {
  if (!ADAPTER) return DATABASE_URL;
  const { ADAPTERS } = await import('../../runtime/support/adapters.ts');
  // As docs/reliability.md tells an app to.
  const settings = ADAPTER.endsWith('postgres.js 3') ? '?fetch_types=false' : '';
  return ADAPTERS.get(ADAPTER)!.open(schema, DATABASE_URL + settings).database;
}

// Unbuffered, since the process may be killed at any time.
const tell = (line: string) => fs.writeSync(1, `${line}\n`);

const app = createApp(core, Boolean(POLICIES));
const server = createZeroServer({
  schema,
  models: app.models,
  policies: app.policies,
  writeHooks: app.writeHooks,
  queries: defineQueries({ ledger: { accounts: defineQuery(app.groupedQueries.ledger.accounts) } }),
  database: await openDatabase(),
  onOperation: ({ outcome, error }) =>
    tell(error?.name === 'TimeLimitError' ? 'timedOut' : outcome),
  ...serverOptions,
});
const handlers = createRequestHandlers(server, {
  apiKey: API_KEY,
  authenticate: ({ headers }) => ({ id: headers.get('authorization').replace('Bearer ', '') }),
});
const listener = http.createServer(toNodeListener(handlers.fetch));
listener.listen(0, '127.0.0.1', () => tell(`http://127.0.0.1:${listener.address().port}`));

// The pipe closes however the parent ends.
process.stdin.on('close', () => process.exit()).resume();
