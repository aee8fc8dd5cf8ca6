import type { Schema as ZeroSchema } from '@rocicorp/zero';
import * as ZeroReact from '@rocicorp/zero/react';
import * as React from 'react';
import type { HostedClient } from '../connection/baseClient.ts';
import { type Connection, createConnection } from '../connection/host.ts';
import { type ProviderProps, type Settings, settingsOf } from '../connection/settings.ts';
import { SessionContext } from './session.ts';

/** The props of `ProvideZero`. */
export type ProvideZeroProps<S extends ZeroSchema = ZeroSchema> = ProviderProps<S> & {
  children?: React.ReactNode;
};

export function createProvider({
  host,
  zero: current,
}: HostedClient): (props: ProvideZeroProps) => React.ReactNode {
  return function ProvideZero({ children, ...props }) {
    const last = React.useRef<[Settings, showedChildren: unknown]>(undefined);
    const settings = settingsOf(props, last.current?.[0]);
    const { identity, authData, authKey } = settings;
    const [started, setStarted] = React.useState<Connection['zero']>();
    const connection = React.useMemo(
      () => createConnection(host, settings, setStarted),
      [identity],
    );
    // Children wait for the first instance, unless they are part of a server-rendered page.
    const isFromServer = React.useSyncExternalStore(
      () => () => {},
      () => false,
      () => true,
    );
    const showsChildren = isFromServer || !identity || started || last.current?.[1];
    // The earliest effect, so that a mutation in a child's effect already sees the new user data.
    React.useInsertionEffect(() => {
      connection.update(settings);
      last.current = [settings, showsChildren];
    });

    const { zero } = connection;
    const [session, provided] = React.useMemo(
      () => [{ zero, authData, authKey }, connection.zeroFor(settings)],
      [zero, authKey],
    );
    return React.createElement(
      SessionContext.Provider,
      { value: session },
      identity ? React.createElement(Connect, { connection }) : null,
      React.createElement(
        ZeroReact.ZeroContext.Provider,
        { value: provided ?? current },
        showsChildren ? children : null,
      ),
    );
  };
}

/** It sits before the children, so that its effect runs before theirs. */
function Connect({ connection }: { connection: Connection }): null {
  React.useEffect(() => {
    connection.start();
    return () => void connection.close();
  }, [connection]);
  return null;
}
