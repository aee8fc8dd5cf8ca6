import { PermissionError } from '../../core/base/errors.ts';
import { ApplicationError } from '../../zero/serverApi.ts';
import { type ErrorClass, toClientError } from './clientErrors.ts';

/** Whether the app's code threw this to tell the user no, in words that reach the client. */
export function isAppsRefusal(error: unknown, shown: readonly ErrorClass[] | undefined): boolean {
  const { details } = toClientError(error, shown) as { details?: { code?: string } };
  return error instanceof ApplicationError
    ? details?.code !== 'internal'
    : details?.code === 'rejected';
}

/** A denial that comes from a rule that threw. A policy explains its own, whatever their cause. */
export function isBrokenRule(error: unknown): boolean {
  return (
    error instanceof PermissionError && error.cause !== undefined && error.explanation === undefined
  );
}
