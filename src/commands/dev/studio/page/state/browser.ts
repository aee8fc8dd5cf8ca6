import { useState, useSyncExternalStore } from 'react';

/** The parts of the URL's fragment, such as `['view', 'table', 'issue']`. */
export function useRoute(): string[] {
  const hash = useSyncExternalStore(onHashChange, () => location.hash);
  try {
    return hash.slice(1).split('/').filter(Boolean).map(decodeURIComponent);
  } catch {
    return [];
  }
}

function onHashChange(listener: () => void): () => void {
  addEventListener('hashchange', listener);
  return () => removeEventListener('hashchange', listener);
}

export function linkTo(...parts: string[]): string {
  return `#${parts.map(encodeURIComponent).join('/')}`;
}

/** State that outlasts a reload of the tab. */
export function useStored<T>(key: string, initial: T): [T, (value: T) => void] {
  const [value, setValue] = useState<T>(() => {
    const text = orNothing(() => sessionStorage.getItem(key));
    return text ? JSON.parse(text) : initial;
  });
  const store = (next: T): void => {
    setValue(next);
    orNothing(() => sessionStorage.setItem(key, JSON.stringify(next)));
  };
  return [value, store];
}

/** Storage may be full, or switched off. */
function orNothing<T>(use: () => T): T | undefined {
  try {
    return use();
  } catch {
    return undefined;
  }
}
