import type { UpdateNeededReason } from '@rocicorp/zero';
import type { RecoveryKey } from '../connection/connectionEvents.ts';
import type { Options } from '../connection/settings.ts';
import type { Untyped } from '../zero/untyped.ts';

export interface Trigger {
  reason: string;
  reasonKey: RecoveryKey;
  dropLocalState: boolean;
}

type Level = 'error' | 'warn' | 'info' | 'debug';

/** A store is closed now and then in the ordinary way, and each time logs a burst of lines. */
const REPEAT_MS = { min: 2000, max: 60_000 };

/** Adds the callbacks that start a recovery to one instance's options, unless the app has its own. */
export function addTriggers(
  options: Options,
  benignLogPatterns: readonly (string | RegExp)[],
  recover: (trigger: Trigger) => void,
): void {
  let lost: Omit<Trigger, 'dropLocalState'> = {
    reason: 'The state of this client is lost.',
    reasonKey: 'client-state-not-found',
  };
  let closedAt = -Infinity;

  function isClosedAgain(): boolean {
    const since = Date.now() - closedAt;
    if (since >= REPEAT_MS.min) closedAt = Date.now();
    return since >= REPEAT_MS.min && since <= REPEAT_MS.max;
  }

  function onLog(level: Level, parts: Untyped[]): void {
    const reason = parts.map(textOf).filter(Boolean).join(' ');
    // What a mutator throws is the app's text, or a user's, and may read like anything.
    if (reason.startsWith('Mutator "')) return;
    const isBenign = benignLogPatterns.some((pattern) =>
      typeof pattern === 'string' ? reason.includes(pattern) : reason.search(pattern) !== -1,
    );
    if (isBenign) return;

    const refusal = parts.find((part) => part?.errorBody)?.errorBody;
    const reasonKey = refusal
      ? refusalKey(refusal, options)
      : level === 'error' && storeKey(reason);
    if (!reasonKey || (reasonKey === 'store-closed-repeat' && !isClosedAgain())) return;
    // For these two, Zero first puts its store in order, and then calls `onClientStateNotFound`.
    if (reasonKey === 'client-not-found' || reasonKey === 'connection-cookie-invalid') {
      lost = { reason, reasonKey };
    } else recover({ reason, reasonKey, dropLocalState: true });
  }

  options.onUpdateNeeded ??= ({ type, message }: UpdateNeededReason) =>
    recover({
      reason: message ?? 'This version of the app is outdated.',
      reasonKey: type,
      dropLocalState: type === 'SchemaVersionNotSupported',
    });
  options.onClientStateNotFound ??= () => recover({ ...lost, dropLocalState: true });
  options.logSink ??= {
    log(level: Level, context: object | undefined, ...parts: unknown[]) {
      const labels = Object.entries(context ?? {}).map((entry) => entry.join('='));
      console[level](...labels, ...parts);
      if (level === 'error' || level === 'warn') onLog(level, parts);
    },
  };
}

function textOf(part: Untyped): string | undefined {
  return typeof part === 'string' ? part : part?.message;
}

function refusalKey(
  { kind, reason, message }: { kind: string; reason?: string; message: string },
  { refreshAuth }: Options,
): RecoveryKey | undefined {
  if (kind === 'ClientNotFound') return 'client-not-found';
  if (kind === 'InvalidConnectionRequestBaseCookie') return 'connection-cookie-invalid';
  const isOutOfOrder =
    kind === 'InvalidPush' && /out-of-order|unexpected mutation id/.test(message);
  if (isOutOfOrder || reason === 'oooMutation') return 'mutation-desync';
  if (kind !== 'Unauthorized' || !message.includes('userID does not match')) return undefined;
  // If the server finds another user than the client names, a new token may mend it.
  return refreshAuth && !message.includes('pinned') ? undefined : 'connection-userid-mismatch';
}

function storeKey(line: string): RecoveryKey | undefined {
  if (line.includes('Expected IndexedDB')) return 'indexeddb-not-found';
  if (/statement.*finalized/i.test(line)) return 'sqlite-statement-finalized';
  return line.includes('Store is closed') ? 'store-closed-repeat' : undefined;
}
