import type { Untyped } from '../zero/untyped.ts';
import { currentScope } from './base/scope.ts';
import { UNCHECKED } from './mutations/transaction.ts';
import { deferredQuery } from './queries/zql.ts';

/**
 * The one way around the policies. A transaction then reads and writes without them, and a query
 * that a query function returns is served without them.
 */
export function unchecked<Target extends object>(target: Target): Target;
export function unchecked(target: Untyped): unknown {
  if (!target.whereExists) return target[UNCHECKED] ?? target;
  // Only a server's policies can mark a query. A client shows whatever it was sent.
  const mark = (): unknown =>
    (currentScope()?.policies as Untyped)?.[UNCHECKED]?.(target) ?? target;
  return currentScope() ? mark() : deferredQuery(mark);
}
