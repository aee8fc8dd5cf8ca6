import type { Schema as ZeroSchema } from '@rocicorp/zero';
import { boundMember } from '../core/queries/zql.ts';
import type { Untyped } from '../zero/untyped.ts';
import { type AnyClient, hostOf } from './baseClient.ts';
import { createConnection } from './host.ts';
import { type ConnectionProps, settingsOf } from './settings.ts';

type PropsOf<Client extends AnyClient> = ConnectionProps<
  Client['zero'] extends { schema: infer S extends ZeroSchema } ? S : never
>;

/** Connects as `ProvideZero` does, with nothing to render. `update` changes some of its props. */
export function connectHeadless<Client extends AnyClient>(
  client: Client,
  props: PropsOf<Client>,
): {
  zero: Client['zero'];
  update(props: Partial<PropsOf<Client>>): void;
  close(): Promise<void>;
} {
  const host = hostOf(client);
  let connection = createConnection(host, settingsOf(props));
  connection.start();
  return {
    // It follows this connection when its instance is replaced, and never another call's.
    zero: new Proxy({}, { get: (_, key) => boundMember(connection.zero, key) }),
    update(changed) {
      if (!host.connections.has(connection)) return;
      props = { ...props, ...changed };
      const settings = settingsOf(props, connection.settings);
      if (settings.identity === connection.settings.identity) return connection.update(settings);
      connection.close();
      connection = createConnection(host, settings);
      connection.start();
    },
    async close() {
      await connection.close();
    },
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
