import path from 'node:path';
import type { FSWatcher } from 'chokidar';
import { ancestors, isInside } from '../../support/paths.ts';
import { statOf } from '../pipeline/snapshot.ts';

/** Says when something happened in a folder that holds, or would hold, one of the followed paths. */
export class FileEvents {
  readonly #root: string;
  readonly #onEvent: () => void;
  #watcher: FSWatcher | undefined;
  #watched = '';

  constructor(root: string, onEvent: () => void) {
    this.#root = path.resolve(root);
    this.#onEvent = onEvent;
  }

  async follow(paths: ReadonlySet<string>): Promise<void> {
    const folders = this.#foldersOf(paths);
    // The inode tells a folder from a new one of the same name, which the old watcher cannot see.
    const watched = [...folders].join('\n');
    if (watched === this.#watched) return;
    this.#watched = watched;

    const { watch } = await import('chokidar');
    await this.#watcher?.close();
    const watcher = watch([...folders.keys()], { depth: 0, ignoreInitial: true, atomic: false });
    this.#watcher = watcher;
    // `raw` is not throttled. After an error, such as too many watchers, the runner still polls.
    watcher
      .on('raw', this.#onEvent)
      .on('all', this.#onEvent)
      .on('error', () => {});
    await new Promise<void>((resolve) => watcher.once('ready', resolve));
  }

  async close(): Promise<void> {
    await this.#watcher?.close();
  }

  /** Each folder with its inode. Those above the project are left to the runner's polling. */
  #foldersOf(paths: ReadonlySet<string>): Map<string, number> {
    const candidates = new Set([this.#root]);
    for (const file of paths) {
      for (const folder of ancestors(file)) {
        if (candidates.has(folder) || isInside(folder, this.#root)) break;
        candidates.add(folder);
      }
    }
    const folders = new Map<string, number>();
    for (const folder of [...candidates].sort()) {
      const stats = statOf(folder);
      if (stats?.isDirectory()) folders.set(folder, stats.ino);
    }
    return folders;
  }
}
