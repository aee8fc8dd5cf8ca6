import type { Schema as ZeroSchema, ZeroOptions } from '@rocicorp/zero';
import type { AuthData } from '../core/base/types.ts';
import type { RefreshAuth } from '../zero/reconnect.ts';
import type { Untyped } from '../zero/untyped.ts';

/** What a provider or a headless client connects with: Zero's own options, and the user. */
export type ConnectionProps<S extends ZeroSchema = ZeroSchema> = Omit<
  ZeroOptions<S, undefined, Untyped>,
  'schema' | 'mutators' | 'context'
> & {
  /** The user as optimistic mutations and local rules see them. The server finds its own. */
  authData?: AuthData | null | undefined;
  /** Gives a new token each time that the server refuses one. */
  refreshAuth?: RefreshAuth | undefined;
};

export type ProviderProps<S extends ZeroSchema = ZeroSchema> = ConnectionProps<S> & {
  /** Renders the children with no Zero instance and with empty results. */
  disable?: boolean | undefined;
};

export type Options = Record<string, Untyped>;

export interface Settings {
  options: Options;
  authData: AuthData | null;
  authJson: string;
  /** Rises when the content of `authData` changes. */
  authKey: number;
  /** Changes when another instance is needed, and is empty when none is. */
  identity: string;
}

export function settingsOf(
  { authData = null, disable, ...given }: ProviderProps,
  last?: Settings,
): Settings {
  const options: Options = Object.fromEntries(
    Object.entries(given).filter(([, value]) => value !== undefined),
  );
  let { userID: named, auth } = options;
  // The app is loading its user again. Without a `userID`, a new token may be someone else's.
  if (auth && !authData && last?.authData && (!named || named === last.options.userID)) {
    authData = last.authData;
    if (!named) options.auth = last.options.auth;
    named = last.options.userID;
  }
  // zero-cache refuses a client whose `userID` differs from the one that the API server finds.
  const userID = named ?? authData?.id;
  const isVisitor = !userID || (userID === 'anon' && !auth && authData?.id !== 'anon');
  options.userID = isVisitor ? undefined : String(userID);

  // Leaves out what may change in place: the token, callbacks, and objects such as a log sink.
  const fixed = Object.entries({ ...options, auth: typeof auth }).map(([name, value]) => [
    name,
    Object(value) !== value || name.endsWith('Headers') ? value : null,
  ]);
  const identity = disable ? '' : JSON.stringify([authData?.id, fixed.sort()]);
  const authJson = JSON.stringify(authData);
  const authKey = last ? last.authKey + +(authJson !== last.authJson) : 0;
  return { options, authData, authJson, authKey, identity };
}
