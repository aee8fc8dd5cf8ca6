import type { Schema as ZeroSchema, ZeroOptions } from '@rocicorp/zero';
import { ZeroContext, ZeroProvider } from '@rocicorp/zero/react';
import {
  createElement,
  type ReactNode,
  useEffect,
  useInsertionEffect,
  useMemo,
  useState,
  useSyncExternalStore,
} from 'react';
import type { AuthData } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import type { CurrentZero } from './currentZero.ts';
import type { AnyZero, ReactClient } from './session.ts';

export type ProvideZeroProps<S extends ZeroSchema = ZeroSchema> = Omit<
  ZeroOptions<S, undefined, Untyped>,
  'schema' | 'mutators' | 'context'
> & {
  children?: ReactNode;
  /** The user as optimistic mutations and local rules see them. The server finds its own. */
  authData?: AuthData | null | undefined;
  /** Renders the children with no Zero instance and with empty results. */
  disable?: boolean | undefined;
};

type Options = Record<string, Untyped>;

/** One Zero instance's settings. Another user, or other settings, get another connection. */
interface Connection {
  latest: { options: Options; authData: AuthData | null };
  zeroProps: Options;
  release?: () => void;
}

export function createProvider(
  schema: ZeroSchema,
  { client, SessionContext }: ReactClient,
  current: CurrentZero,
): (props: ProvideZeroProps) => ReactNode {
  function createConnection(
    latest: Connection['latest'],
    onStart: (connection: Connection, zero: AnyZero) => void,
  ): Connection {
    const connection: Connection = {
      latest,
      zeroProps: {
        kvStore: 'mem',
        ...withStableCallbacks(() => connection.latest.options, latest.options),
        schema,
        mutators: client.mutators,
        context: () => connection.latest.authData,
        init(zero: AnyZero) {
          connection.release?.();
          connection.release = current.adopt(zero);
          onStart(connection, zero);
        },
      },
    };
    return connection;
  }

  return function ProvideZero({ children, authData = null, disable, ...given }) {
    const options = withUserID(given, authData);
    const identity = disable ? '' : identityOf(options, authData);
    const [started, setStarted] = useState<{ connection: Connection; zero: AnyZero }>();
    const connection = useMemo(
      () =>
        createConnection({ options, authData }, (connection, zero) =>
          setStarted({ connection, zero }),
        ),
      [identity],
    );
    // The earliest effect, so that a mutation in a child's effect already sees the new user data.
    useInsertionEffect(() => {
      connection.latest = { options, authData };
    });
    useEffect(() => () => connection.release?.(), [connection]);

    const zero = started?.connection === connection ? started.zero : undefined;
    const authKey = JSON.stringify(authData);
    const session = useMemo(() => ({ zero, authData, authKey }), [zero, authKey]);
    const showsChildren = useShowsChildren(Boolean(started || disable));

    // Zero's provider renders nothing on a server, so it sits before the children, not around them.
    const zeroProps: Untyped = { ...connection.zeroProps, key: identity, auth: options.auth };
    return createElement(
      SessionContext.Provider,
      { value: session },
      disable ? null : createElement(ZeroProvider, zeroProps),
      createElement(
        ZeroContext.Provider,
        { value: zero ?? current.zero },
        showsChildren && children,
      ),
    );
  };
}

/** Children wait for the first instance, unless they are part of a server-rendered page. */
function useShowsChildren(isReady: boolean): boolean {
  const isFromServer = useSyncExternalStore(
    subscribeToNothing,
    () => false,
    () => true,
  );
  const [hasShown, setHasShown] = useState(isFromServer || isReady);
  if (isReady && !hasShown) setHasShown(true);
  return hasShown;
}

function subscribeToNothing(): () => void {
  return () => {};
}

/** zero-cache refuses a client whose `userID` differs from the one that the API server finds. */
function withUserID(options: Options, authData: AuthData | null): Options {
  const userID = options.userID ?? authData?.id;
  const isVisitor = !userID || (userID === 'anon' && !options.auth && authData?.id !== 'anon');
  return { ...options, userID: isVisitor ? undefined : String(userID) };
}

/** Leaves out what may change in place: the token, callbacks, and objects such as a log sink. */
function identityOf({ auth, ...options }: Options, authData: AuthData | null): string {
  const settings = Object.entries(options)
    .filter(([, value]) => value !== undefined)
    .map(([name, value]) => {
      const isData = Object(value) !== value || name.endsWith('Headers');
      return JSON.stringify([name, isData ? value : null]);
    });
  return JSON.stringify([typeof auth, authData?.id, settings.sort()]);
}

/** Zero's provider starts a new instance whenever a prop changes, as an inline function does. */
function withStableCallbacks(latest: () => Options, options: Options): Options {
  return Object.fromEntries(
    Object.entries(options)
      .filter(([, value]) => value !== undefined)
      .map(([name, value]) => [
        name,
        typeof value === 'function' ? (...args: unknown[]) => latest()[name]?.(...args) : value,
      ]),
  );
}
