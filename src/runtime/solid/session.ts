import { type Accessor, type Context, createContext } from 'solid-js';
import type { HostedClient } from '../connection/baseClient.ts';
import type { QueryControl, Session } from '../connection/queries.ts';

/** One for all clients, since a hot reload may put a new one's hooks below the old one's provider. */
export const SessionContext: Context<Accessor<Session> | undefined> = createContext();

/** What the parts of one `createZeroClient` share. */
export interface SolidClient extends HostedClient {
  ControlContext: Context<Accessor<QueryControl>>;
}

/** An argument is JSON, so a function can only be its accessor. */
export type MaybeAccessors<Args extends unknown[]> = {
  [At in keyof Args]: Args[At] | Accessor<Args[At]>;
};

export function access(value: unknown): unknown {
  return typeof value === 'function' ? value() : value;
}

/** A store changes in place, but an instance keeps its user, and a query its parameters. */
export function snapshot<T>(value: T): T {
  return value && JSON.parse(JSON.stringify(value));
}
