import fs from 'node:fs';
import path from 'node:path';
import type { Diagnostic } from '../../../model/diagnostic.ts';
import { projectEnv } from '../../../support/env.ts';
import { lastLines, Problem } from '../base/problem.ts';
import { DEV_FOLDER, type Workspace } from '../base/workspace.ts';
import { StartError } from '../processes/server.ts';
import type { Gate } from './gate.ts';
import { startZeroCache, type ZeroCache } from './zeroCache.ts';

export interface CacheSettings {
  upstream: string;
  appId: string;
  apiURL: string;
  /** Told when zero-cache has ended, and does not start again. */
  onLost(error: unknown): void;
}

/**
 * The variables that zero-cache may need to call the app's API. Others may name a production
 * system.
 */
const PASSED_ON_NAMES = [
  'ZERO_(?:QUERY|MUTATE)_(?:API_KEY|FORWARD_COOKIES|ALLOWED_\\w+)',
  'ZERO_LOG_LEVEL',
  'NODE_EXTRA_CA_CERTS',
  'NODE_COMPILE_CACHE',
  'NODE_DISABLE_COMPILE_CACHE',
  'TMPDIR',
  'TEMP',
  'SYSTEMROOT',
];
const PASSED_ON = new RegExp(`^(?:${PASSED_ON_NAMES.join('|')})$`);

const MAX_RESTARTS = 3;
const RESTART_WINDOW_MS = 60_000;

/** Keeps a zero-cache running behind the gate. */
export class Cache {
  /** Whether one has ever started. */
  wasRunning = false;
  readonly replica: string;
  readonly #workspace: Workspace;
  readonly #gate: Gate;
  readonly #settings: CacheSettings;
  readonly #folder: string;
  #running: ZeroCache | undefined;
  #publication: string | undefined;
  #restarts: number[] = [];
  #queue: Promise<unknown> = Promise.resolve();

  constructor(workspace: Workspace, gate: Gate, settings: CacheSettings) {
    this.#workspace = workspace;
    this.#gate = gate;
    this.#settings = settings;
    this.#folder = path.join(workspace.folder, 'zero-cache');
    this.replica = path.join(this.#folder, 'replica.db');
  }

  get isRunning(): boolean {
    return this.#running !== undefined;
  }

  /** Starts it, unless it already replicates this publication. */
  serve(publication: string): Promise<void> {
    return this.#enqueue(async () => {
      if (this.#running && publication === this.#publication) return;
      this.#publication = publication;
      await this.#end();
      // A damaged replica may be why the start fails. It is only a copy, so retry without it.
      await this.#start().catch(() => {
        this.#removeReplica();
        return this.#start();
      });
    });
  }

  stop(): Promise<void> {
    return this.#enqueue(() => this.#end());
  }

  /** Stops it. The next one copies all rows afresh. */
  discard(): Promise<void> {
    return this.#enqueue(() => this.#end().then(() => this.#removeReplica()));
  }

  #enqueue(work: () => Promise<void>): Promise<void> {
    const done = this.#gate.hold.during(() => this.#queue.then(work));
    this.#queue = done.catch(() => {});
    return done;
  }

  #removeReplica(): void {
    fs.rmSync(this.#folder, { recursive: true, force: true, maxRetries: 5 });
  }

  async #end(): Promise<void> {
    const running = this.#running;
    this.#gate.target = undefined;
    this.#running = undefined;
    this.#gate.reconnectClients();
    await running?.stop();
    if (running) this.#keepLog(running.log());
  }

  async #start(): Promise<void> {
    const { root, stopping, emit } = this.#workspace;
    const { upstream, apiURL, appId } = this.#settings;
    stopping.throwIfAborted();
    emit({ type: 'step', message: 'Starting zero-cache' });
    fs.mkdirSync(this.#folder, { recursive: true });
    const passedOn = Object.entries(projectEnv(root)).filter(([name]) => PASSED_ON.test(name));
    const running = await startZeroCache({
      upstream,
      project: root,
      folder: this.#folder,
      queryURL: `${apiURL}/query`,
      mutateURL: `${apiURL}/mutate`,
      publications: [this.#publication!],
      env: { ...Object.fromEntries(passedOn), ZERO_APP_ID: appId, GATE_KEY: this.#gate.key },
      signal: stopping,
      onStuck: (error) => emit({ type: 'diagnostics', diagnostics: [stuckWarning(error)] }),
    }).catch((error: unknown) => {
      throw error instanceof StartError ? this.#failure(error.log) : error;
    });
    this.#running = running;
    this.wasRunning = true;
    this.#gate.target = running.port;
    void running.ended.then(() => this.#running === running && this.#restart(running));
  }

  /** It ends by itself when a change to the tables is more than its replica can follow. */
  #restart(ended: ZeroCache): void {
    this.#running = undefined;
    this.#keepLog(ended.log());
    if (this.#workspace.stopping.aborted) return;
    this.#restarts = [
      ...this.#restarts.filter((at) => at > Date.now() - RESTART_WINDOW_MS),
      Date.now(),
    ];
    if (this.#restarts.length > MAX_RESTARTS) this.#settings.onLost(this.#failure(ended.log()));
    else this.serve(this.#publication!).catch(this.#settings.onLost);
  }

  #keepLog(log: string): void {
    try {
      fs.writeFileSync(path.join(this.#workspace.folder, 'zero-cache.log'), log);
    } catch {
      // The folder was removed, or the disk is full, and neither should keep us from stopping.
    }
  }

  #failure(log: string): Problem {
    this.#keepLog(log);
    const errors = log.match(/^.*(?:Error|ERROR)\b.*$/gm)?.map((line) => line.trim());
    const lacksSqlite = /No native build was found|NODE_MODULE_VERSION|bindings file/.test(log);
    return new Problem({
      code: 'zero-cache-failed',
      message: `zero-cache does not run:\n${lastLines(errors ? [...new Set(errors)].join('\n') : log, 4)}`,
      fix: lacksSqlite
        ? 'Build its SQLite for this Node: `npm rebuild @rocicorp/zero-sqlite3`.'
        : `Its whole log is in ${DEV_FOLDER}/zero-cache.log.`,
    });
  }
}

function stuckWarning(error: string): Diagnostic {
  return {
    severity: 'warning',
    code: 'replication-stuck',
    message: `zero-cache cannot follow the database, so clients get no more changes: ${error}`,
    fix: `If a value is the cause, as a null in a \`bigint[]\` is, correct its row. Then stop \`dev\`, and delete ${DEV_FOLDER}/zero-cache.`,
  };
}
