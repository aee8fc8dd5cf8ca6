import type { AnyZero } from './supervise.ts';
import type { Untyped } from './untyped.ts';

/** Tabs that run the same code as the same user share a group, and its queue. */
export interface ClientGroup {
  /** For each client, the number of its last stored write, and of the last that was answered. */
  mutationIDs: Record<string, number>;
  lastServerAckdMutationIDs: Record<string, number>;
  /** The server has refused the group for good, so its queue is never sent. */
  disabled: boolean;
}

const STORE_NAME = /^rep:zero-/;
const KNOWN_FORMAT = /:7:[^:]+$/;

export function isZeroStore(name: string): boolean {
  return STORE_NAME.test(name);
}

/** Zero has no API for its queue, so this reads its store. Throws for a format that is unknown. */
export async function readClientGroups(
  name: string,
  open: () => Promise<{ get(key: string): Promise<unknown>; release(): void }>,
): Promise<Record<string, ClientGroup>> {
  if (!KNOWN_FORMAT.test(name)) {
    throw new Error(`Cannot tell whether "${name}" holds unsent writes. Update this package.`);
  }
  const store = await open().catch(() => undefined);
  try {
    const head = await store?.get('h/client-groups');
    return head ? ((await store!.get(`c/${head}/d`)) as Untyped) : {};
  } catch {
    // Zero cannot send what is in a store that is gone or broken, and deleting it is the cure.
    return {};
  } finally {
    store?.release();
  }
}

export function readStoreOf(zero: AnyZero): Promise<Record<string, ClientGroup>> {
  return readClientGroups(zero.idbName, async () => zero.kvStore.read());
}

/** Reads the store of an instance that may be long gone. */
export function readIndexedDB(name: string): Promise<Record<string, ClientGroup>> {
  return readClientGroups(name, async () => {
    const request = indexedDB.open(name);
    // Opening must not bring back a database that was just deleted.
    request.onupgradeneeded = () => request.transaction!.abort();
    const database = await outcome(request);
    try {
      const chunks = database.transaction('chunks').objectStore('chunks');
      return { get: (key) => outcome(chunks.get(key)), release() {} };
    } finally {
      // This waits for the transaction.
      database.close();
    }
  });
}

function outcome<T>(request: IDBRequest<T>): Promise<T> {
  return new Promise((resolve, reject) => {
    request.onsuccess = () => resolve(request.result);
    request.onerror = () => reject(request.error);
  });
}
