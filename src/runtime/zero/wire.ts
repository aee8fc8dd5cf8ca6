// The shapes of what zero-cache and the API server send each other.
import type { ReadonlyJSONValue } from '@rocicorp/zero';
import type { MutateResponse, QueryResponse } from '@rocicorp/zero/server';
import type { Untyped } from './untyped.ts';

type FailureReason = 'parse' | 'internal';

/** In both kinds of request, each call is an object in a list, and holds its arguments in a list. */
export const CALL_DEPTH = 3;
export const ARGUMENT_DEPTH = 4;

/** The mutation by which zero-cache has old results deleted. Zero's handler runs it by itself. */
export const CLEANUP_MUTATION = '_zero_cleanupResults';

/** The transaction of a clean-up has this in place of a mutation's id. */
export const CLEANUP_MUTATION_ID = 0;

/** The error in the result of a mutation that was applied before. */
export const ALREADY_PROCESSED = 'alreadyProcessed';

export function pushFailed(reason: FailureReason, message: string): MutateResponse {
  return {
    kind: 'PushFailed',
    origin: 'server',
    reason,
    message,
    mutationIDs: [],
  } as MutateResponse;
}

export function transformFailed(reason: FailureReason, message: string): QueryResponse {
  return { kind: 'TransformFailed', origin: 'server', reason, message, queryIDs: [] };
}

/** Zero's answer without the error's text, if a push failed in the database or in Zero's handler. */
export function asInternalFailure(response: MutateResponse): MutateResponse | undefined {
  if (!('reason' in response) || !['database', 'internal'].includes(response.reason)) {
    return undefined;
  }
  const { kind, origin, reason, mutationIDs } = response;
  return { kind, origin, reason, mutationIDs, message: 'Internal error.' } as MutateResponse;
}

/** Puts the arguments of clean-ups back into a push, since Zero reads those without our handler. */
export function withCleanupArguments(
  outline: ReadonlyJSONValue,
  argument: (reference: unknown) => unknown,
): ReadonlyJSONValue {
  const { mutations } = (outline ?? {}) as Untyped;
  let bytesLeft = 1_000_000;
  for (const mutation of Array.isArray(mutations) ? mutations : []) {
    if (mutation?.name !== CLEANUP_MUTATION || bytesLeft < 0) continue;
    try {
      mutation.args = [argument(mutation.args[0])];
      bytesLeft -= JSON.stringify(mutation.args).length;
    } catch {
      // Zero passes over one that it cannot read.
    }
  }
  return outline;
}
