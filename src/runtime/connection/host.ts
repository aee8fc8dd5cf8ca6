import type { ConnectionState, Schema as ZeroSchema } from '@rocicorp/zero';
import * as Zero from '@rocicorp/zero';
import type { AuthData } from '../core/base/types.ts';
import type { Client } from '../core/client/client.ts';
import { attachModels, mutationTree } from '../core/mutations/models.ts';
import { boundMember } from '../core/queries/zql.ts';
import { createReauthorize, type Reauthorize } from '../zero/reauthorize.ts';
import { type AnyZero, supervise } from '../zero/supervise.ts';
import type { Untyped } from '../zero/untyped.ts';
import type { ZeroEvents } from './events.ts';
import type { Options, Settings } from './settings.ts';

/** What one `createZeroClient` holds, whatever the framework. */
export interface Host {
  schema: ZeroSchema;
  client: Client;
  /** Those that are open. The last is the current one. */
  connections: Set<Connection>;
  /** Comes just before each new instance, whose options a listener may add to. */
  start: ZeroEvents<[Connection, Options]>;
  /** These two pass on the changes of every instance. */
  state: ZeroEvents<ConnectionState>;
  online: ZeroEvents<boolean>;
}

/** One user's connection. Another user, or other settings, get another. */
export interface Connection {
  settings: Settings;
  /** The newest instance, once there is one. */
  zero?: AnyZero;
  /**
   * The instance for Zero's own hooks, as it will be after `update(settings)`. They build their
   * queries again when it is another object.
   */
  zeroFor(settings: Settings): AnyZero | undefined;
  /** Starts an instance, in place of the running one. */
  start(): void;
  /** Takes new settings of the same identity. */
  update(settings: Settings): void;
  close(): Promise<void> | false;
}

export function createConnection(
  host: Host,
  settings: Settings,
  onStart?: (zero: AnyZero) => void,
): Connection {
  const { client, connections } = host;
  let unbind: (() => void) | undefined;
  let reauthorize: Reauthorize;
  const getUser = (): AuthData | null => connection.settings.authData;

  const connection: Connection = {
    settings,
    zeroFor({ authData, authKey }) {
      const { zero } = connection;
      // Without native functions the context never changes.
      if (!zero || authKey === connection.settings.authKey || zero.context === getUser) return zero;
      const context = client.contextFor(() => authData);
      return new Proxy(zero, {
        get: (_, key) => (key === 'context' ? context : boundMember(zero, key)),
      });
    },
    start() {
      connection.close();
      // An inline function is new with each render, and Zero keeps the one that it started with.
      const options = Object.fromEntries(
        Object.entries(connection.settings.options).map(([name, value]) => [
          name,
          typeof value === 'function'
            ? (...args: unknown[]) => connection.settings.options[name]?.(...args)
            : value,
        ]),
      );
      host.start.emit([connection, options]);
      const given: Untyped = {
        kvStore: 'mem',
        // Zero's default is to reload the page after a wait. An instance that connects during that
        // wait freezes the process, so it is kept only where there is a page.
        onUpdateNeeded: globalThis.document ? undefined : () => {},
        ...options,
        schema: host.schema,
        mutators: client.mutators,
        context: client.contextFor(getUser),
        onClientStateNotFound() {
          try {
            options.onClientStateNotFound();
          } catch {
            // As in Zero's own providers, for an app that has no such callback or a failing one.
            if (!zero.closed) connection.start();
          }
        },
      };
      const zero: AnyZero = new Zero.Zero<Untyped, Untyped, Untyped>(given);
      supervise(zero, options.refreshAuth);
      reauthorize = createReauthorize(zero, given);
      addMutationMethods(client, zero.mutate);
      zero.onOnline(host.online.emit);
      zero.connection.state.subscribe(host.state.emit);
      unbind = client.bind(zero);
      connection.zero = zero;
      connections.add(connection);
      onStart?.(zero);
    },
    update(next) {
      const last = connection.settings;
      const { auth } = next.options;
      connection.settings = next;
      const link = connection.zero?.connection;
      const isNewToken = auth !== last.options.auth;
      if (isNewToken) link?.connect({ auth });
      if (!link || next.authKey === last.authKey) return;
      // A new token makes zero-cache ask again, but Zero sends it only over an open socket.
      const needsSocket = !isNewToken || link.state.current.name !== 'connected';
      reauthorize(client.contextFor(getUser), needsSocket);
    },
    close() {
      unbind?.();
      // Zero throws if it is closed again while it is closing.
      return connections.delete(connection) && connection.zero!.close();
    },
  };
  return connection;
}

/** Adds `zero.mutate.model.name(args)` beside Zero's own `zero.mutate(request)`. */
export function addMutationMethods(
  { models, mutators }: Client,
  mutate: (request: Untyped) => unknown,
): object {
  const methods = mutationTree(
    models,
    ({ model, name }) =>
      (args: unknown) =>
        mutate((mutators as Untyped)[model][name](args)),
  );
  attachModels(mutate, methods);
  return mutate;
}
