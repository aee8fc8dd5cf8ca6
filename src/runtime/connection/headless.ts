import type { Schema as ZeroSchema } from '@rocicorp/zero';
import { boundMember } from '../core/queries/zql.ts';
import type { Untyped } from '../zero/untyped.ts';
import { type AnyClient, hostOf } from './baseClient.ts';
import { createConnection } from './host.ts';
import { type ConnectionProps, settingsOf } from './settings.ts';

/** Connects as `ProvideZero` does, with nothing to render. */
export function connectHeadless<Client extends AnyClient>(
  client: Client,
  props: ConnectionProps<Client['zero'] extends { schema: infer S extends ZeroSchema } ? S : never>,
): { zero: Client['zero']; close(): Promise<void> } {
  const connection = createConnection(hostOf(client), settingsOf(props));
  connection.start();
  return {
    // It follows this connection when its instance is replaced, and never another user's.
    zero: new Proxy({}, { get: (_, key) => boundMember(connection.zero, key) }),
    close: async () => void (await connection.close()),
  };
}

/** Resolves with the running instance or else the next, and rejects if the signal aborts first. */
export async function waitForZero<Client extends AnyClient>(
  client: Client,
  { signal }: { signal?: AbortSignal | undefined } = {},
): Promise<Client['zero']> {
  const { connections, start } = hostOf(client);
  for (;;) {
    if (signal?.aborted) throw signal.reason ?? new Error('The wait for Zero was aborted.');
    // Looked up after the wait: React's StrictMode replaces the first instance at once.
    const zero: Untyped = [...connections].findLast((it) => !it.zero!.closed)?.zero;
    if (zero) return zero;
    await new Promise<void>((resolve) => {
      const stopListening = start.listen(wake);
      signal?.addEventListener('abort', wake);
      function wake(): void {
        stopListening();
        signal?.removeEventListener('abort', wake);
        resolve();
      }
    });
  }
}
