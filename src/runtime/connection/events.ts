/** An error of the connection, as `zeroEvents` tells of it. */
export type ZeroEvent = { type: 'error'; message: string };

/** A source of events to listen to. */
export interface ZeroEvents<Event = ZeroEvent> {
  /** Call the result to stop listening. */
  listen(listener: (event: Event) => void): () => void;
  emit(event: Event): void;
}

export function createEvents<Event = ZeroEvent>(): ZeroEvents<Event> {
  const listeners = new Set<(event: Event) => void>();
  return {
    listen(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    emit: (event) => listeners.forEach((listener) => listener(event)),
  };
}
