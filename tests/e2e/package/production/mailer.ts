import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';

/** What the app's tasks call: `/begin/<API's port>` and then `/<id>`. The first can be kept waiting. */
export async function startMailer() {
  let isHolding = false;
  const waiting: http.ServerResponse[] = [];
  const sent: string[] = [];
  const server = http.createServer(({ url }, response) => {
    if (!url!.startsWith('/begin/')) sent.push(url!.slice(1));
    else if (isHolding) return void waiting.push(response);
    response.end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    sent,
    waiting,
    waitingFrom: (port: number) => waiting.filter(({ req }) => req.url === `/begin/${port}`).length,
    hold: () => void (isHolding = true),
    release() {
      isHolding = false;
      for (const response of waiting.splice(0)) response.end();
    },
    stop: () => server.close().closeAllConnections(),
  };
}
