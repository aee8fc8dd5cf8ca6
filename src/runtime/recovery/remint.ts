import { dropDatabase } from '@rocicorp/zero';
import { type AnyClient, hostOf } from '../connection/baseClient.ts';
import type { Connection, Host } from '../connection/host.ts';
import type { AnyZero } from '../zero/supervise.ts';
import { confirmLoss, type OnUnsentWrites } from './unsentWrites.ts';

/** The options of `remint`. */
export interface RemintOptions {
  /** Whether to delete the instance's local data. The default is `true`. */
  dropLocalState?: boolean | undefined;
  onUnsentWrites?: OnUnsentWrites | undefined;
}

const PAUSE_MS = 12_000;
const QUIET_MS = 60_000;
const MAX_ATTEMPTS = 5;

const attempts = new WeakMap<Host, { count: number; at: number }>();

/** Replaces the current instance without a reload, and tells whether it did. */
export async function remint(
  client: AnyClient,
  { dropLocalState = true, onUnsentWrites }: RemintOptions = {},
): Promise<boolean> {
  const host = hostOf(client);
  const connection = [...host.connections].at(-1);
  if (!connection || recentAttempts(host) >= MAX_ATTEMPTS) return false;
  // Only an open instance can tell what its store holds.
  if (connection.zero!.closed) connection.start();
  const zero = connection.zero!;
  const loss = dropLocalState ? { deleted: [zero] } : { replaced: [zero] };
  if (!(await confirmLoss(loss, onUnsentWrites))) return false;

  // The user may have changed meanwhile, or another call may have come first.
  const count = recentAttempts(host);
  if (count >= MAX_ATTEMPTS || !isRunning(host, connection, zero)) return false;
  attempts.set(host, { count: count + 1, at: Date.now() });
  try {
    if (dropLocalState) await deleteStore(connection, zero);
  } finally {
    if (isRunning(host, connection, zero)) connection.start();
  }
  return true;
}

function recentAttempts(host: Host): number {
  const { count, at } = attempts.get(host) ?? { count: 0, at: -Infinity };
  const since = Date.now() - at;
  if (since < PAUSE_MS) return MAX_ATTEMPTS;
  return since < QUIET_MS ? count : 0;
}

export function isRunning(host: Host, connection: Connection, zero: AnyZero): boolean {
  return host.connections.has(connection) && connection.zero === zero;
}

/** Not `zero.delete()`, which also takes the stores of tabs that run another version. */
export async function deleteStore(connection: Connection, zero: AnyZero): Promise<void> {
  const { kvStore = 'mem' } = connection.settings.options;
  // Without IndexedDB, Zero runs in memory.
  const isInMemory = kvStore === 'idb' && !globalThis.indexedDB;
  await zero.close();
  await dropDatabase(zero.idbName, { kvStore: isInMemory ? 'mem' : kvStore });
}
