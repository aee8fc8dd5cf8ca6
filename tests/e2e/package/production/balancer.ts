import { once } from 'node:events';
import http from 'node:http';
import type { AddressInfo } from 'node:net';
import { buffer } from 'node:stream/consumers';

/** A load balancer that also notes which new todos an API has answered as stored. */
export async function startBalancer() {
  const balancer = {
    host: '',
    ports: [] as number[],
    /** Gets every request, for as long as it takes connections. */
    preferred: undefined as number | undefined,
    acknowledged: new Set<string>(),
    refused: [] as unknown[],
    stop: () => server.close().closeAllConnections(),
  };
  let turn = 0;

  function note(push: Buffer, answer: Buffer) {
    const { mutations } = JSON.parse(`${push}`);
    for (const [at, { result }] of JSON.parse(`${answer}`).mutations.entries()) {
      const { name, args } = mutations[at];
      if (result.error && result.error !== 'alreadyProcessed') balancer.refused.push(result);
      else if (name === 'todo.insert') balancer.acknowledged.add(args[0].id);
    }
  }

  const server = http.createServer(async (request, response) => {
    const { ports, preferred } = balancer;
    const order = [preferred ?? ports[turn++ % ports.length], ...ports];
    const body = await buffer(request).catch(() => undefined);
    for (const port of body ? order : []) {
      try {
        const { answer, answerBody } = await forward(request, body!, port);
        const isPush = request.url!.startsWith('/api/zero/mutate');
        if (isPush && answer.statusCode === 200) note(body!, answerBody);
        return response.writeHead(answer.statusCode!, answer.headers).end(answerBody);
      } catch (error) {
        // Only a request that no process has seen may go to the next.
        if (error.code !== 'ECONNREFUSED') break;
      }
    }
    response.writeHead(502).end();
  });
  await once(server.listen(0, '127.0.0.1'), 'listening');
  balancer.host = `127.0.0.1:${(server.address() as AddressInfo).port}`;
  return balancer;
}

async function forward({ method, url, headers }: http.IncomingMessage, body: Buffer, port: number) {
  const options = { host: '127.0.0.1', port, method, path: url, headers, agent: false };
  const [answer] = (await once(http.request(options).end(body), 'response')) as [
    http.IncomingMessage,
  ];
  return { answer, answerBody: await buffer(answer) };
}
