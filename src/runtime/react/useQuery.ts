import type { AnyQuery, QueryResultDetails, TTL } from '@rocicorp/zero';
import * as ZeroReact from '@rocicorp/zero/react';
import * as React from 'react';
import {
  buildQuery,
  type KeptResult,
  readQueryCall,
  requireSession,
  unsubscribedResult,
  type Session,
  type UseQueryOptions,
} from '../connection/queries.ts';
import type { QueryResult } from '../core/client/permission.ts';
import type { PlainQuery, QueryCall, QueryData } from '../core/queries/queryCall.ts';
import type { Untyped } from '../zero/untyped.ts';
import type { ReactClient } from './session.ts';

/** The type of `useQuery`, which syncs a query and gives its rows and its state. */
export type UseQuery = <Fn extends PlainQuery>(
  fn: Fn,
  ...rest: QueryCall<Fn, UseQueryOptions | boolean>
) => readonly [QueryData<Fn>, QueryResultDetails];

export function createUseQuery(reactClient: ReactClient): UseQuery {
  return function useQuery(fn: PlainQuery, ...rest: unknown[]): Untyped {
    const [params, enabled, ttl] = readQueryCall(fn, rest);
    const { authData, authKey } = useSession(reactClient);
    const query = React.useMemo(
      () => buildQuery(reactClient.host.client, fn, params, authData, enabled),
      [fn, JSON.stringify(params), authKey, enabled],
    );
    return useRows(reactClient, query, enabled, ttl);
  };
}

export function useSession(reactClient: ReactClient): Session {
  return requireSession(React.useContext(reactClient.SessionContext));
}

/** Subscribes to a query, if there is an instance and `ControlQueries` allows it. */
export function useRows(
  reactClient: ReactClient,
  query: AnyQuery | undefined,
  enabled: boolean = true,
  ttl?: TTL,
): QueryResult {
  const { zero } = useSession(reactClient);
  const control = React.useContext(reactClient.ControlContext);
  const isLive = Boolean(zero && query && enabled && control === 'enabled');
  const live = ZeroReact.useQuery(isLive && query, { ttl });

  const last = React.useRef<KeptResult>(undefined);
  React.useEffect(() => {
    if (isLive) last.current = [zero, query, live];
  });
  return isLive ? live : unsubscribedResult(zero, query, control, last.current);
}
