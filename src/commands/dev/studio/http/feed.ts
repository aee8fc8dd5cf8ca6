import type { ServerResponse } from 'node:http';
import { MAX_OPERATIONS, type FeedUpdate, type NotedOperation } from '../protocol/appView.ts';

/** A page that is this far behind is dropped. It connects again, and gets the present state. */
const MAX_UNSENT_BYTES = 32 * 1024 * 1024;

const MAX_ERROR_LENGTH = 2000;

/** The studio's state, pushed to each open page as server-sent events. */
export class Feed {
  readonly #pages = new Set<ServerResponse>();
  readonly #state: FeedUpdate & Required<Pick<FeedUpdate, 'operations' | 'writes'>> = {
    operations: [],
    writes: 0,
  };
  #lastId = 0;

  get writes(): number {
    return this.#state.writes;
  }

  join(page: ServerResponse): void {
    page.writeHead(200, { 'content-type': 'text/event-stream' });
    page.write(`retry: 1000\n${toEvent(this.#state)}`);
    this.#pages.add(page);
    page.on('close', () => this.#pages.delete(page));
  }

  set(news: Omit<FeedUpdate, 'operations' | 'writes'>): void {
    Object.assign(this.#state, news);
    this.#push(news);
  }

  note({ error, ...noted }: NotedOperation): void {
    const operation = {
      ...noted,
      ...(error && { error: error.slice(0, MAX_ERROR_LENGTH) }),
      id: ++this.#lastId,
      at: Date.now(),
    };
    if (this.#state.operations.push(operation) > MAX_OPERATIONS) this.#state.operations.shift();
    const { kind, outcome, studio } = noted;
    if (kind !== 'query' && outcome === 'ok' && studio !== 'rolled back') this.#state.writes++;
    this.#push({ operations: [operation], writes: this.writes });
  }

  #push(news: FeedUpdate): void {
    for (const page of this.#pages) {
      if (page.writableLength > MAX_UNSENT_BYTES) page.destroy();
      else page.write(toEvent(news));
    }
  }
}

function toEvent(news: FeedUpdate): string {
  return `data: ${JSON.stringify(news)}\n\n`;
}
