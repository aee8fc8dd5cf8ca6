import type { Untyped } from '../zero/untyped.ts';
import { currentScope } from './base/scope.ts';
import type { Transaction } from './base/types.ts';
import { UNCHECKED } from './mutations/transaction.ts';
import { deferredQuery } from './queries/zql.ts';
import { policyServer } from './rules/policies.ts';

/** No policy fills a column for it, so its inserts need them all. */
type WithoutSet<Tx> = Tx extends unknown
  ? Omit<Tx, 'mutate' | '~fillsSet'> & Pick<Transaction, 'mutate'>
  : never;

/**
 * The one way around the policies. A transaction then reads and writes without them, and a query
 * that a query function returns is served without them.
 */
export function unchecked<Tx extends { readonly '~fillsSet'?: true }>(tx: Tx): WithoutSet<Tx>;
/** The one way around the policies, for a transaction or for a query. */
export function unchecked<Target extends object>(target: Target): Target;
export function unchecked(target: Untyped): unknown {
  if (!target.whereExists) return target[UNCHECKED] ?? target;
  // Only a server's policies can mark a query. A client shows whatever it was sent.
  const mark = (): unknown => policyServer()?.markUnchecked(target) ?? target;
  return currentScope() ? mark() : deferredQuery(mark);
}
