import type { MutatorResult, Schema as ZeroSchema, TTL, Zero } from '@rocicorp/zero';
import { createContext, createElement, type ReactNode } from 'react';
import { createClient } from '../core/client/client.ts';
import type { ZeroClientOptions } from '../core/client/permission.ts';
import { type PlainQuery, type QueryCall, splitCall } from '../core/queries/queryCall.ts';
import type { RegisteredQuery } from '../core/client/registries.ts';
import type { GenericModels, MutationArguments, MutationsOf } from '../core/base/types.ts';
import type { Untyped } from '../zero/untyped.ts';
import { createCurrentZero } from './currentZero.ts';
import { createEvents, type ZeroEvents } from './events.ts';
import { createProvider, type ProvideZeroProps } from './provider.ts';
import type { QueryControl, ReactClient, Session } from './session.ts';
import { createUsePermission, type UsePermission } from './usePermission.ts';
import { createUseQuery, type UseQuery } from './useQuery.ts';

export type ClientMutators<Models> = {
  readonly [Model in keyof Models]: {
    readonly [Name in keyof MutationsOf<Models[Model]>]: (
      ...args: MutationArguments<MutationsOf<Models[Model]>[Name]>
    ) => MutatorResult;
  };
};

export interface ControlQueriesProps {
  children?: ReactNode;
  /** The default is `disable`. */
  action?: 'enable' | 'disable' | undefined;
  /** What disabled hooks give. The default is `empty`. */
  whenDisabled?: 'empty' | 'last-value' | undefined;
}

export interface ZeroClient<S extends ZeroSchema, Models> {
  ProvideZero(props: ProvideZeroProps<S>): ReactNode;
  /** Pauses or resumes the queries below it, such as those of a hidden screen. */
  ControlQueries(props: ControlQueriesProps): ReactNode;
  useQuery: UseQuery;
  usePermission: UsePermission<(keyof Models | keyof S['tables']) & string>;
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

export function createZeroClient<S extends ZeroSchema, Models extends GenericModels>(
  options: ZeroClientOptions<S, Models>,
): ZeroClient<S, Models> {
  const client = createClient(options);
  const reactClient: ReactClient = {
    client,
    SessionContext: createContext<Session | undefined>(undefined),
    ControlContext: createContext<QueryControl>('enabled'),
  };
  const zeroEvents = createEvents();
  const current = createCurrentZero(client, zeroEvents);
  const getQuery = (fn: PlainQuery, params?: unknown): Untyped =>
    (client.syncedQuery(fn) as Untyped)(params);

  return {
    ProvideZero: createProvider(options.schema, reactClient, current) as Untyped,
    ControlQueries: ({ children, action = 'disable', whenDisabled = 'empty' }) =>
      createElement(
        reactClient.ControlContext.Provider,
        { value: action === 'disable' ? whenDisabled : 'enabled' },
        children,
      ),
    useQuery: createUseQuery(reactClient),
    usePermission: createUsePermission(reactClient, options),
    zero: current.zero as Untyped,
    preload(fn, ...rest) {
      const [params, preloadOptions] = splitCall<{ ttl?: TTL }>(fn, rest);
      return current.zero.preload(getQuery(fn, params), preloadOptions);
    },
    getQuery,
    zeroEvents,
  };
}
