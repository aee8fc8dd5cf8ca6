// Zero reports these faults only in the text of its log lines and connection states.
import type { Untyped } from './untyped.ts';

type LoggedFault =
  | 'client-not-found'
  | 'connection-cookie-invalid'
  | 'connection-userid-mismatch'
  | 'indexeddb-not-found'
  | 'mutation-desync'
  | 'sqlite-statement-finalized'
  | 'store-closed-repeat';

/** A client that was given no server never connects. */
export function hasNoServer(reason: string): boolean {
  return reason.startsWith('No server');
}

export function reconnectKey(
  reason: string,
): 'transport' | 'server-overloaded' | 'server-ack-timeout' {
  if (/overload|status 429/i.test(reason)) return 'server-overloaded';
  return /did not acknowledge/.test(reason) ? 'server-ack-timeout' : 'transport';
}

export function logText(parts: Untyped[]): string {
  return parts.map(textOf).filter(Boolean).join(' ');
}

/** Whether the line reports what a mutator threw. */
export function isMutatorLog(text: string): boolean {
  return text.startsWith('Mutator "');
}

/** The fault that a log line reports, if the instance cannot go on after it. */
export function loggedFault(
  level: string,
  parts: Untyped[],
  canRefreshAuth: boolean,
): LoggedFault | undefined {
  const refusal = parts.find((part) => part?.errorBody)?.errorBody;
  if (refusal) return refusalKey(refusal, canRefreshAuth);
  return level === 'error' ? storeKey(logText(parts)) : undefined;
}

function textOf(part: Untyped): string | undefined {
  return typeof part === 'string' ? part : part?.message;
}

function refusalKey(
  { kind, reason, message }: { kind: string; reason?: string; message: string },
  canRefreshAuth: boolean,
): LoggedFault | undefined {
  if (kind === 'ClientNotFound') return 'client-not-found';
  if (kind === 'InvalidConnectionRequestBaseCookie') return 'connection-cookie-invalid';
  const isOutOfOrder =
    kind === 'InvalidPush' && /out-of-order|unexpected mutation id/.test(message);
  if (isOutOfOrder || reason === 'oooMutation') return 'mutation-desync';
  if (kind !== 'Unauthorized' || !message.includes('userID does not match')) return undefined;
  // If the server finds another user than the client names, a new token may fix it.
  return canRefreshAuth && !message.includes('pinned') ? undefined : 'connection-userid-mismatch';
}

function storeKey(line: string): LoggedFault | undefined {
  if (line.includes('Expected IndexedDB')) return 'indexeddb-not-found';
  if (/statement.*finalized/i.test(line)) return 'sqlite-statement-finalized';
  return line.includes('Store is closed') ? 'store-closed-repeat' : undefined;
}
