import { outcomeOf, toClientError } from '../../../../runtime/server/errors/clientErrors.ts';
import { originalOf } from '../../../../runtime/server/errors/databaseErrors.ts';
import type { Untyped } from '../../../../runtime/zero/untyped.ts';
import type { Failure } from '../protocol/jobs.ts';

/** All of an error, also what a client would not be told. */
export function toFailure(thrown: unknown): Failure {
  const error: Untyped = originalOf(thrown);
  const { table, issues }: Untyped = toClientError(error).details ?? {};
  const outcome = outcomeOf(error);
  const cause = error?.cause === undefined ? error?.detail : textOf(error.cause);
  return {
    outcome,
    message: error?.explanation ?? textOf(error),
    ...(typeof cause === 'string' && { cause }),
    // The details of an app's own error may be anything.
    ...(outcome === 'denied' && { table }),
    ...(outcome === 'invalid' && Array.isArray(issues) && { issues }),
  };
}

export function textOf(error: unknown): string {
  // A refused connection can come as an `AggregateError` with no message.
  if (error instanceof AggregateError && !error.message) return textOf(error.errors[0]);
  return error instanceof Error ? error.message : String(error);
}
