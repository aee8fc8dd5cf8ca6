import { useEffect, useState } from 'react';
import { MAX_OPERATIONS, type FeedUpdate } from '../../protocol/appView.ts';
import { TOKEN } from './server.ts';

export type Feed = Required<Omit<FeedUpdate, 'app'>> &
  Pick<FeedUpdate, 'app'> & { isConnected: boolean };

/** A connection's first message is the whole state. Null means that the connection is lost. */
type Message = { news: FeedUpdate; isFirst: boolean } | null;

const EMPTY: Feed = {
  diagnostics: [],
  operations: [],
  writes: 0,
  question: null,
  progress: null,
  isConnected: true,
};

/** What the server pushes. `revision` changes whenever rows may have. */
export function useFeed(): Feed & { revision: number; refresh(): void } {
  const [feed, setFeed] = useState(EMPTY);
  const [refreshes, setRefreshes] = useState(0);
  const refresh = (): void => setRefreshes((count) => count + 1);

  useEffect(() => {
    const stop = follow((message) => setFeed((old) => withMessage(old, message)));
    // Rows may also have been changed by hand, in another window.
    addEventListener('focus', refresh);
    return () => {
      stop();
      removeEventListener('focus', refresh);
    };
  }, []);
  return { ...feed, revision: feed.writes + refreshes, refresh };
}

function withMessage(old: Feed, message: Message): Feed {
  if (!message) return { ...old, isConnected: false };
  const base = message.isFirst ? EMPTY : old;
  const { operations = [], app = old.app, ...news } = message.news;
  return {
    ...base,
    ...news,
    app: app?.version === old.app?.version ? old.app : app,
    operations: [...base.operations, ...operations].slice(-MAX_OPERATIONS),
  };
}

/**
 * A browser opens at most six connections to a server, so all tabs share one stream. The tab that
 * holds a lock reads it and passes it on. A tab takes the lock when it opens or comes into view,
 * and so gets the whole state and never depends on a tab that the browser has put to sleep.
 */
function follow(onMessage: (message: Message) => void): () => void {
  const name = `zerogen studio ${TOKEN}`;
  const channel = new BroadcastChannel(name);
  channel.onmessage = ({ data }) => onMessage(data);
  const share = (message: Message): void => {
    onMessage(message);
    channel.postMessage(message);
  };
  let lockRequest: AbortController | undefined;
  let events: EventSource | undefined;

  const lead = (steal: boolean): void => {
    lockRequest?.abort();
    lockRequest = new AbortController();
    const { signal } = lockRequest;
    const read = (): Promise<unknown> | undefined => {
      if (signal.aborted) return undefined;
      events = openStream(share);
      return new Promise((resolve) => signal.addEventListener('abort', resolve));
    };
    signal.addEventListener('abort', () => {
      events?.close();
      events = undefined;
    });
    // The request rejects when another tab takes the lock. This one then waits for its turn.
    navigator.locks.request(name, steal ? { steal } : { signal }, read).catch(() => {
      if (!signal.aborted) lead(false);
    });
  };
  const leadIfShown = (): void => {
    if (!document.hidden && !events) lead(true);
  };

  lead(true);
  document.addEventListener('visibilitychange', leadIfShown);
  return () => {
    lockRequest?.abort();
    channel.close();
    document.removeEventListener('visibilitychange', leadIfShown);
  };
}

function openStream(share: (message: Message) => void): EventSource {
  const events = new EventSource(`/events${TOKEN}`);
  let isFirst = true;
  events.onopen = () => {
    isFirst = true;
  };
  events.onerror = () => share(null);
  events.onmessage = ({ data }) => {
    share({ news: JSON.parse(data), isFirst });
    isFirst = false;
  };
  return events;
}
