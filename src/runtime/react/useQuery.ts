import type { AnyQuery, QueryResultDetails, TTL } from '@rocicorp/zero';
import * as ZeroReact from '@rocicorp/zero/react';
import * as React from 'react';
import {
  buildQuery,
  type KeptResult,
  readQueryCall,
  unsubscribedResult,
  type UseQueryOptions,
} from '../connection/queries.ts';
import type { Client } from '../core/client/client.ts';
import type { QueryResult } from '../core/client/permission.ts';
import type { PlainQuery, QueryCall, QueryData } from '../core/queries/queryCall.ts';
import type { Untyped } from '../zero/untyped.ts';
import { type ControlContext, useSession } from './session.ts';

/** The type of `useQuery`, which syncs a query and gives its rows and its state. */
export type UseQuery = <Fn extends PlainQuery>(
  fn: Fn,
  ...rest: QueryCall<Fn, UseQueryOptions | boolean>
) => readonly [QueryData<Fn>, QueryResultDetails];

export function createUseQuery(client: Client, controlContext: ControlContext): UseQuery {
  return function useQuery(fn: PlainQuery, ...rest: unknown[]): Untyped {
    const [params, enabled, ttl] = readQueryCall(fn, rest);
    const { authData, authKey } = useSession();
    const query = React.useMemo(
      () => buildQuery(client, fn, params, authData, enabled),
      [fn, JSON.stringify(params), authKey, enabled],
    );
    return useRows(controlContext, query, enabled, ttl);
  };
}

/** Subscribes to a query, if there is an instance and `ControlQueries` allows it. */
export function useRows(
  controlContext: ControlContext,
  query: AnyQuery | undefined,
  enabled: boolean = true,
  ttl?: TTL,
): QueryResult {
  const { zero } = useSession();
  const control = React.useContext(controlContext);
  const isLive = Boolean(zero && query && enabled && control === 'enabled');
  const live = ZeroReact.useQuery(isLive && query, { ttl });

  const last = React.useRef<KeptResult>(undefined);
  React.useEffect(() => {
    if (isLive) last.current = [zero, query, live];
  });
  return isLive ? live : unsubscribedResult(zero, query, control, last.current);
}
