import type { Schema as ZeroSchema } from '@rocicorp/zero';
import { ZeroContext } from '@rocicorp/zero/react';
import {
  createElement,
  type ReactNode,
  useEffect,
  useInsertionEffect,
  useMemo,
  useRef,
  useState,
  useSyncExternalStore,
} from 'react';
import { type Connection, createConnection } from '../connection/host.ts';
import { type ProviderProps, type Settings, settingsOf } from '../connection/settings.ts';
import type { ReactClient } from './session.ts';

export type ProvideZeroProps<S extends ZeroSchema = ZeroSchema> = ProviderProps<S> & {
  children?: ReactNode;
};

export function createProvider({
  host,
  zero: current,
  SessionContext,
}: ReactClient): (props: ProvideZeroProps) => ReactNode {
  return function ProvideZero({ children, ...props }) {
    const last = useRef<[Settings, showedChildren: unknown]>(undefined);
    const settings = settingsOf(props, last.current?.[0]);
    const { identity, authData } = settings;
    const [started, setStarted] = useState<[Connection, Connection['zero']]>();
    const connection = useMemo(
      () => createConnection(host, settings, (it) => setStarted([it, it.zero])),
      [identity],
    );
    // Children wait for the first instance, unless they are part of a server-rendered page.
    const isFromServer = useSyncExternalStore(
      subscribeToNothing,
      () => false,
      () => true,
    );
    const showsChildren = isFromServer || !identity || started || last.current?.[1];
    // The earliest effect, so that a mutation in a child's effect already sees the new user data.
    useInsertionEffect(() => {
      connection.update(settings);
      last.current = [settings, showsChildren];
    });

    const zero = started?.[0] === connection ? started[1] : undefined;
    const authKey = JSON.stringify(authData);
    const session = useMemo(() => ({ zero, authData, authKey }), [zero, authKey]);
    return createElement(
      SessionContext.Provider,
      { value: session },
      identity ? createElement(Connect, { connection }) : null,
      createElement(
        ZeroContext.Provider,
        { value: zero ?? current },
        showsChildren ? children : null,
      ),
    );
  };
}

/** It sits before the children, so that its effect runs before theirs. */
function Connect({ connection }: { connection: Connection }): null {
  useEffect(() => {
    connection.start();
    return () => void connection.close();
  }, [connection]);
  return null;
}

function subscribeToNothing(): () => void {
  return () => {};
}
