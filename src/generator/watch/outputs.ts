import type { Diagnostic } from '../../model/diagnostic.ts';
import { absolutePath } from '../../support/paths.ts';
import type { GenerateResult } from '../pipeline/generate.ts';
import { stateOf, statOf } from '../pipeline/snapshot.ts';

/** Two watchers with different options would overwrite each other's output for ever. */
const MAX_RESTORES = 8;

/** A restore that comes later than this after the last one starts a new count. */
const RESTORE_WINDOW_MS = 3000;

/** The output as the last run left it, `--after` included. */
export class Outputs {
  readonly #root: string;
  #states = new Map<string, string>();
  #restores = 0;
  #restoredAt = 0;

  constructor(root: string) {
    this.#root = root;
  }

  get paths(): Iterable<string> {
    return this.#states.keys();
  }

  needRestoring(): boolean {
    if (this.#restores >= MAX_RESTORES) return false;
    return [...this.#states].some(([file, state]) => stateOf(statOf(file)) !== state);
  }

  /** `isRestore` says that no source had changed. Gives a warning when restoring is given up. */
  record({ files, changes, diagnostics }: GenerateResult, isRestore: boolean): Diagnostic[] {
    // A run that failed on a file in its way is tried again when that file changes.
    const refused = diagnostics.flatMap(({ code, place }) =>
      place && /^output-(?:edited|foreign)$/.test(code) ? place.file : [],
    );
    const paths = [...files, ...refused].map((file) => absolutePath(this.#root, file));
    this.#states = new Map(paths.map((file) => [file, stateOf(statOf(file))]));

    if (!isRestore || Date.now() - this.#restoredAt > RESTORE_WINDOW_MS) this.#restores = 0;
    const [change] = changes;
    if (!isRestore || !change) return [];
    this.#restoredAt = Date.now();
    if (++this.#restores < MAX_RESTORES) return [];
    return [
      {
        severity: 'warning',
        code: 'output-contested',
        place: { file: change.file },
        message:
          'Something keeps overwriting this file, so it stays as it is until a source changes.',
        fix: 'Stop the other watcher, or give both the same options.',
      },
    ];
  }
}
