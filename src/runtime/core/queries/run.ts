import type { AnyQuery, Query, RunOptions } from '@rocicorp/zero';
import { type PlainQuery, type QueryCall, type QueryData, splitCall } from './queryCall.ts';
import type { QueryRows } from '../base/namedRows.ts';
import { nearestScope, type Scope } from '../base/scope.ts';
import type { Untyped } from '../../zero/untyped.ts';
import { buildIn } from './zql.ts';

type RunMode = RunOptions['type'] | RunOptions;

/** Runs a query that is already built. It has no name, so a client syncs nothing for it. */
export function run<Row, Table extends string = Untyped>(
  query: Query<Table, Untyped, Row>,
): Promise<QueryRows<Table, Row>>;
/** Runs a query once: in the mutation's transaction if there is one, else on client or server. */
export function run<Fn extends PlainQuery>(
  fn: Fn,
  ...rest: QueryCall<Fn, RunMode>
): Promise<QueryData<Fn>>;
export function run(source: PlainQuery | AnyQuery, ...rest: unknown[]): Promise<unknown> {
  // Not an async function: the promise that a client mutation's `read` gives keeps its scope.
  try {
    const scope = readingScope();
    if (typeof source !== 'function') return scope.read(buildIn(scope, () => source));
    const [params, mode] = splitCall<RunMode>(source, rest);
    const query = scope.build?.(source, params) ?? buildIn(scope, () => source(params));
    return scope.read(query, typeof mode === 'string' ? { type: mode } : mode);
  } catch (error) {
    return Promise.reject(error);
  }
}

export function readingScope(): Scope {
  const scope = nearestScope();
  if (!scope) throw new Error('Nothing can run a query yet. Create a client or a server first.');
  return scope;
}
