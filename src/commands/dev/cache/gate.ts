import { randomUUID } from 'node:crypto';
import http from 'node:http';
import net from 'node:net';
import type { Duplex } from 'node:stream';
import { REHOME_MESSAGE } from '../../../runtime/zero/cache/messages.ts';
import type { CallerCheck } from '../http/callers.ts';
import { Hold } from '../http/hold.ts';
import { listen, LOOPBACK } from '../processes/ports.ts';
import { Frames, textFrame } from './frames.ts';
import { GATE_HEADER } from './requireGateKey.ts';

const RECONNECT_FRAME = textFrame(REHOME_MESSAGE);
const CLOSING_MS = 1000;

/** The port that clients know. It outlasts each zero-cache, and checks who calls. */
export class Gate {
  readonly key = randomUUID();
  readonly hold = new Hold();
  /** zero-cache's port. */
  target: number | undefined;
  readonly #server = http.createServer();
  readonly #sockets = new Set<Duplex>();
  readonly #dismissals = new Set<() => void>();

  constructor(refuses: CallerCheck) {
    this.#server.on('connection', (socket) => {
      this.#sockets.add(socket.on('close', () => this.#sockets.delete(socket)));
    });
    this.#server.on('request', async (request, response) => {
      if (refuses(request.headers)) {
        response.writeHead(403).end();
        return;
      }
      await this.hold.passed();
      this.#forward(request, response);
    });
    this.#server.on('upgrade', async (request, client: Duplex, head: Buffer) => {
      client.on('error', () => {});
      if (refuses(request.headers)) {
        client.end('HTTP/1.1 403 Forbidden\r\n\r\n');
        return;
      }
      await this.hold.passed();
      this.#tunnel(request, client, head);
    });
  }

  async listen(port: number): Promise<string> {
    return `http://${LOOPBACK}:${await listen(this.#server, port)}`;
  }

  /** zero-cache asks the API about a client's queries again only when that client connects. */
  reconnectClients(): void {
    for (const dismiss of this.#dismissals) dismiss();
  }

  close(): void {
    this.#server.close();
    for (const socket of this.#sockets) socket.destroy();
  }

  #forward(request: http.IncomingMessage, response: http.ServerResponse): void {
    const fail = (): void => {
      if (!response.headersSent) response.writeHead(503);
      response.end();
    };
    if (!this.target) return fail();
    const { method, url: path } = request;
    const headers = { ...request.headers, [GATE_HEADER]: this.key };
    const options = { host: LOOPBACK, port: this.target, method, path, headers, agent: false };
    const onward = http.request(options, (answer) => {
      answer.on('error', fail).pipe(response.writeHead(answer.statusCode!, answer.headers));
    });
    request.pipe(onward.on('error', fail));
  }

  #tunnel(request: http.IncomingMessage, client: Duplex, head: Buffer): void {
    if (!this.target || client.destroyed) {
      client.destroy();
      return;
    }
    const cache = net.connect({ host: LOOPBACK, port: this.target, noDelay: true });
    const headers = [...request.rawHeaders, GATE_HEADER, this.key];
    const lines = headers.map((text, at) => (at % 2 === 0 ? `${text}: ` : `${text}\r\n`));
    cache.write(`${request.method} ${request.url} HTTP/1.1\r\n${lines.join('')}\r\n`, 'latin1');
    cache.write(head);
    client.pipe(cache);

    const frames = new Frames();
    const pass = (chunk: Buffer): void => {
      client.write(frames.take(chunk));
    };
    const dismiss = (): void => {
      // A client that is still connecting has not sent its queries yet, so it need not reconnect.
      if (!frames.isOpen) return;
      this.#dismissals.delete(dismiss);
      cache.off('data', pass);
      client.write(RECONNECT_FRAME);
      setTimeout(() => client.destroy(), CLOSING_MS).unref();
    };
    this.#dismissals.add(dismiss);
    cache.on('data', pass).on('error', () => {});
    cache.on('close', () => client.end());
    client.on('close', () => {
      this.#dismissals.delete(dismiss);
      cache.destroy();
    });
  }
}
