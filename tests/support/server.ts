import { spawn } from 'node:child_process';
import { once } from 'node:events';
import net from 'node:net';
import path from 'node:path';

export interface ServerCommand {
  command: string;
  args: string[];
  /** Where the server runs. It is removed when the server ends. */
  folder: string;
  stopSignal: NodeJS.Signals;
  user?: { uid: number; gid: number } | undefined;
}

export interface Server {
  /** The end of what the server has printed. */
  log(): string;
  stop(): Promise<void>;
}

const START_TIMEOUT_MS = 150_000;
const LOG_LENGTH = 200_000;

/** Starts a server and waits until it prints `ready`. */
export async function startServer(
  server: ServerCommand,
  { ready, env = {} }: { ready: string; env?: NodeJS.ProcessEnv },
): Promise<Server> {
  const supervisor = spawn(
    process.execPath,
    [path.join(import.meta.dirname, 'supervisor.ts'), JSON.stringify(server)],
    // Detached, so that Ctrl-C does not end the supervisor before it has cleaned up.
    { detached: true, env: { PATH: process.env.PATH, ...env } },
  );
  const ended = once(supervisor, 'close');
  const stop = async () => {
    supervisor.stdin.destroy();
    await ended;
  };

  let log = '';
  const started = await new Promise<boolean>((resolve) => {
    for (const stream of [supervisor.stdout, supervisor.stderr]) {
      stream.setEncoding('utf8').on('data', (text: string) => {
        log = (log + text).slice(-LOG_LENGTH);
        if (log.includes(ready)) resolve(true);
      });
    }
    supervisor.on('close', () => resolve(false));
    setTimeout(resolve, START_TIMEOUT_MS, false).unref();
  });
  if (started) return { log: () => log, stop };
  await stop();
  throw new Error(`The server did not start:\n${log.slice(-6000)}`);
}

export async function freePort(): Promise<number> {
  const server = net.createServer().listen(0, '127.0.0.1');
  await once(server, 'listening');
  const { port } = server.address() as net.AddressInfo;
  await once(server.close(), 'close');
  return port;
}
