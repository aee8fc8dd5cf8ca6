import type { IncomingMessage } from 'node:http';
import type { Server } from 'node:net';

/** By this header, zero-cache knows a request that came through its gate. */
export const GATE_HEADER = 'x-zerogen-gate';

const OWN_HOST = /^(?:localhost|127\.0\.0\.1):/;

/** A web page could find zero-cache's own ports, and so get around the gate. */
export function requireGateKey(server: Server, key: string): void {
  const { emit } = server;
  server.emit = (name: string, ...args: unknown[]): boolean => {
    if (name === 'request' || name === 'upgrade') {
      const { headers, socket } = args[0] as IncomingMessage;
      const isOwnWorker = !headers.origin && OWN_HOST.test(headers.host ?? '');
      if (!isOwnWorker && headers[GATE_HEADER] !== key) return Boolean(socket.destroy());
    }
    return Reflect.apply(emit, server, [name, ...args]);
  };
}
