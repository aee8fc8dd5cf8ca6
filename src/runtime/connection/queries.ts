import type { AnyQuery, TTL } from '@rocicorp/zero';
import type { AuthData } from '../core/base/types.ts';
import type { Client } from '../core/client/client.ts';
import type { QueryResult } from '../core/client/permission.ts';
import { type PlainQuery, splitCall } from '../core/queries/queryCall.ts';
import { formatOf } from '../zero/ast.ts';
import type { AnyZero } from '../zero/supervise.ts';

/** The options of `useQuery`. */
export type UseQueryOptions = {
  /** With `false`, nothing is synced and the result is empty. */
  enabled?: boolean | undefined;
  /** How long Zero keeps the query synced after its last use. */
  ttl?: TTL | undefined;
};

export interface ControlOptions {
  /** The default is `disable`. */
  action?: 'enable' | 'disable' | undefined;
  /** What disabled hooks give. The default is `empty`. */
  whenDisabled?: 'empty' | 'last-value' | undefined;
}

export type QueryControl = 'enabled' | 'empty' | 'last-value';

/** What the hooks know of the nearest `ProvideZero`. */
export interface Session {
  /** Missing on a server, before the first effect, and between two users. */
  zero: AnyZero | undefined;
  authData: AuthData | null;
  /** Rises when the content of `authData` changes. */
  authKey: number;
}

/** What a hook gave when it was last subscribed. */
export type KeptResult = [zero: unknown, query: unknown, result: QueryResult];

const NO_ROW: QueryResult = [undefined, { type: 'unknown' }];
const NO_ROWS: QueryResult = [[], { type: 'unknown' }];

export function controlOf({ action, whenDisabled = 'empty' }: ControlOptions): QueryControl {
  return action === 'enable' ? 'enabled' : whenDisabled;
}

export function requireSession<T>(session: T | undefined): T {
  // Its first use fails anyway, so a production bundle need not carry the words.
  if (!session && process.env.NODE_ENV !== 'production') {
    throw new Error('This hook must be used inside <ProvideZero>.');
  }
  return session!;
}

export function readQueryCall(
  fn: PlainQuery,
  rest: unknown[],
): [params: unknown, enabled: boolean, ttl: TTL | undefined] {
  const [params, given] = splitCall<UseQueryOptions | boolean>(fn, rest);
  const { enabled = true, ttl } = typeof given === 'boolean' ? { enabled: given } : (given ?? {});
  return [params, enabled, ttl];
}

export function buildQuery(
  client: Client,
  fn: PlainQuery,
  params: unknown,
  authData: AuthData | null,
  enabled: boolean,
): AnyQuery | undefined {
  const synced = client.syncedQuery(fn);
  try {
    return synced.fn({ args: params, ctx: authData });
  } catch (error) {
    // A query is often disabled because its parameters are not there yet.
    if (enabled) throw error;
    return undefined;
  }
}

/** What a hook gives while it is not subscribed. */
export function unsubscribedResult(
  zero: unknown,
  query: AnyQuery | undefined,
  control: QueryControl,
  kept: KeptResult | undefined,
): QueryResult {
  // A kept value must not outlive its user, or stand in for another query's.
  if (control === 'last-value' && kept && kept[0] === zero && kept[1] === query) {
    return kept[2];
  }
  return query && !formatOf(query).singular ? NO_ROWS : NO_ROW;
}
