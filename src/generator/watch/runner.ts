import type { GenerateOptions } from '../config/settings.ts';
import { failure, generateIn, type GenerateResult } from '../pipeline/generate.ts';
import { type Diagnostic, messageOf } from '../../model/diagnostic.ts';
import { Session, type SessionOptions } from '../pipeline/session.ts';
import { Outputs } from './outputs.ts';

/** An editor's save is several events, and a file must be still for `Snapshot` to trust it. */
const QUIET_MS = 15;

/** How often to look without an event, since systems drop them and some mounts send none. */
const POLL_MS = 1000;

/** In a large project, polling slows down so as to use no more of a core than this. */
const POLL_SHARE = 0.01;

/** No event tells that another program has let go of an output file. */
const WRITE_RETRY_MS = 2000;

/** How often in a row `--after` may itself be the cause of running it again. */
const MAX_AFTER_CHAIN = 2;

export interface RunnerHooks extends SessionOptions {
  onResult(result: GenerateResult): void | Promise<void>;
  /** Makes sure that a change to any of these absolute paths leads to `poke`. */
  follow(paths: ReadonlySet<string>): void | Promise<void>;
}

/** Runs the generator again whenever its inputs or its output changed, one run at a time. */
export class Runner {
  readonly #call: GenerateOptions;
  readonly #hooks: RunnerHooks;
  readonly #session: Session;
  readonly #outputs: Outputs;
  #failed = false;
  /** When the last run ended, if it could not write a file. */
  #writeFailedAt: number | undefined;
  #afterChain = 0;
  #timer: NodeJS.Timeout | undefined;
  #poll: NodeJS.Timeout | undefined;
  #queue: Promise<unknown> = Promise.resolve();
  #closed = false;

  constructor(call: GenerateOptions, hooks: RunnerHooks) {
    this.#call = call;
    this.#hooks = hooks;
    this.#session = new Session({ ...hooks, warm: true });
    this.#outputs = new Outputs(call.root ?? '.');
  }

  start(): Promise<void> {
    return this.#enqueue(() => this.#run());
  }

  /** Called when something may have changed. */
  readonly poke = (): void => {
    clearTimeout(this.#timer);
    this.#timer = this.#settleIn(QUIET_MS);
  };

  /** Resolves once what is on disk now has been generated from. */
  settle(): Promise<void> {
    return this.#runIfNeeded(0);
  }

  #runIfNeeded(writeRetryMs: number): Promise<void> {
    return this.#enqueue(async () => {
      const startedAt = performance.now();
      if (this.#isStale()) return this.#run();
      const isRetryDue = startedAt >= (this.#writeFailedAt ?? Infinity) + writeRetryMs;
      if (isRetryDue) return this.#run({ isRetry: true });
      if (this.#outputs.needRestoring()) return this.#run({ isRestore: true });
      clearTimeout(this.#poll);
      this.#poll = this.#settleIn(Math.max(POLL_MS, (performance.now() - startedAt) / POLL_SHARE));
    });
  }

  async close(): Promise<void> {
    this.#closed = true;
    clearTimeout(this.#timer);
    clearTimeout(this.#poll);
    await this.#queue;
    this.#session.close();
  }

  #settleIn(ms: number): NodeJS.Timeout | undefined {
    return this.#closed ? undefined : setTimeout(() => void this.#runIfNeeded(WRITE_RETRY_MS), ms);
  }

  #enqueue(work: () => Promise<void>): Promise<void> {
    const done = this.#queue.then(() => (this.#closed ? undefined : work()));
    this.#queue = done.catch(() => {});
    return done;
  }

  #isStale(): boolean {
    return this.#session.snapshots.some((snapshot) => !snapshot.isCurrent());
  }

  async #run({ isRestore = false, isRetry = false } = {}): Promise<void> {
    const looping = this.#afterChain >= MAX_AFTER_CHAIN;
    const result = await generateIn(this.#session, this.#call, { skipAfter: looping }).catch(crash);
    if (looping && result.changes.length > 0) result.diagnostics.push(AFTER_LOOP);
    result.diagnostics.push(...this.#outputs.record(result, isRestore));
    this.#afterChain = result.ranAfter && this.#isStale() ? this.#afterChain + 1 : 0;

    const inputs = this.#session.snapshots.flatMap((snapshot) => [...snapshot.paths]);
    await this.#hooks.follow(new Set([...inputs, ...this.#outputs.paths]));
    // A change during the run, or before its path was followed, made no event that we saw.
    this.poke();
    // A formatter touched the output, and left it equal.
    const isNoNews = isRestore && result.ok && !this.#failed && result.changes.length === 0;
    this.#failed = !result.ok;
    const hasWriteFailed = result.diagnostics.some(({ code }) => code === 'write-failed');
    this.#writeFailedAt = hasWriteFailed ? performance.now() : undefined;
    const isSameFailure = isRetry && hasWriteFailed && result.changes.length === 0;
    if (!isNoNews && !isSameFailure) await this.#hooks.onResult(result);
  }
}

const AFTER_LOOP: Diagnostic = {
  severity: 'warning',
  code: 'after-loop',
  message:
    'The sources kept changing while the `--after` command ran, so it was skipped this time.',
  fix: 'Have the command leave the sources alone, or save a file to run it again.',
};

/** A bug of ours ends a one-off run, but a watcher carries on. */
function crash(error: unknown): GenerateResult {
  const diagnostic: Diagnostic = {
    severity: 'error',
    code: 'internal-error',
    message: `zerogen itself failed: ${messageOf(error)}`,
    fix: `Please report this bug.\n${error instanceof Error ? error.stack : ''}`,
  };
  return failure([diagnostic]);
}
