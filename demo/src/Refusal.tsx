import type { ReactNode } from 'react';
import type { MutationError } from 'zerogen/react';

interface Props {
  error: MutationError | null;
  reset(): void;
}

/** Takes the state of `useMutation`. Zero has shown the write already, and takes it back by itself. */
export function Refusal({ error, reset }: Props): ReactNode {
  if (error?.kind !== 'app') return null;
  return (
    <div className="toast" role="alert">
      <span>
        <strong>{error.message}</strong> Your change was refused, so it was rolled back.
      </span>
      <button type="button" onClick={reset}>
        Dismiss
      </button>
    </div>
  );
}
