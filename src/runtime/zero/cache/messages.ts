// What zero-cache sends to clients and to the API, for `dev` to send in its place.
import type { Untyped } from '../untyped.ts';

/** Makes a client reconnect at once. After a mere close, it would wait five seconds. */
export const REHOME_MESSAGE: string = JSON.stringify([
  'error',
  { kind: 'Rehome', message: 'The app changed.', maxBackoffMs: 0, origin: 'zeroCache' },
]);

/** The body with which zero-cache asks the API for one query. */
export function transformRequest(name: string, args: unknown): string {
  return JSON.stringify([
    'transform',
    [{ id: name, name, args: args === undefined ? [] : [args] }],
  ]);
}

/** The query in the API's answer to `transformRequest`, in either of Zero's formats. */
export function astIn(answer: Untyped): unknown {
  return (answer.queries ?? answer[1])?.[0]?.ast;
}
