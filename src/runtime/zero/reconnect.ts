import type { Connection, ConnectionState } from '@rocicorp/zero';

/** Gives a new token when the server has refused the last, or nothing if there is none. */
export type RefreshAuth = () => Promise<string | null | undefined> | string | null | undefined;

/**
 * Zero gives only an error's text, and these texts are transient: an API that is down or busy, a
 * database that the API or zero-cache has lost (` ECONNRESET`, ` CONNECTION_CLOSED`), an outdated
 * cookie, and a socket that closed just before its use. Any other error may have ended the instance
 * for good, and it must then not accept writes. The pattern is terse because every client bundles
 * it.
 */
const TRANSIENT_ERROR =
  /status (5|408|429)|threw|parse response|^(Internal error|shut|terminating|sorry)| (E[A-Z]{2}|CONN)|atabase (system|trans)|snapshot cookie|Expected socket/;

/** After this long without a failure, the next is a new outage. It is twice the longest wait. */
const QUIET_MS = 32_000;

export function isTransientError(state: ConnectionState): boolean {
  return state.name === 'error' && TRANSIENT_ERROR.test(state.reason);
}

/** Zero stays in `error` and `needs-auth` until it is told to go on. */
export function keepConnected(connection: Connection, refreshAuth?: RefreshAuth): void {
  let timer: ReturnType<typeof setTimeout> | undefined;
  let failures = 0;
  let failedAt = 0;

  const onState = (state: ConnectionState): void => {
    clearTimeout(timer);
    if (state.name !== 'needs-auth' && !isTransientError(state)) return;
    // Being connected proves nothing: zero-cache accepts the socket before it calls the API.
    failures = Date.now() - failedAt > QUIET_MS ? 0 : Math.min(failures + 1, 5);
    failedAt = Date.now();
    const resume = async (): Promise<void> => {
      if (state.name === 'error') return connection.connect();
      const auth = await refreshAuth?.();
      // The app may have supplied a newer token meanwhile.
      if (auth && connection.state.current === state) return connection.connect({ auth });
    };
    timer = setTimeout(
      () => resume().catch(console.error),
      (2 ** failures - 1) * 250 * (1 + Math.random()),
    );
  };
  connection.state.subscribe(onState);
  onState(connection.state.current);
}
