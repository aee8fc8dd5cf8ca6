import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import {
  createRequestHandlers,
  createZeroServer,
  type RequestHandler,
  toNodeListener,
  type ZeroServerOptions,
} from 'zerogen/server';

export async function serve(handler: RequestHandler) {
  const server = http.createServer(toNodeListener(handler));
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    stop: () => server.close().closeAllConnections(),
  };
}

/** An app's API, for which a token is the id of its user. */
export async function startApi(options: ZeroServerOptions) {
  const zeroServer = createZeroServer(options);
  const handlers = createRequestHandlers(zeroServer, ({ headers }) => {
    const id = headers.get('authorization')?.replace('Bearer ', '');
    return id ? { id } : null;
  });
  const { url, stop } = await serve(handlers.fetch);
  return {
    url,
    zeroServer,
    async stop() {
      stop();
      await zeroServer.close();
    },
  };
}
