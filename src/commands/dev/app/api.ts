import http from 'node:http';
import { setTimeout as sleep } from 'node:timers/promises';
import type { Diagnostic, ProjectPath } from '../../../model/diagnostic.ts';
import { toNodeListener } from '../../../runtime/server/http/nodeListener.ts';
import { Problem } from '../base/problem.ts';
import type { Workspace } from '../base/workspace.ts';
import type { CallerCheck } from '../http/callers.ts';
import { Hold } from '../http/hold.ts';
import { Child } from '../processes/child.ts';
import { entryFile } from '../processes/entryFile.ts';
import { listen, LOOPBACK } from '../processes/ports.ts';
import { serverEnv } from '../server/serverEnv.ts';
import type { ApiMethods } from './api.entry.ts';

/** A process that has loaded one version of the app. */
export interface Version {
  child: Child<ApiMethods>;
  files: { app: string; runtime: string; serverFiles: ProjectPath[] };
}

export interface ApiSettings {
  databaseURL: string;
  /** Whether server actions are carried out, and not only printed. */
  runsActions: boolean;
  refuses: CallerCheck;
}

/** How long a replaced version gets to finish its requests and tasks. */
const DRAIN_MS = 5000;

/**
 * The app's server, behind a stub login. Each version gets a new process, so no state survives a
 * save.
 */
export class Api {
  readonly #hold = new Hold();
  readonly #workspace: Workspace;
  readonly #settings: ApiSettings;
  readonly #server: http.Server;
  readonly #requests = new Set<Promise<unknown>>();
  readonly #children = new Set<Child<ApiMethods>>();
  #current: Version | undefined;
  #adapterProblem: string | undefined;
  #spare: { child: Child<ApiMethods>; env: string } | undefined;

  constructor(workspace: Workspace, settings: ApiSettings) {
    this.#workspace = workspace;
    this.#settings = settings;
    const listener = toNodeListener((request) => this.#handle(request));
    this.#server = http.createServer((request, response) => {
      if (settings.refuses(request.headers)) response.writeHead(403, { connection: 'close' }).end();
      else void listener(request, response);
    });
  }

  async listen(port: number): Promise<string> {
    return `http://${LOOPBACK}:${await listen(this.#server, port)}`;
  }

  /** Starts the process for the next version now, so that a save need not wait for it. */
  prepare(runtime: string): void {
    const { root, stopping: signal, print, emit: onEvent } = this.#workspace;
    const env = serverEnv(root, this.#settings.databaseURL);
    if (this.#spare?.env === JSON.stringify(env) && !this.#spare.child.hasEnded) return;
    void this.#spare?.child.stop();
    const file = entryFile('api', import.meta.url);
    const child = new Child<ApiMethods>(file, { cwd: root, env, signal, print, onEvent });
    this.#children.add(child);
    void child.ended.then(() => this.#children.delete(child));
    child.call('warm', runtime).catch(() => {});
    this.#spare = { child, env: JSON.stringify(env) };
  }

  /** Runs the app's modules, and serves nothing with them yet. */
  async load(files: Version['files']): Promise<Version> {
    const { serverFiles } = files;
    if (!this.#current && serverFiles.length > 0) {
      const message = `Loading ${serverFiles.join(' and ')}`;
      this.#workspace.emit({ type: 'step', message, serverFiles });
    }
    this.prepare(files.runtime);
    const { child } = this.#spare!;
    this.#spare = undefined;
    try {
      await child.call('warm', files.runtime);
      const problem = await child.call('load', files.app, this.#settings.runsActions);
      if (problem && problem !== this.#adapterProblem) {
        const diagnostics = [unusedAdapter(serverFiles[0]!, problem)];
        this.#workspace.emit({ type: 'diagnostics', diagnostics });
      }
      this.#adapterProblem = problem;
      return { child, files };
    } catch (error) {
      await child.stop();
      throw new Problem({
        code: 'app-failed',
        message: `The app's code failed as it was loaded:\n${(error as Error).message}`,
        fix: 'Correct it, or name another server file with `--server <file>`. If it needs a server of your own, pass `--api <url>`.',
      });
    }
  }

  use(version: Version): void {
    const old = this.#current;
    this.#current = version;
    if (!old || old === version) return;
    const closed = Promise.allSettled(this.#requests).then(() => old.child.call('close'));
    void atMost(DRAIN_MS, closed).then(() => old.child.stop());
  }

  /** Does `work` between requests, so that no mutation meets tables that it was not written for. */
  exclusively<Result>(work: () => Promise<Result>): Promise<Result> {
    return this.#hold.during(() => atMost(DRAIN_MS, Promise.allSettled(this.#requests)).then(work));
  }

  async close(): Promise<void> {
    this.#server.close().closeAllConnections();
    await Promise.all([...this.#children].map((child) => child.stop()));
  }

  async #handle(request: Request): Promise<Response> {
    const message = {
      headers: [...request.headers],
      body: new Uint8Array(await request.arrayBuffer()),
    };
    try {
      await this.#hold.passed();
      // The app's code may have called `process.exit`.
      if (this.#current?.child.hasEnded) await this.#revive(this.#current);
      const answer = this.#current!.child.call('handle', request.url, request.method, message);
      this.#requests.add(answer);
      const { body, ...init } = await answer.finally(() => this.#requests.delete(answer));
      return new Response(body, init);
    } catch {
      // zero-cache tries again after a 503.
      return Response.json({ error: 'Try again.' }, { status: 503 });
    }
  }

  #revive(ended: Version): Promise<void> {
    return this.#hold.during(async () => {
      const version = await this.load(ended.files);
      if (this.#current === ended) this.use(version);
      else await version.child.stop();
    });
  }
}

function unusedAdapter(file: ProjectPath, problem: string): Diagnostic {
  return {
    severity: 'warning',
    code: 'adapter-not-used',
    place: { file },
    message: `This server's \`database\` does not reach the Postgres of \`dev\`, so \`wrappedTransaction\` is that of postgres.js here. ${problem}`,
    fix: 'Make the adapter from `process.env.DATABASE_URL`, with a driver that can reach a local Postgres.',
  };
}

function atMost(ms: number, work: Promise<unknown>): Promise<unknown> {
  return Promise.race([work.catch(() => {}), sleep(ms, undefined, { ref: false })]);
}
