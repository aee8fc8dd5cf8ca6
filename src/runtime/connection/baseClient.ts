import type { MutatorResult, Schema as ZeroSchema, TTL, Zero } from '@rocicorp/zero';
import type { MutationArguments, MutationsOf } from '../core/base/types.ts';
import { createClient } from '../core/client/client.ts';
import type { ZeroClientOptions } from '../core/client/permission.ts';
import type { RegisteredQuery } from '../core/client/registries.ts';
import { type PlainQuery, type QueryCall, splitCall } from '../core/queries/queryCall.ts';
import type { Untyped } from '../zero/untyped.ts';
import { createCurrentZero } from './currentZero.ts';
import { createEvents, type ZeroEvents } from './events.ts';
import type { Host } from './host.ts';

/** The type of `zero.mutate`: each mutation, by model. */
export type ClientMutators<Models> = {
  readonly [Model in keyof Models]: {
    readonly [Name in keyof MutationsOf<Models[Model]>]: (
      ...args: MutationArguments<MutationsOf<Models[Model]>[Name]>
    ) => MutatorResult;
  };
};

/** What `usePermission` may be asked about. */
export type ModelName<S extends ZeroSchema, Models> = (keyof Models | keyof S['tables']) & string;

/** The part of a client that is the same for every framework. */
export interface BaseClient<S extends ZeroSchema, Models> {
  /** The Zero instance of the mounted `ProvideZero`. */
  zero: { readonly mutate: ClientMutators<Models> } & Zero<S, undefined, Untyped>;
  preload<Fn extends PlainQuery>(
    fn: Fn,
    ...rest: QueryCall<Fn, { ttl?: TTL | undefined }>
  ): { cleanup(): void; complete: Promise<void> };
  /** A query in the form that Zero's own functions take, such as `zero.materialize`. */
  getQuery<Fn extends PlainQuery>(
    fn: Fn,
    ...params: Parameters<Fn>
  ): ReturnType<RegisteredQuery<Fn, S>>;
  /** Tells of connection errors. */
  zeroEvents: ZeroEvents;
}

/** What `createZeroClient` gave. */
export type AnyClient = Pick<BaseClient<Untyped, Untyped>, 'zeroEvents'> & { zero: object };

/**
 * Optional features reach the client through `host`, so that they stay out of bundles that do not
 * import them.
 */
export type HostedClient = BaseClient<Untyped, Untyped> & { host: Host };

export function createBaseClient(options: ZeroClientOptions): HostedClient {
  const client = createClient(options);
  const host: Host = {
    schema: options.schema,
    client,
    connections: new Set(),
    start: createEvents(),
    state: createEvents(),
    online: createEvents(),
  };
  const zero: Untyped = createCurrentZero(host);
  const zeroEvents = createEvents();
  host.state.listen((state) => {
    if (state.name !== 'needs-auth' && state.name !== 'error') return;
    zeroEvents.emit({ type: 'error', message: state.name === 'error' ? state.reason : state.name });
  });
  const getQuery = (fn: PlainQuery, params?: unknown): Untyped =>
    (client.syncedQuery(fn) as Untyped)(params);
  return {
    host,
    zero,
    preload(fn, ...rest) {
      const [params, preloadOptions] = splitCall(fn, rest);
      return zero.preload(getQuery(fn, params), preloadOptions);
    },
    getQuery,
    zeroEvents,
  };
}

export function hostOf(client: AnyClient): Host {
  const host = (client as HostedClient | undefined)?.host;
  if (!host) throw new Error('The first argument must be the object that createZeroClient gave.');
  return host;
}
