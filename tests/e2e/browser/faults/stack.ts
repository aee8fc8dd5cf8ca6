import { once } from 'node:events';
import net from 'node:net';
import { defineQueries, defineQuery } from '@rocicorp/zero';
import { build } from 'esbuild';
import { createRequestHandlers, createZeroServer } from 'zerogen/server';
import { runSql, startPostgres } from '../../../support/postgres.ts';
import { startZeroCache } from '../../../support/zeroCache.ts';
import { serve } from '../../stack/api.ts';
import { app, mine, TABLES } from './data.ts';

/** Postgres, an API, zero-cache and the two pages. The API and the database can be taken away. */
export async function startStack(stops: (() => unknown)[]) {
  const postgres = await startPostgres();
  stops.push(postgres.stop);
  const upstream = await postgres.createDatabase();
  await runSql(upstream, TABLES);

  const database = await startRelay(upstream);
  const queries = defineQueries({ entry: { mine: defineQuery(mine) } });
  const server = createZeroServer({ ...app, queries, database: database.url, onOperation() {} });
  const tokens = new Map<string, string>();
  const handlers = createRequestHandlers(server, ({ headers }) => {
    const id = tokens.get(headers.get('authorization')!.replace('Bearer ', ''));
    if (!id) throw new Error('The token has expired.');
    return { id };
  });
  const endpoints = await serve(handlers.fetch);
  const api = await startRelay(endpoints.url);
  stops.push(database.leave, server.close, endpoints.stop, api.leave);

  const cacheDatabase = await startRelay(upstream);
  stops.push(cacheDatabase.leave);
  const cache = await startZeroCache({
    upstream: cacheDatabase.url,
    queryURL: `${api.url}query`,
    mutateURL: `${api.url}mutate`,
  });
  stops.push(cache.stop);

  const scripts = await bundlePages();
  const site = await serve(async (request) => {
    const { pathname, searchParams } = new URL(request.url);
    const reply = (text: string, type: string) =>
      new Response(text, { headers: { 'content-type': `text/${type}` } });
    if (scripts.has(pathname)) return reply(scripts.get(pathname)!, 'javascript');
    if (pathname !== '/token') {
      return reply(`<main></main><script type="module" src="${pathname}.js"></script>`, 'html');
    }
    const token = crypto.randomUUID();
    tokens.set(token, searchParams.get('user')!);
    return reply(token, 'plain');
  });
  stops.push(site.stop);

  const sql = (text: string, values?: unknown[]) => runSql(upstream, text, values);
  return {
    api,
    database,
    cacheDatabase,
    sql,
    expireTokens: () => tokens.clear(),
    urlOf: (page: string, user: string) => `${site.url}/${page}?user=${user}&cache=${cache.url}`,
    async stored(user: string) {
      const rows = await sql('SELECT * FROM entry WHERE "ownerId" = $1 ORDER BY position', [user]);
      return rows.map(({ text }) => text);
    },
  };
}

async function bundlePages() {
  const { outputFiles } = await build({
    entryPoints: ['react.ts', 'solid.ts'],
    absWorkingDir: import.meta.dirname,
    outdir: '/',
    bundle: true,
    format: 'esm',
    write: false,
  });
  return new Map(outputFiles.map(({ path, text }) => [path, text]));
}

/** Stands before a server. While it is away, connections break and new ones are refused. */
async function startRelay(target: string) {
  const url = new URL(target);
  const targetPort = Number(url.port);
  const sockets = new Set<net.Socket>();
  const relay = net.createServer((near) => {
    const far = net.connect(targetPort, '127.0.0.1');
    for (const [from, to] of [
      [near, far],
      [far, near],
    ]) {
      sockets.add(from);
      from.on('error', () => {}).on('close', () => to.destroy());
      from.pipe(to);
    }
  });
  await once(relay.listen(0, '127.0.0.1'), 'listening');
  url.port = String((relay.address() as net.AddressInfo).port);
  return {
    url: url.href,
    leave() {
      relay.close();
      sockets.forEach((socket) => socket.destroy());
    },
    async comeBack() {
      if (!relay.listening) await once(relay.listen(Number(url.port), '127.0.0.1'), 'listening');
    },
  };
}
