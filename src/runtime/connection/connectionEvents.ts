import type { ConnectionState } from '@rocicorp/zero';
import { hasNoServer, reconnectKey } from '../zero/errorTexts.ts';
import { USER_CHANGED } from '../zero/reauthorize.ts';
import { isTransientError } from '../zero/reconnect.ts';
import { type AnyClient, hostOf } from './baseClient.ts';
import { createEvents, type ZeroEvents } from './events.ts';
import type { Host } from './host.ts';

export type ReconnectKey = 'transport' | 'server-overloaded' | 'server-ack-timeout';

export type RecoveryKey =
  | 'NewClientGroup'
  | 'VersionNotSupported'
  | 'SchemaVersionNotSupported'
  | 'client-state-not-found'
  | 'indexeddb-not-found'
  | 'sqlite-statement-finalized'
  | 'store-closed-repeat'
  | 'mutation-desync'
  | 'connection-cookie-invalid'
  | 'client-not-found'
  | 'connection-userid-mismatch';

/** An error of the connection, a step in reconnecting, or a step in recovery. */
export type ConnectionEvent = { message: string } & (
  | { type: 'error'; reasonKey: 'connection-error' | 'connection-needs-auth' }
  | { type: 'reconnect'; status: 'trying' | 'waiting'; reason: string; reasonKey: ReconnectKey }
  | { type: 'reconnect'; status: 'connected' }
  | { type: 'recovering' | 'fatal'; reason: string; reasonKey: RecoveryKey }
);

/** What `connectionEvents` returns. */
export interface ZeroEventsEmitter extends ZeroEvents<ConnectionEvent> {
  /** The latest event. */
  readonly value: ConnectionEvent | null;
}

const emitters = new WeakMap<Host, ZeroEventsEmitter>();

/** All that happens to a client's connection from the first call on. */
export function connectionEvents(client: AnyClient): ZeroEventsEmitter {
  const host = hostOf(client);
  if (!emitters.has(host)) emitters.set(host, createEmitter(host));
  return emitters.get(host)!;
}

function createEmitter(host: Host): ZeroEventsEmitter {
  const events = { ...createEvents<ConnectionEvent>(), value: null as ConnectionEvent | null };
  events.listen((event) => (events.value = event));
  host.state.listen((state) => {
    const event = eventOf(state, events.value);
    const isRepeat =
      event?.type === 'reconnect' && JSON.stringify(event) === JSON.stringify(events.value);
    if (event && !isRepeat) events.emit(event);
  });
  return events;
}

function eventOf(state: ConnectionState, last: ConnectionEvent | null): ConnectionEvent | null {
  const isTroubled = last !== null && !(last.type === 'reconnect' && last.status === 'connected');
  switch (state.name) {
    case 'needs-auth':
      return { type: 'error', message: state.name, reasonKey: 'connection-needs-auth' };
    case 'error':
      if (isTransientError(state)) return reconnecting('waiting', state.reason);
      return { type: 'error', message: state.reason, reasonKey: 'connection-error' };
    case 'disconnected':
      return hasNoServer(state.reason) ? null : reconnecting('waiting', state.reason);
    case 'connecting':
      if (state.reason === USER_CHANGED) return null;
      if (state.reason) return reconnecting('waiting', state.reason);
      return isTroubled ? reconnecting('trying', last.message) : null;
    case 'connected':
      return isTroubled ? { type: 'reconnect', status: 'connected', message: 'Connected.' } : null;
    default:
      return null;
  }
}

function reconnecting(status: 'trying' | 'waiting', reason: string): ConnectionEvent {
  return { type: 'reconnect', status, message: reason, reason, reasonKey: reconnectKey(reason) };
}
