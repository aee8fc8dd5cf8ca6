import type { MutatorResult, ReadonlyJSONValue } from '@rocicorp/zero';
import { supervised } from '../zero/supervise.ts';

/** Why a mutation failed, and on which side. */
export interface MutationError {
  scope: 'client' | 'server';
  /** `app` is a refusal. `zero` is a lost connection: a write that got past the client is kept. */
  kind: 'app' | 'zero';
  message: string;
  details?: ReadonlyJSONValue;
}

export interface MutationState {
  pending: boolean;
  error: MutationError | null;
}

export const IDLE: MutationState = { pending: false, error: null };

/** Gives `onError` the first failure of one call, and resolves when both sides have settled. */
export async function observeMutation(
  result: MutatorResult,
  onError?: (error: MutationError) => void,
): Promise<void> {
  for (const scope of ['client', 'server'] as const) {
    const answer = await result[scope];
    if (answer.type !== 'error') continue;
    const { error } = answer;
    const details = error.type === 'app' ? error.details : undefined;
    onError?.({
      scope,
      kind: error.type,
      message: error.message,
      ...(details !== undefined && { details }),
    });
    // The server's side repeats a failure of the client's.
    await result.server;
    return;
  }
}

/** Hears the first failure of every `zero.mutate` call, awaited or not. Call the result to stop. */
export function onMutationError(listener: (error: MutationError) => void): () => void {
  const [, listeners] = supervised();
  const report = (result: MutatorResult): void => void observeMutation(result, listener);
  listeners.add(report);
  return () => void listeners.delete(report);
}

/** The state behind `useMutation`: that of the newest call. */
export function trackNewestCall(setState: (state: MutationState) => void): {
  track(result: MutatorResult): MutatorResult;
  reset(): void;
} {
  let newest: object | undefined;
  return {
    track(result) {
      const call = {};
      newest = call;
      let error: MutationError | null = null;
      const show = (pending: boolean): void => {
        if (call === newest) setState({ pending, error });
      };
      show(true);
      observeMutation(result, (found) => (error = found)).finally(() => show(false));
      return result;
    },
    reset() {
      newest = undefined;
      setState(IDLE);
    },
  };
}
