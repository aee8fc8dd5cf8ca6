// `npm start`: serves the page, the login, and the two endpoints that zero-cache calls.
import { readFileSync } from 'node:fs';
import { setTimeout } from 'node:timers/promises';
import { serve } from '@hono/node-server';
import { serveStatic } from '@hono/node-server/serve-static';
import { Hono } from 'hono';
import { bodyLimit } from 'hono/body-limit';
import { compress } from 'hono/compress';
import { etag } from 'hono/etag';
import postgres from 'postgres';
import { createRequestHandlers } from 'zerogen/server';
import { createServer } from '../data/server';
import { requireEnv } from './env';
import { createLogin } from './login';

const env = requireEnv('ZERO_UPSTREAM_DB', 'APP_URL', 'ZERO_CACHE_URL', 'BETTER_AUTH_SECRET');

// The default `backoff` grows to 20 s, for which the login would miss that Postgres is back.
const sql = postgres(env.ZERO_UPSTREAM_DB, { idle_timeout: 30, backoff: 0.25 });
const login = createLogin(sql, env.APP_URL, env.BETTER_AUTH_SECRET);
const zeroServer = createServer(env.ZERO_UPSTREAM_DB);
const zero = createRequestHandlers(zeroServer, login.authenticate);

// The page gets zero-cache's URL from here, so that one build can run anywhere.
const page = readFileSync('dist/client/index.html', 'utf8').replace(
  '<html',
  () => `<html data-cache-url="${encodeURI(env.ZERO_CACHE_URL)}"`,
);

const app = new Hono();
app.use(async (c, next) => {
  await next();
  if (!c.res.headers.has('Cache-Control')) c.header('Cache-Control', 'no-cache');
  // While it stops, callers are to take their next request to another process.
  if (!server.listening) c.header('Connection', 'close');
});
app.get('/health', (c) =>
  sql`SELECT 1`.then(
    () => c.text('ok'),
    () => c.text('The database cannot be reached.', 503),
  ),
);
app.all('/api/auth/*', bodyLimit({ maxSize: 100_000 }), (c) => login.handler(c.req.raw));
app.all('/api/zero/*', (c) => zero.fetch(c.req.raw));
app.get('/', (c) => c.html(page));
app.get('*', compress(), etag(), serveStatic({ root: 'dist/client' }));

const server = serve({ fetch: app.fetch, port: Number(process.env.PORT || 3000) }, ({ port }) =>
  console.log(`Listening on port ${port}`),
);

await new Promise((resolve) => process.on('SIGTERM', resolve).on('SIGINT', resolve));
console.log('Stopping');
const closed = new Promise((resolve) => server.close(resolve));
// This waits for the writes in flight, and for their tasks.
await zeroServer.close();
// A browser may hold a connection open without ever using it.
await Promise.race([closed, setTimeout(5000)]);
await sql.end({ timeout: 1 });
process.exit();
