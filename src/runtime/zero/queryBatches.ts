import { setImmediate as nextTurn } from 'node:timers/promises';
import type { ReadonlyJSONValue } from '@rocicorp/zero';
import type { QueryResponse } from '@rocicorp/zero/server';

/** Building a query takes several times the memory of its answer, and blocks other requests. */
const BATCH_SIZE = 100;

/**
 * Answers a request for queries a batch at a time. zero-cache asks for all of a client's queries in
 * one request, so past `maxBytes` of answers only the remaining queries fail.
 */
export async function answerInBatches(
  request: ReadonlyJSONValue,
  maxBytes: number,
  answer: (batch: ReadonlyJSONValue, isFull: boolean) => Promise<QueryResponse>,
): Promise<QueryResponse> {
  const [kind, calls, ...rest] = Array.isArray(request) ? request : [];
  if (!Array.isArray(calls) || calls.length <= BATCH_SIZE) return answer(request, false);

  const queries = [];
  let bytes = 0;
  for (let start = 0; ; start += BATCH_SIZE) {
    const batch = [kind, calls.slice(start, start + BATCH_SIZE), ...rest];
    const response = await answer(batch, bytes > maxBytes);
    if (!('queries' in response)) return response;
    queries.push(...response.queries);
    if (queries.length >= calls.length) return { ...response, queries };
    bytes += JSON.stringify(response.queries).length;
    await nextTurn();
  }
}
