import type { AnyQuery, QueryResultDetails, TTL } from '@rocicorp/zero';
import { useQuery as useZeroQuery } from '@rocicorp/zero/solid';
import { type Accessor, createMemo, on, useContext } from 'solid-js';
import {
  buildQuery,
  type KeptResult,
  readQueryCall,
  requireSession,
  unsubscribedResult,
  type UseQueryOptions,
} from '../connection/queries.ts';
import type { QueryResult } from '../core/client/permission.ts';
import type { PlainQuery, QueryCall, QueryData } from '../core/queries/queryCall.ts';
import type { Untyped } from '../zero/untyped.ts';
import {
  access,
  type MaybeAccessors,
  SessionContext,
  snapshot,
  type SolidClient,
} from './session.ts';

/** The type of `useQuery`, which syncs a query and gives its rows and its state. */
export type UseQuery = <Fn extends PlainQuery>(
  fn: Fn,
  ...rest: MaybeAccessors<QueryCall<Fn, UseQueryOptions | boolean>>
) => readonly [Accessor<QueryData<Fn>>, Accessor<QueryResultDetails>];

export function createUseQuery(solidClient: SolidClient): UseQuery {
  return function useQuery(fn: PlainQuery, ...rest: unknown[]): Untyped {
    const session = requireSession(useContext(SessionContext));
    const call = createMemo(() => readQueryCall(fn, rest.map(access)));
    const key = createMemo(() => JSON.stringify([call().slice(0, 2), session().authKey]));
    const query = createMemo(
      on(key, () => {
        const [params, enabled] = call();
        return buildQuery(
          solidClient.host.client,
          fn,
          snapshot(params),
          session().authData,
          enabled,
        );
      }),
    );
    const result = useRows(
      solidClient,
      query,
      () => call()[1],
      () => call()[2],
    );
    return [() => result()[0], () => result()[1]];
  };
}

/** Subscribes to a query, if there is an instance and `ControlQueries` allows it. */
export function useRows(
  { ControlContext }: SolidClient,
  query: Accessor<AnyQuery | undefined>,
  enabled: Accessor<boolean> = () => true,
  ttl: Accessor<TTL | undefined> = () => undefined,
): Accessor<QueryResult> {
  const session = requireSession(useContext(SessionContext));
  const control = useContext(ControlContext);
  const zero = createMemo(() => session().zero);
  const live = createMemo(() => enabled() && control() === 'enabled' && query());
  // Zero's hook refills its store a step after its query or instance changes, so that readers would
  // see the old rows first. A hook for each pair never holds another's.
  const view = createMemo(() => {
    const subscribed = zero() && live();
    return (
      subscribed &&
      useZeroQuery(
        () => subscribed,
        () => ({ ttl: ttl() }),
      )
    );
  });

  let kept: KeptResult | undefined;
  return createMemo(() => {
    const [rows, status] = view() || [];
    if (!rows || !status) return unsubscribedResult(zero(), query(), control(), kept);
    kept = [zero(), query(), [rows(), status()]];
    return kept[2];
  });
}
