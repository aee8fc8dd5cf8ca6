import type { MutatorResult } from '@rocicorp/zero';
import { createContext, type ReactNode, use, useState } from 'react';

type Watch = (write: MutatorResult) => void;

const WatchContext = createContext<Watch>(() => {});

/** Gives a function that follows a write, and tells the user if the server refuses it. */
export const useWatch = (): Watch => use(WatchContext);

export function Refusals({ children }: { children: ReactNode }): ReactNode {
  const [message, setMessage] = useState<string>();

  // Zero has already shown the write, and takes it back by itself.
  async function watch(write: MutatorResult): Promise<void> {
    setMessage(undefined);
    const result = await write.server;
    if (result.type === 'error' && result.error.type === 'app') setMessage(result.error.message);
  }

  return (
    <WatchContext value={watch}>
      {children}
      {message && (
        <div className="toast" role="alert">
          <span>
            <strong>{message}</strong> The server refused your change, so it was rolled back.
          </span>
          <button onClick={() => setMessage(undefined)}>Dismiss</button>
        </div>
      )}
    </WatchContext>
  );
}
