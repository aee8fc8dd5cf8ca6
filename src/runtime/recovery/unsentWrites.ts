import { type ClientGroup, readIndexedDB, readStoreOf } from '../zero/storedWrites.ts';
import { type AnyZero, supervised } from '../zero/supervise.ts';

/** Is told how many writes the server has not confirmed. Only `true` lets them be dropped. */
export type OnUnsentWrites = (count: number) => boolean | Promise<boolean>;

/** What is about to happen, and so which writes would be lost. */
export interface Loss {
  /** Instances that a new one follows. It sends what they have stored. */
  replaced?: AnyZero[];
  /** Instances whose page reloads. The store may be in memory, and new code starts a new queue. */
  reloaded?: AnyZero[];
  /** Instances whose whole store is deleted. */
  deleted?: AnyZero[];
  /** The names of further IndexedDB databases that are deleted. */
  databases?: string[];
}

/** Zero stores what it has in memory within a second and a half. */
const SETTLE_MS = 2000;

/** Whether to go on. Throws if writes would be lost and there is nobody to ask. */
export async function confirmLoss(loss: Loss, onUnsentWrites?: OnUnsentWrites): Promise<boolean> {
  if ((await countUnsent(loss)) === 0) return true;
  // They may be on their way, or their answers not stored yet.
  await new Promise((resolve) => setTimeout(resolve, SETTLE_MS));
  const count = await countUnsent(loss);
  if (count === 0) return true;
  if (onUnsentWrites) return (await onUnsentWrites(count)) === true;
  throw new Error(
    `${count} unsent ${count === 1 ? 'write' : 'writes'} would be lost, so nothing was done. Pass onUnsentWrites to decide.`,
  );
}

async function countUnsent(loss: Loss): Promise<number> {
  const { replaced = [], reloaded = [], deleted = [], databases = [] } = loss;
  const instances = [...replaced, ...reloaded, ...deleted];
  // The store lags behind its instances, and they know nothing of other tabs or earlier visits.
  const clients = new Map<string, { made: number; safe: number }>();
  function note(clientID: string, made: number, safe = 0): void {
    const known = clients.get(clientID) ?? { made, safe };
    clients.set(clientID, { made: Math.max(made, known.made), safe: Math.max(safe, known.safe) });
  }
  function noteGroup(group: ClientGroup, isKept = false): void {
    for (const [clientID, made] of Object.entries(group.mutationIDs)) {
      const isSafe = isKept && !group.disabled;
      note(clientID, made, isSafe ? made : group.lastServerAckdMutationIDs[clientID]);
    }
  }

  for (const name of databases) {
    for (const group of Object.values(await readIndexedDB(name))) noteGroup(group);
  }
  for (const zero of instances) {
    const groups = await readStoreOf(zero);
    for (const [id, group] of Object.entries(groups)) {
      if (deleted.includes(zero)) noteGroup(group);
      else if (id === (await zero.clientGroupID)) noteGroup(group, replaced.includes(zero));
    }
  }
  // Last, so that no write slips in while a store is read.
  const [open] = supervised();
  for (const zero of instances) note(zero.clientID, ...(open.get(zero) ?? [0, 0]));
  return [...clients.values()].reduce((sum, { made, safe }) => sum + Math.max(0, made - safe), 0);
}

export function openInstances(): AnyZero[] {
  return [...supervised()[0].keys()];
}
