import { useState } from 'react';
import type { Input, Reply, Search } from '../../protocol/jobs.ts';
import { ask } from '../state/server.ts';

interface Start {
  version: number;
  /** Left out for a search from the seed. */
  writes: number | undefined;
}

export interface Searching {
  /** The last one that ended, with the app's version and the count of writes at its start. */
  last: { reply: Reply<Search>; dataVersion: Start } | undefined;
  isRunning: boolean;
  start(input: Input<'search'>, dataVersion: Start): void;
  cancel(): void;
}

/** Kept above the pages, so that a search goes on while another page is shown. */
export function useSearch(): Searching {
  const [last, setLast] = useState<Searching['last']>();
  const [running, setRunning] = useState<AbortController>();
  return {
    last,
    isRunning: running !== undefined,
    async start(input, dataVersion) {
      const controller = new AbortController();
      setRunning(controller);
      const reply = await ask('search', input, controller.signal);
      if (!controller.signal.aborted) setLast({ reply, dataVersion });
      setRunning(undefined);
    },
    cancel: () => running?.abort(),
  };
}
