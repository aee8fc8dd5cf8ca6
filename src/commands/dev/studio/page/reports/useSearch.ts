import { useState } from 'react';
import type { Input, Reply, Search } from '../../protocol/jobs.ts';
import { ask } from '../state/server.ts';

export interface Searching {
  /** The last one that ended, and the version of the app that it was of. */
  last: { reply: Reply<Search>; version: number } | undefined;
  isRunning: boolean;
  start(input: Input<'search'>, version: number): void;
  cancel(): void;
}

/** Kept above the pages, so that a search goes on while another page is shown. */
export function useSearch(): Searching {
  const [last, setLast] = useState<Searching['last']>();
  const [running, setRunning] = useState<AbortController>();
  return {
    last,
    isRunning: running !== undefined,
    async start(input, version) {
      const controller = new AbortController();
      setRunning(controller);
      const reply = await ask('search', input, controller.signal);
      if (!controller.signal.aborted) setLast({ reply, version });
      setRunning(undefined);
    },
    cancel: () => running?.abort(),
  };
}
