import type { MutatorResult } from '@rocicorp/zero';
import * as React from 'react';
import { IDLE, type MutationState, trackNewestCall } from '../connection/mutationErrors.ts';

/** A function that never changes and calls the mutator, and the state of its newest call. */
export function useMutation<Args extends unknown[]>(
  mutator: (...args: Args) => MutatorResult,
): readonly [call: (...args: Args) => MutatorResult, state: MutationState & { reset(): void }] {
  const latest = React.useRef(mutator);
  React.useInsertionEffect(() => {
    latest.current = mutator;
  });
  const [state, setState] = React.useState(IDLE);
  const [{ call, reset }] = React.useState(() => {
    const { track, reset } = trackNewestCall(setState);
    return { call: (...args: Args) => track(latest.current(...args)), reset };
  });
  return [call, { ...state, reset }];
}
