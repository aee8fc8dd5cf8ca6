import type { Context } from 'react';
import type { HostedClient } from '../connection/baseClient.ts';
import type { QueryControl, Session } from '../connection/queries.ts';

/** What the parts of one `createZeroClient` share. */
export interface ReactClient extends HostedClient {
  SessionContext: Context<Session | undefined>;
  ControlContext: Context<QueryControl>;
}
