import type { Zero } from '@rocicorp/zero';
import type { Context } from 'react';
import type { Client } from '../core/client/client.ts';
import type { AuthData } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';

export type AnyZero = Zero<Untyped, Untyped, Untyped>;

/** What the hooks know of the nearest `ProvideZero`. */
export interface Session {
  /** Missing on a server, before the first effect, and between two users. */
  zero: AnyZero | undefined;
  authData: AuthData | null;
  /** Changes when the content of `authData` does. */
  authKey: string;
}

export type QueryControl = 'enabled' | 'empty' | 'last-value';

/** What the parts of one `createZeroClient` share. */
export interface ReactClient {
  client: Client;
  SessionContext: Context<Session | undefined>;
  ControlContext: Context<QueryControl>;
}
