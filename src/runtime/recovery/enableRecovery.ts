import { type AnyClient, hostOf } from '../connection/baseClient.ts';
import { connectionEvents } from '../connection/connectionEvents.ts';
import type { Connection, Host } from '../connection/host.ts';
import type { AnyZero } from '../zero/supervise.ts';
import { hasPage, reloadPage } from './page.ts';
import { deleteStore, isRunning } from './remint.ts';
import { addTriggers, type Trigger } from './triggers.ts';
import { confirmLoss, type OnUnsentWrites, openInstances } from './unsentWrites.ts';

/** Storage that outlasts a reload, such as `sessionStorage`. */
export interface GuardStorage {
  getItem(key: string): string | null | undefined | Promise<string | null | undefined>;
  setItem(key: string, value: string): unknown;
}

/** The options of `enableRecovery`. */
export interface RecoveryOptions {
  onUnsentWrites?: OnUnsentWrites | undefined;
  /** Runs after the local data is deleted. The reload waits for it. */
  beforeReload?: (() => unknown) | undefined;
  /** Lets the app choose the moment. Nothing is deleted before `performReload` is called. */
  scheduleReload?: ((request: Trigger & { performReload(): Promise<void> }) => unknown) | undefined;
  /** Remembers each recovery across the reload. The default is `sessionStorage`. */
  guardStorage?: GuardStorage | undefined;
  /** Log lines that match start no recovery. */
  benignLogPatterns?: readonly (string | RegExp)[] | undefined;
}

/** If a fault returns this soon after a recovery, another recovery would not help. */
const GUARD_MS = 60_000;
/** For how long further triggers are ignored while a scheduled recovery has not started. */
const SHARE_MS = 15_000;

/** Reloads the page when an instance cannot go on. Call it before the client connects. */
export function enableRecovery(client: AnyClient, options: RecoveryOptions = {}): void {
  const host = hostOf(client);
  if (host.connections.size > 0) {
    throw new Error('Call enableRecovery before the client connects, beside createZeroClient.');
  }
  const events = connectionEvents(client);
  const memory = new Map<string, string>();
  // Without a guard that outlasts it, a reload might repeat for ever. Expo Router has no such storage.
  const reloads = (): boolean =>
    hasPage() && Boolean(options.guardStorage ?? globalThis.sessionStorage);
  const storage = (): GuardStorage =>
    options.guardStorage ??
    (reloads()
      ? sessionStorage
      : { getItem: memory.get.bind(memory), setItem: memory.set.bind(memory) });
  let sharedUntil = 0;
  let running: Promise<void> | undefined;

  async function recover(connection: Connection, zero: AnyZero, trigger: Trigger): Promise<void> {
    if (running || Date.now() < sharedUntil) return;
    sharedUntil = Date.now() + SHARE_MS;
    const { reason, reasonKey } = trigger;
    const guardKey = `zerogen.recovery.${reasonKey}`;
    const giveUp = (error: unknown): void => {
      const message = `Zero did not recover from "${reason}". ${(error as Error)?.message ?? error}`;
      console.error(message);
      events.emit({ type: 'fatal', message, reason, reasonKey });
    };

    async function perform(): Promise<void> {
      const deleted = trigger.dropLocalState && isRunning(host, connection, zero) ? [zero] : [];
      const loss = reloads()
        ? { deleted, reloaded: openInstances() }
        : { deleted, replaced: [zero] };
      if (!(await confirmLoss(loss, options.onUnsentWrites))) throw new Error('Writes are unsent.');
      // Storage that fails ends the recovery here: a page without a guard might reload for ever.
      await storage().setItem(guardKey, String(Date.now()));
      // A closed instance's store cannot be read, so its writes were not counted.
      const dropsData = deleted.length > 0 && !zero.closed;
      const isReloading = await replace(host, connection, zero, {
        dropsData,
        reloads: reloads(),
        beforeReload: options.beforeReload,
      });
      sharedUntil = isReloading ? Date.now() + SHARE_MS : 0;
    }

    let performed: Promise<void> | undefined;
    function performReload(): Promise<void> {
      if (performed) return performed;
      running ??= perform()
        .catch((error) => {
          performed = undefined;
          giveUp(error);
        })
        .finally(() => (running = undefined));
      performed = running;
      return performed;
    }
    try {
      const since = Date.now() - Number(await storage().getItem(guardKey));
      if (Math.abs(since) < GUARD_MS) throw new Error('It came back within a minute.');
      events.emit({ type: 'recovering', message: reason, reason, reasonKey });
      await (options.scheduleReload ?? performReload)({ ...trigger, performReload });
    } catch (error) {
      giveUp(error);
    }
  }

  const newest = new WeakMap<Connection, object>();
  host.start.listen(([connection, zeroOptions]) => {
    newest.set(connection, zeroOptions);
    addTriggers(zeroOptions, options.benignLogPatterns ?? [], (trigger) => {
      // An instance that was closed or replaced still logs, but has nothing to recover.
      const zero = newest.get(connection) === zeroOptions ? connection.zero : undefined;
      if (zero && !zero.closed) recover(connection, zero, trigger);
    });
  });
}

interface Replacement extends Pick<RecoveryOptions, 'beforeReload'> {
  dropsData: boolean;
  reloads: boolean;
}

/** Tells whether the page reloads. Without one, the connection gets a new instance. */
async function replace(
  host: Host,
  connection: Connection,
  zero: AnyZero,
  { dropsData, reloads, beforeReload }: Replacement,
): Promise<boolean> {
  // Once closed, it takes no write that the reload would lose. So no failure may stop what follows.
  await (dropsData ? deleteStore(connection, zero) : zero.close()).catch(console.error);
  await Promise.resolve().then(beforeReload).catch(console.error);
  const restart = (): void => {
    if (isRunning(host, connection, zero)) connection.start();
  };
  const isReloading = reloads && reloadPage();
  // The user may refuse to leave the page.
  if (isReloading) setTimeout(restart, SHARE_MS);
  else restart();
  return isReloading;
}
