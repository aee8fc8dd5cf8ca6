import { Snapshot } from '../../generator/pipeline/snapshot.ts';
import { FileEvents } from '../../generator/watch/fileEvents.ts';
import type { Watcher } from '../../generator/watch/watch.ts';
import type { Diagnostic } from '../../model/diagnostic.ts';
import { ReadLog } from '../../support/log.ts';
import { diagnosticsOf, Problem } from './base/problem.ts';
import type { Generation } from './base/workspace.ts';
import { NOT_PUSHED } from './database.ts';
import { deploy, type Stack } from './deploy.ts';

/** What the generator last said. With an error, there is no generation. */
export interface Generated {
  generation: Generation | undefined;
  diagnostics: Diagnostic[];
}

const QUIET_MS = 30;
const POLL_MS = 2000;

/**
 * Deploys after each run of the generator, one at a time. It also watches what only the bundles
 * read, such as the seed and a helper that no type depends on.
 */
export class Updates {
  readonly #stack: Stack;
  readonly #watcher: Watcher;
  readonly #events: FileEvents;
  readonly #poll = setInterval(() => this.#look(true), POLL_MS).unref();
  #generated: Generated | undefined;
  #inputs: Snapshot | undefined;
  #deployed: string | undefined;
  #reported = '[]';
  #awaitsMigration = false;
  #pending = 0;
  #latest = new AbortController();
  #queue: Promise<unknown> = Promise.resolve();
  #timer: NodeJS.Timeout | undefined;

  constructor(stack: Stack, watcher: Watcher) {
    this.#stack = stack;
    this.#watcher = watcher;
    this.#events = new FileEvents(stack.workspace.root, () => {
      clearTimeout(this.#timer);
      this.#timer = setTimeout(() => this.#look(false), QUIET_MS).unref();
    });
  }

  /** Resolves to whether this version was deployed, or undefined if a newer one replaced it. */
  update(generated: Generated, isRetry = false): Promise<boolean | undefined> {
    this.#generated = generated;
    this.#latest.abort();
    this.#latest = new AbortController();
    const outdated = AbortSignal.any([this.#latest.signal, this.#stack.workspace.stopping]);
    this.#pending++;
    const done = this.#queue
      .then(() => (outdated.aborted ? undefined : this.#run(generated, outdated, isRetry)))
      .finally(() => this.#pending--);
    this.#queue = done.catch(() => {});
    return done;
  }

  async close(): Promise<void> {
    clearInterval(this.#poll);
    await this.#queue;
    await this.#events.close();
  }

  #look(isPoll: boolean): void {
    if (this.#pending > 0 || !this.#generated?.generation) return;
    if (this.#inputs?.isCurrent() === false) void this.update(this.#generated, true);
    else if (isPoll && this.#awaitsMigration) void this.update(this.#generated, true);
  }

  async #run(
    generated: Generated,
    outdated: AbortSignal,
    isRetry: boolean,
  ): Promise<boolean | undefined> {
    const { workspace, studio, cache } = this.#stack;
    const isFirst = !cache.wasRunning;
    const last = this.#deployed;
    const warnings: Diagnostic[] = [];
    let problems: Diagnostic[] = [];
    this.#awaitsMigration = false;
    if (generated.generation) {
      const log = new ReadLog();
      const startedAt = Date.now();
      try {
        this.#deployed = undefined;
        this.#deployed = await deploy(this.#stack, generated.generation, {
          last,
          inputs: log.files,
          folders: log.folders,
          warnings,
          outdated,
          settle: this.#watcher.settle,
        });
      } catch (error) {
        if (workspace.stopping.aborted || (outdated.aborted && !(error instanceof Problem))) {
          return undefined;
        }
        problems = diagnosticsOf(error, workspace.root);
        this.#awaitsMigration = problems.some(({ code }) => code === NOT_PUSHED.code);
      }
      this.#inputs = new Snapshot(log, startedAt);
      await this.#events.follow(new Set(this.#inputs.paths));
    }

    const isGood = generated.generation !== undefined && problems.length === 0;
    const diagnostics = [...generated.diagnostics, ...warnings, ...problems];
    studio.setDiagnostics(diagnostics);
    const text = JSON.stringify(diagnostics);
    const isNews = text !== this.#reported;
    this.#reported = text;
    if (isNews || (!isGood && !isRetry)) workspace.emit({ type: 'diagnostics', diagnostics });
    if (isFirst) return isGood;
    if (isGood && (this.#deployed !== last || isNews)) workspace.emit({ type: 'updated' });
    if (!isGood && (isNews || !isRetry)) workspace.emit({ type: 'failed' });
    return isGood;
  }
}
