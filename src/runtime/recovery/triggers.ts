import type { UpdateNeededReason } from '@rocicorp/zero';
import type { RecoveryKey } from '../connection/connectionEvents.ts';
import type { Options } from '../connection/settings.ts';
import { isMutatorLog, loggedFault, logText } from '../zero/errorTexts.ts';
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
    const reason = logText(parts);
    // What a mutator throws is the app's text, or a user's, and may read like anything.
    if (isMutatorLog(reason)) return;
    const isBenign = benignLogPatterns.some((pattern) =>
      typeof pattern === 'string' ? reason.includes(pattern) : reason.search(pattern) !== -1,
    );
    if (isBenign) return;

    const reasonKey = loggedFault(level, parts, Boolean(options.refreshAuth));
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
