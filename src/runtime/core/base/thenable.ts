import type { Untyped } from '../../zero/untyped.ts';

type Callback = ((value: Untyped) => unknown) | null | undefined;

/** A promise whose `then` is ours. `await` skips the `then` of a real one. */
export function thenable<T>(then: (onValue: Callback, onError: Callback) => unknown): Promise<T> {
  const promise = {
    // oxlint-disable-next-line unicorn/no-thenable
    then,
    catch: (onError: Callback) => then(undefined, onError),
    finally: (onEnd: () => void) => Promise.resolve(promise).finally(onEnd),
  } as Promise<T>;
  return promise;
}
