export type ZeroEvent = { type: 'error'; message: string };

export interface ZeroEvents {
  /** Call the result to stop listening. */
  listen(listener: (event: ZeroEvent) => void): () => void;
  emit(event: ZeroEvent): void;
}

export function createEvents(): ZeroEvents {
  const listeners = new Set<(event: ZeroEvent) => void>();
  return {
    listen(listener) {
      listeners.add(listener);
      return () => void listeners.delete(listener);
    },
    emit: (event) => listeners.forEach((listener) => listener(event)),
  };
}
