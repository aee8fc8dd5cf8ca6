import { dropDatabase } from '@rocicorp/zero';
import { isZeroStore } from '../zero/storedWrites.ts';
import { reloadPage } from './page.ts';
import { confirmLoss, type OnUnsentWrites, openInstances } from './unsentWrites.ts';

/** The options of `clearZeroClientData`. */
export interface ClearOptions {
  onUnsentWrites?: OnUnsentWrites | undefined;
  /** Closes instances that the app made itself, and did not `bind`. */
  closeZero?: (() => unknown) | undefined;
  onCleared?: ((cleared: { count: number; names: string[] }) => unknown) | undefined;
  /** Without it, a failure rejects. */
  onError?: ((error: Error) => unknown) | undefined;
  /** The default is `true`. */
  reload?: boolean | undefined;
  /** In milliseconds. The default is 1000. */
  reloadDelay?: number | undefined;
}

/** Deletes what Zero has stored in this browser, for all users, and tells whether it did. */
export async function clearZeroClientData(options: ClearOptions = {}): Promise<boolean> {
  const { onCleared, onError, reload = true, reloadDelay = 1000 } = options;
  try {
    const names = await clear(options);
    if (!names) return false;
    if (reload) setTimeout(reloadPage, reloadDelay);
    await onCleared?.({ count: names.length, names });
    return true;
  } catch (error) {
    if (!onError) throw error;
    await onError(error instanceof Error ? error : new Error(String(error)));
    return false;
  }
}

async function clear({ closeZero, onUnsentWrites }: ClearOptions): Promise<string[] | undefined> {
  if (!globalThis.indexedDB?.databases) {
    throw new Error('There is no IndexedDB to list here. Use remint to delete local data.');
  }
  const databases = (await indexedDB.databases()).map(({ name }) => name!).filter(isZeroStore);
  const deleted = openInstances();
  if (!(await confirmLoss({ databases, deleted }, onUnsentWrites))) return undefined;

  await Promise.all(deleted.map((zero) => zero.close()));
  await closeZero?.();
  for (const { idbName } of deleted) await dropDatabase(idbName, { kvStore: 'mem' });
  for (const name of databases) await dropDatabase(name);
  return databases;
}
