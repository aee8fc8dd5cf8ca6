import type { MutatorResult } from '@rocicorp/zero';
import { createSignal, onCleanup } from 'solid-js';
import { IDLE, type MutationState, trackNewestCall } from '../connection/mutationErrors.ts';

/** A function that calls the mutator, and the state of its newest call, which reads like props. */
export function useMutation<Args extends unknown[]>(
  mutator: (...args: Args) => MutatorResult,
): readonly [
  call: (...args: Args) => MutatorResult,
  state: Readonly<MutationState> & { reset(): void },
] {
  const [state, setState] = createSignal(IDLE);
  let isMounted = true;
  onCleanup(() => (isMounted = false));
  const { track, reset } = trackNewestCall((next) => isMounted && setState(next));
  return [
    (...args) => track(mutator(...args)),
    {
      get pending() {
        return state().pending;
      },
      get error() {
        return state().error;
      },
      reset,
    },
  ];
}
