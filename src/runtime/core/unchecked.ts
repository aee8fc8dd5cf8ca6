import type { Untyped } from '../zero/untyped.ts';
import { currentScope, nearestScope, type RunSql } from './base/scope.ts';
import type { MutatorContext, Transaction } from './base/types.ts';
import { UNCHECKED } from './mutations/transaction.ts';
import type { run } from './queries/run.ts';
import { deferredQuery } from './queries/zql.ts';

/** No policy fills a column for it, so its inserts need them all. */
type WithoutSet<Tx> = MutatorContext['tx'] extends Tx
  ? Transaction
  : Tx extends unknown
    ? Omit<Tx, 'mutate' | '~fillsSet'> & Pick<Transaction, 'mutate'>
    : never;

/** For Drizzle's `pg-proxy` driver: runs its statements on the server, in the running transaction. */
export function unchecked(reader: typeof run): RunSql;
/**
 * The one way around the policies. A transaction then reads and writes without them, and a query
 * that a query function returns is served without them.
 */
export function unchecked<Tx extends { readonly '~fillsSet'?: true }>(tx: Tx): WithoutSet<Tx>;
/** The one way around the policies, for a transaction, a query or a server, which then acts as the system. */
export function unchecked<Target extends object>(target: Target): Target;
export function unchecked(target: Untyped): unknown {
  // Any function counts as `run`, since importing `run` to compare would add it to every client's
  // bundle.
  if (typeof target === 'function') return target[UNCHECKED] ?? runSql;
  if (!target.whereExists) return target[UNCHECKED] ?? target;
  // Only a server marks a query. A client shows whatever it was sent.
  const mark = (): unknown => currentScope()?.markUnchecked?.(target) ?? target;
  return currentScope() ? mark() : deferredQuery(mark);
}

const runSql: RunSql = (...statement) => nearestScope()!.runSql!(...statement);
