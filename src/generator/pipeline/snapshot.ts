import fs from 'node:fs';
import path from 'node:path';
import type { ReadLog } from '../../support/log.ts';

/** File times come from a coarser clock than `Date.now()`, and may lag it by this much. */
const CLOCK_LAG_MS = 10;

const UNSETTLED = 'unsettled';

/** The state of a stage's inputs when it read them. Watcher events are only a hint to compare. */
export class Snapshot {
  readonly #log: ReadLog;
  readonly #states: Map<string, string>;

  /** A path that changed after `startedAt` may have been read before that, so it counts as changed. */
  constructor(log: ReadLog, startedAt: number) {
    this.#log = log;
    this.#states = statesOf(log, startedAt - CLOCK_LAG_MS);
  }

  get paths(): Iterable<string> {
    return this.#states.keys();
  }

  isCurrent(): boolean {
    const now = statesOf(this.#log, Infinity);
    return (
      now.size === this.#states.size &&
      [...now].every(([file, state]) => this.#states.get(file) === state)
    );
  }
}

function statesOf({ files, folders }: ReadLog, unsettledFrom: number): Map<string, string> {
  const states = new Map<string, string>();
  // A time in the future comes from another machine's clock, and would never settle.
  const isUnsettled = (stats?: fs.Stats): boolean =>
    stats !== undefined && stats.ctimeMs >= unsettledFrom && stats.ctimeMs <= Date.now() + 1;

  const visitFolder = (folder: string): void => {
    const stats = statOf(folder);
    const state = stats ? 'folder' : 'missing';
    states.set(folder, isUnsettled(stats) ? UNSETTLED : state);
    for (const entry of entriesOf(folder)) {
      const child = path.join(folder, entry.name);
      if (entry.isDirectory()) visitFolder(child);
      else states.set(child, 'listed');
    }
  };
  folders.forEach(visitFolder);

  for (const file of files) {
    const stats = statOf(file);
    if (stats?.isDirectory()) {
      if (!states.has(file)) states.set(file, 'folder');
    } else if (isUnsettled(stats ?? statOf(path.dirname(file)))) {
      states.set(file, UNSETTLED);
    } else {
      states.set(file, stateOf(stats));
    }
  }
  return states;
}

/** Differs once a file has been written to, replaced or removed. */
export function stateOf(stats: fs.Stats | undefined): string {
  return stats ? `${stats.ino} ${stats.size} ${stats.ctimeMs}` : 'missing';
}

export function statOf(file: string): fs.Stats | undefined {
  try {
    return fs.statSync(file, { throwIfNoEntry: false });
  } catch {
    return undefined;
  }
}

function entriesOf(folder: string): fs.Dirent[] {
  try {
    return fs
      .readdirSync(folder, { withFileTypes: true })
      .filter((entry) => !isNeverSource(entry.name));
  } catch {
    return [];
  }
}

/** Packages, our own output, and what editors and version control keep beside the sources. */
function isNeverSource(name: string): boolean {
  return name === 'node_modules' || name === 'generated' || /^[.#]|~$/.test(name);
}
