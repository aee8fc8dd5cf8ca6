import { type ChildProcess, fork } from 'node:child_process';
import type { AppEvent, Terminal } from '../base/events.ts';
import { lastLines } from '../base/problem.ts';
import type { FromChild, Methods } from './parent.ts';

export interface ChildOptions {
  cwd: string;
  env: NodeJS.ProcessEnv;
  /** Kills it. */
  signal: AbortSignal;
  print?: Terminal['print'];
  onEvent?: (event: AppEvent) => void;
}

const OUTPUT_KEPT = 8000;

/** A child process whose functions this one calls. The child serves them with `answerParent`. */
export class Child<Own extends Methods> {
  /** Its exit code. */
  readonly ended: Promise<number>;
  hasEnded = false;
  readonly #process: ChildProcess;
  readonly #waiting = new Map<number, (answer: { value?: unknown; error?: string }) => void>();
  #calls = 0;
  #output = '';

  constructor(file: string, { cwd, env, signal, print, onEvent }: ChildOptions) {
    const child = fork(file, {
      cwd,
      env,
      signal,
      killSignal: 'SIGKILL',
      execArgv: ['--enable-source-maps'],
      serialization: 'advanced',
      stdio: ['ignore', 'pipe', 'pipe', 'ipc'],
    });
    this.#process = child;
    for (const stream of ['stdout', 'stderr'] as const) {
      child[stream]!.setEncoding('utf8').on('data', (text: string) => {
        this.#output = (this.#output + text).slice(-OUTPUT_KEPT);
        print?.(text, stream);
      });
    }
    child.on('message', (message: FromChild) => {
      if (message?.zerogen === 'event') onEvent?.(message.event);
      else if (message?.zerogen === 'answer') this.#waiting.get(message.id)?.(message);
    });
    this.ended = new Promise<number>((resolve) => {
      child.on('error', () => {}).on('close', (code) => resolve(code ?? 1));
      // A process that the app's code started may hold the pipes open.
      child.on('exit', (code) => setTimeout(resolve, 500, code ?? 1).unref());
    }).then((code) => {
      this.hasEnded = true;
      for (const answer of this.#waiting.values()) answer({ error: this.#lastWords(print) });
      return code;
    });
  }

  /** Rejects with what the function threw, or with what the process printed if that ends. */
  call<Name extends keyof Own & string>(
    method: Name,
    ...args: Parameters<Own[Name]>
  ): Promise<Awaited<ReturnType<Own[Name]>>> {
    if (this.hasEnded) return Promise.reject(new Error(this.#lastWords()));
    const id = ++this.#calls;
    return new Promise((resolve, reject) => {
      this.#waiting.set(id, ({ value, error }) => {
        this.#waiting.delete(id);
        if (error === undefined) resolve(value as never);
        else reject(new Error(error));
      });
      this.#process.send({ id, method, args }, () => {});
    });
  }

  async stop(): Promise<void> {
    this.#process.kill('SIGKILL');
    await this.ended;
  }

  #lastWords(printed?: unknown): string {
    return (!printed && lastLines(this.#output)) || 'Its process ended.';
  }
}
