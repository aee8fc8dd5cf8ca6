import type { AnyQuery, QueryResultDetails, TTL } from '@rocicorp/zero';
import { useQuery as useZeroQuery } from '@rocicorp/zero/react';
import { useContext, useEffect, useMemo, useRef } from 'react';
import {
  type PlainQuery,
  type QueryCall,
  type QueryData,
  splitCall,
} from '../core/queries/queryCall.ts';
import type { Untyped } from '../zero/untyped.ts';
import type { ReactClient, Session } from './session.ts';

export type UseQueryOptions = { enabled?: boolean | undefined; ttl?: TTL | undefined };

export type UseQuery = <Fn extends PlainQuery>(
  fn: Fn,
  ...rest: QueryCall<Fn, UseQueryOptions | boolean>
) => readonly [QueryData<Fn>, QueryResultDetails];

type Result = readonly [unknown, QueryResultDetails];

const NO_ROW: Result = [undefined, { type: 'unknown' }];
const NO_ROWS: Result = [[], { type: 'unknown' }];

export function createUseQuery(reactClient: ReactClient): UseQuery {
  return function useQuery(fn: PlainQuery, ...rest: unknown[]): Untyped {
    const [params, given] = splitCall<UseQueryOptions | boolean>(fn, rest);
    const { enabled = true, ttl } = typeof given === 'boolean' ? { enabled: given } : (given ?? {});
    const { authData, authKey } = useSession(reactClient);

    const query = useMemo(() => {
      const synced = reactClient.client.syncedQuery(fn);
      try {
        return synced.fn({ args: params, ctx: authData });
      } catch (error) {
        // A query is often disabled because its parameters are not there yet.
        if (enabled) throw error;
        return undefined;
      }
    }, [fn, JSON.stringify(params), authKey, enabled]);
    return useRows(reactClient, query, enabled, ttl);
  };
}

export function useSession({ SessionContext }: ReactClient): Session {
  const session = useContext(SessionContext);
  if (!session) throw new Error('This hook must be used inside <ProvideZero>.');
  return session;
}

/** Subscribes to a query, if there is an instance and `ControlQueries` allows it. */
export function useRows(
  reactClient: ReactClient,
  query: AnyQuery | undefined,
  enabled: boolean = true,
  ttl?: TTL,
): Result {
  const { zero } = useSession(reactClient);
  const control = useContext(reactClient.ControlContext);
  const isLive = Boolean(zero && query && enabled && control === 'enabled');
  const live = useZeroQuery(isLive && query, { ttl });

  const last = useRef<{ zero: unknown; query: unknown; result: Result }>(undefined);
  useEffect(() => {
    if (isLive) last.current = { zero, query, result: live };
  });

  if (isLive) return live;
  // A kept value must not outlive its user, or stand in for another query's.
  const kept = last.current;
  if (control === 'last-value' && kept && kept.zero === zero && kept.query === query) {
    return kept.result;
  }
  return query && !(query as Untyped).format.singular ? NO_ROWS : NO_ROW;
}
