import { useEffect, useState } from 'react';
import { MOST_OPERATIONS, type News } from '../../protocol/appView.ts';
import type { Input, JobName, Output, Reply } from '../../protocol/jobs.ts';

/** Lets typing, or a burst of mutations, end before the server is asked. */
const SETTLE_MS = 120;

const TOKEN = `?token=${new URLSearchParams(location.search).get('token')}`;

export async function ask<Name extends JobName>(
  job: Name,
  input: Input<Name>,
  signal?: AbortSignal,
): Promise<Reply<Output<Name>>> {
  try {
    const body = JSON.stringify(input);
    const response = await fetch(`/${job}${TOKEN}`, { method: 'POST', body, signal });
    const isJson = response.headers.get('content-type')?.includes('json');
    return isJson ? await response.json() : { error: await response.text() };
  } catch {
    return { error: '`zerogen dev` does not answer.' };
  }
}

export interface Asked<Name extends JobName> {
  value?: Output<Name>;
  /** What the value or the error is the answer to. */
  input?: Input<Name>;
  error?: string;
  /** The value is of an earlier input, or there is none yet. */
  isStale: boolean;
}

/** Asks again when the input or the revision changes, one request at a time. Null asks nothing. */
export function useJob<Name extends JobName>(
  job: Name,
  input: Input<Name> | null,
  revision: unknown,
): Asked<Name> {
  const text = JSON.stringify(input);
  const [last, setLast] = useState<{ text: string; revision: unknown; answer: object }>();
  const [isAsking, setAsking] = useState(false);
  const isDue = input !== null && !isAsking && (last?.text !== text || last.revision !== revision);

  useEffect(() => {
    if (!isDue) return undefined;
    const run = async (): Promise<void> => {
      setAsking(true);
      setLast({ text, revision, answer: { input, ...(await ask(job, input)) } });
      setAsking(false);
    };
    const timer = setTimeout(run, last ? SETTLE_MS : 0);
    return () => clearTimeout(timer);
    // A new revision does not put the timer off, or a steady stream of them would starve it.
  }, [isDue, text]);

  return { ...(input && last?.answer), isStale: last?.text !== text };
}

export type Feed = Required<Omit<News, 'app'>> &
  Pick<News, 'app'> & {
    isConnected: boolean;
    /** Changes whenever rows may have. */
    revision: number;
  };

export function useFeed(): Feed & { refresh(): void } {
  const [feed, setFeed] = useState<Feed>({
    diagnostics: [],
    operations: [],
    isConnected: true,
    revision: 0,
  });
  const change = (how: (old: Feed) => Partial<Feed>): void =>
    setFeed((old) => ({ ...old, ...how(old) }));
  const refresh = (): void => change((old) => ({ revision: old.revision + 1 }));

  useEffect(() => {
    const events = new EventSource(`/events${TOKEN}`);
    events.onopen = () => change(() => ({ isConnected: true, operations: [] }));
    events.onerror = () => change(() => ({ isConnected: false }));
    events.onmessage = ({ data }) => {
      const { operations = [], ...news }: News = JSON.parse(data);
      const hasWritten = operations.some(
        (it) => it.kind !== 'query' && it.outcome === 'ok' && it.studio !== 'rolled back',
      );
      change((old) => ({
        ...news,
        operations: [...old.operations, ...operations].slice(-MOST_OPERATIONS),
        revision: old.revision + Number(hasWritten || news.app !== undefined),
      }));
    };
    // Rows may also have been changed by hand, in another window.
    addEventListener('focus', refresh);
    return () => (events.close(), removeEventListener('focus', refresh));
  }, []);
  return { ...feed, refresh };
}
