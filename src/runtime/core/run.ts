import type { RunOptions } from '@rocicorp/zero';
import { type PlainQuery, type QueryCall, type QueryData, splitCall } from './queryCall.ts';
import { nearestScope, type Scope } from './scope.ts';
import { buildIn } from './zql.ts';

type RunMode = RunOptions['type'] | RunOptions;

/** Runs a query once: in the mutation's transaction if there is one, else on client or server. */
export function run<Fn extends PlainQuery>(
  fn: Fn,
  ...rest: QueryCall<Fn, RunMode>
): Promise<QueryData<Fn>> {
  const [params, mode] = splitCall<RunMode>(fn, rest);
  // Not an async function: the promise that a client mutation's `read` gives keeps its scope.
  try {
    const scope = readingScope();
    const query = scope.build?.(fn, params) ?? buildIn(scope, () => fn(params));
    const options = typeof mode === 'string' ? { type: mode } : mode;
    return scope.read(query, options) as Promise<QueryData<Fn>>;
  } catch (error) {
    return Promise.reject(error);
  }
}

export function readingScope(): Scope {
  const scope = nearestScope();
  if (!scope) throw new Error('Nothing can run a query yet. Mount a client or create a server.');
  return scope;
}
