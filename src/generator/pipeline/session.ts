import type { Diagnostic, ProjectPath } from '../../model/diagnostic.ts';
import type { KitSettings } from '../../model/kitSettings.ts';
import type { DrizzleModules } from '../../model/project.ts';
import type { Options } from '../config/options.ts';
import type { Source } from '../read/drizzle/source/source.ts';
import type { StoredTable } from '../read/drizzle/tables/storedTables.ts';
import { ReadLog } from '../../support/log.ts';
import type { Compiler } from '../read/compiler/compiler.ts';
import { Snapshot } from './snapshot.ts';

export type StageName = 'source' | 'options' | 'schema' | 'app' | 'zeroSchema';

export type Step = StageName | 'write' | 'after';

interface Stage {
  key: readonly unknown[];
  value: unknown;
  log: ReadLog;
  snapshot: Snapshot | undefined;
}

export interface SessionOptions {
  /** Remember each stage's inputs, so that a later run redoes only what changed. */
  warm?: boolean;
  /** Told of each step of a run as it starts. */
  onStep?: (step: Step) => void;
  /** Told what a stage read, once it has ended. */
  onRead?: (stage: StageName, log: ReadLog) => void;
  /** Told the options of a run, and where its Drizzle schema is. */
  onPlan?: (plan: {
    options: Options;
    drizzle?: DrizzleModules | undefined;
    stored?: StoredTable[] | undefined;
    kits: KitSettings[];
  }) => void;
  /** Keep stdout for the caller's own report: the `--after` command then prints to stderr. */
  reserveStdout?: boolean;
  /** Also read the logic of each rule. */
  readsRules?: boolean;
  /** Nobody will look at the `Project`, so what no file needs may be left out of it. */
  wantsOnlyFiles?: boolean;
  /** Also run the schema's drizzle-kit configs, for `onPlan`'s `kits`. */
  readsKits?: boolean;
  /** Give the project as the app's hand-written Zero schema has it, if it has one. */
  readsZeroSchema?: boolean;
}

/** What lasts from one run to the next: the compiler, and the result of each stage. */
export class Session {
  readonly options: SessionOptions;
  /** The outputs of the last run that succeeded. */
  outputs: ReadonlySet<ProjectPath> = new Set();
  readonly #stages = new Map<StageName, Stage>();
  #used: Stage[] = [];
  #compiler: Promise<Compiler> | undefined;
  #source: Source | undefined;

  constructor(options: SessionOptions = {}) {
    this.options = options;
  }

  readonly compiler = (): Promise<Compiler> =>
    (this.#compiler ??= import('../read/compiler/compiler.ts').then((it) => it.createCompiler()));

  startRun(): void {
    this.#used = [];
  }

  /** Gives the stage's last result if its key and its inputs are the same, or else runs it. */
  async stage<T>(
    name: StageName,
    key: readonly unknown[],
    read: (log: ReadLog) => T | Promise<T>,
  ): Promise<T> {
    let stage = this.#stages.get(name);
    if (!stage?.key.every((part, at) => part === key[at]) || !stage.snapshot?.isCurrent()) {
      this.options.onStep?.(name);
      this.#stages.delete(name);
      const startedAt = Date.now();
      stage = { key, value: undefined, log: new ReadLog(), snapshot: undefined };
      this.#used.push(stage);
      try {
        stage.value = await read(stage.log);
      } finally {
        // Also after a crash, so that the next save tries again.
        if (this.options.warm) stage.snapshot = new Snapshot(stage.log, startedAt);
      }
      this.#stages.set(name, stage);
      this.options.onRead?.(name, stage.log);
    } else {
      this.#used.push(stage);
    }
    return stage.value as T;
  }

  /** The logs of the stages that the latest run has used so far. */
  get logs(): ReadLog[] {
    return this.#used.map(({ log }) => log);
  }

  /** Each once, though several stages may read the file that it is about. */
  get diagnostics(): Diagnostic[] {
    const all = new ReadLog();
    for (const log of this.logs) log.diagnostics.forEach((it) => all.report(it));
    return all.diagnostics;
  }

  get snapshots(): Snapshot[] {
    return this.#used.flatMap(({ snapshot }) => snapshot ?? []);
  }

  get kits(): KitSettings[] {
    return this.#source?.kits ?? [];
  }

  /** Keeps a source alive, for its plugins, until the next one or the session's end. */
  hold(source: Source): Source {
    this.close();
    this.#source = source;
    return source;
  }

  close(): void {
    this.#source?.dispose();
    this.#source = undefined;
  }
}
