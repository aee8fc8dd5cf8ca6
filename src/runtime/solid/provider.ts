import type { Schema as ZeroSchema } from '@rocicorp/zero';
import * as ZeroSolid from '@rocicorp/zero/solid';
import {
  batch,
  createComponent,
  createComputed,
  createMemo,
  createSignal,
  type JSX,
  on,
  onCleanup,
  splitProps,
} from 'solid-js';
import { isServer } from 'solid-js/web';
import { createConnection } from '../connection/host.ts';
import type { Session } from '../connection/queries.ts';
import { type ProviderProps, type Settings, settingsOf } from '../connection/settings.ts';
import { SessionContext, snapshot, type SolidClient } from './session.ts';

/** The props of `ProvideZero`. */
export type ProvideZeroProps<S extends ZeroSchema = ZeroSchema> = ProviderProps<S> & {
  children?: JSX.Element;
};

export function createProvider({
  host,
  zero: current,
}: SolidClient): (props: ProvideZeroProps) => JSX.Element {
  return function ProvideZero(props) {
    const [, given] = splitProps(props, ['children']);
    const settings = createMemo<Settings>((last) =>
      settingsOf({ batchViewUpdates: batch, ...given, authData: snapshot(given.authData) }, last),
    );
    const identity = createMemo(() => settings().identity);
    const [trackStarts, announceStart] = createSignal(undefined, { equals: false });

    const connection = createMemo(
      on(identity, (isWanted) => {
        if (!isWanted || isServer) return undefined;
        let isRestart = false;
        const opened = createConnection(host, settings(), () => isRestart && announceStart());
        opened.start();
        isRestart = true;
        onCleanup(opened.close);
        return opened;
      }),
    );

    const session = createMemo<Session, undefined>(
      () => {
        trackStarts();
        const { authData, authKey } = settings();
        return { zero: connection()?.zero, authData, authKey };
      },
      undefined,
      { equals: (a, b) => a.zero === b.zero && a.authKey === b.authKey },
    );

    const provided = createMemo(on(session, () => connection()?.zeroFor(settings())));
    // `zeroFor` compares with the settings before the update.
    createComputed(() => {
      provided();
      connection()?.update(settings());
    });

    const withZero = (): JSX.Element =>
      createComponent(ZeroSolid.ZeroProvider, {
        get zero() {
          return provided() ?? current;
        },
        get children() {
          return props.children;
        },
      });
    return createComponent(SessionContext.Provider, {
      value: session,
      get children() {
        return withZero();
      },
    });
  };
}
