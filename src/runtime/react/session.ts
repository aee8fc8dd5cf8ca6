import * as React from 'react';
import { type QueryControl, requireSession, type Session } from '../connection/queries.ts';

/**
 * One for all clients, as Zero's own context is. A hot reload makes a new client, whose hooks may
 * render while the old one's provider is still mounted.
 */
export const SessionContext: React.Context<Session | undefined> =
  /* @__PURE__ */ React.createContext<Session | undefined>(undefined);

export function useSession(): Session {
  return requireSession(React.useContext(SessionContext));
}

/** Each client has its own, so that `ControlQueries` pauses only that client's hooks. */
export type ControlContext = React.Context<QueryControl>;
