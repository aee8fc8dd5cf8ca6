import { spawn } from 'node:child_process';
import { entryFile } from './entryFile.ts';

export interface ServerCommand {
  command: string;
  args: string[];
  /** Where it runs. */
  folder: string;
  /** What to remove when it ends. The default is `folder`. */
  remove?: string[] | undefined;
  stopSignal: NodeJS.Signals;
  user?: { uid: number; gid: number } | undefined;
  /** Whether the processes that it starts get the signal too. */
  isGroup?: boolean | undefined;
  /** Whether it gets `folder` as its file descriptor 3. */
  opensFolder?: boolean | undefined;
  /** For a command that only launches the server, and stops it when run with `stopArgs`. */
  launches?: { pidFile: string; stopArgs: string[] } | undefined;
}

export interface Server {
  /** The end of what it has printed. */
  log(): string;
  /** Its exit code. */
  ended: Promise<number>;
  stop(): Promise<void>;
}

type OnOutput = (text: string, stream: 'stdout' | 'stderr') => void;

const START_TIMEOUT_MS = 150_000;
const LOG_LENGTH = 200_000;
const LAST_OUTPUT_MS = 500;

/** Runs a program that ends with this process, however that ends. `env` is its whole environment. */
export function supervise(
  server: ServerCommand,
  env: NodeJS.ProcessEnv,
  onOutput?: OnOutput,
): Server {
  const supervisor = spawn(
    process.execPath,
    [entryFile('supervisor', import.meta.url), JSON.stringify(server)],
    // Detached, so that Ctrl-C reaches only this process, which stops the others in order.
    { detached: true, windowsHide: true, env },
  );
  let log = '';
  for (const stream of ['stdout', 'stderr'] as const) {
    supervisor[stream].setEncoding('utf8').on('data', (text: string) => {
      log = (log + text).slice(-LOG_LENGTH);
      onOutput?.(text, stream);
    });
  }
  const ended = new Promise<number>((resolve) => {
    supervisor.on('error', () => resolve(1)).on('close', (code) => resolve(code ?? 1));
    // A process that escaped may hold the pipes open.
    supervisor.on('exit', (code) => setTimeout(resolve, LAST_OUTPUT_MS, code ?? 1).unref());
  });
  return {
    log: () => log,
    ended,
    async stop() {
      supervisor.stdin.destroy();
      await ended;
    },
  };
}

export class StartError extends Error {
  readonly log: string;

  constructor(log: string) {
    super(`The server did not start:\n${log.slice(-6000)}`);
    this.log = log;
  }
}

export interface StartOptions {
  ready: string;
  env?: NodeJS.ProcessEnv;
  /** Gives up the start. */
  signal?: AbortSignal | undefined;
  onOutput?: OnOutput | undefined;
}

/** Starts a server and waits until it prints `ready`. */
export async function startServer(
  command: ServerCommand,
  { ready, env, signal, onOutput }: StartOptions,
): Promise<Server> {
  let settle: ((isReady: boolean) => void) | undefined;
  const started = new Promise<boolean>((resolve) => {
    settle = resolve;
  });
  const server = supervise(command, { PATH: process.env.PATH, ...env }, (text, stream) => {
    onOutput?.(text, stream);
    if (settle && server.log().includes(ready)) settle(true);
  });
  const giveUp = (): void => settle?.(false);
  const timer = setTimeout(giveUp, signal?.aborted ? 0 : START_TIMEOUT_MS);
  signal?.addEventListener('abort', giveUp);
  void server.ended.then(giveUp);

  const isReady = await started;
  settle = undefined;
  clearTimeout(timer);
  signal?.removeEventListener('abort', giveUp);
  if (isReady) return server;
  await server.stop();
  throw new StartError(server.log());
}
