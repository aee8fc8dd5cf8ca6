import { once } from 'node:events';
import net from 'node:net';
import { Problem } from '../base/problem.ts';

export const LOOPBACK = '127.0.0.1';

/** zero-cache's usual port. The others follow it. */
const FIRST_PORT = 4848;
const SERVERS = ['zero-cache', 'the API', 'the studio', 'Postgres'] as const;
const TRIES = 20;

/** Gives the port. Rejects with `EADDRINUSE` if it is taken. */
export async function listen(server: net.Server, port: number): Promise<number> {
  await once(server.listen(port, LOOPBACK), 'listening');
  return (server.address() as net.AddressInfo).port;
}

/** The given port if it is free, or with none, any that is. */
export async function freePort(wanted = 0): Promise<number> {
  const server = net.createServer();
  const port = await listen(server, wanted);
  await once(server.close(), 'close');
  return port;
}

export function isListening(port: number): Promise<boolean> {
  return new Promise((resolve) => {
    const socket = net.connect(port, LOOPBACK);
    socket.on('error', () => resolve(false));
    socket.on('connect', () => {
      socket.destroy();
      resolve(true);
    });
  });
}

/**
 * Starts a server on its usual port, or else on a fallback that is the same each time, so that
 * bookmarks keep working. A `first` from `--port` allows no fallback, unless it is 0.
 */
export async function onPort<Started>(
  name: (typeof SERVERS)[number],
  first: number | undefined,
  start: (port: number) => Promise<Started>,
): Promise<Started> {
  for (let tries = 0; ; tries++) {
    const isAny = first === 0 || tries >= TRIES;
    const port = isAny ? 0 : (first ?? FIRST_PORT + tries * 10) + SERVERS.indexOf(name);
    try {
      // Some systems let us listen on loopback beside a server that listens everywhere.
      if (isAny || !(await isListening(port))) return await start(port);
    } catch (error) {
      const { code, syscall }: NodeJS.ErrnoException = Object(error);
      const isRefused = code === 'EADDRINUSE' || (code === 'EACCES' && syscall === 'listen');
      if (!isRefused || tries > 2 * TRIES) throw error;
    }
    if (!first) continue;
    throw new Problem({
      code: 'port-taken',
      message: `Port ${port}, for ${name}, is taken or not allowed.`,
      fix: 'Stop what listens there, or give `--port` another number, or leave it out.',
    });
  }
}
