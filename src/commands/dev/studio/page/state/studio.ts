import { createContext, useContext, useMemo } from 'react';
import type { AppView } from '../../protocol/appView.ts';
import type { Row, User } from '../../protocol/jobs.ts';
import { useStored } from './browser.ts';
import { type DataVersion, useJob } from './server.ts';

export interface Person {
  id: string;
  name: string;
  auth: User;
}

/** What every part of the page works with. */
export interface Studio {
  app: AppView;
  dataVersion: DataVersion;
  /** How many writes `dev` has seen stored. */
  writes: number;
  people: Person[];
  /** The user who acts, and the one beside them, if any. */
  chosen: Person[];
  choose(ids: string[]): void;
  /** Adds a user who is not in the seed, and gives their id. */
  add(auth: Row): string;
  samples: Record<string, Row[]>;
  isReady: boolean;
  /** Why the app's code or its database cannot be used. */
  error: string | undefined;
}

export const StudioContext = createContext<Studio | null>(null);

export function useStudio(): Studio {
  return useContext(StudioContext)!;
}

export function useNewStudio(
  described: AppView,
  { revision, writes }: { revision: number; writes: number },
  isNeeded: boolean,
): Studio {
  const { version } = described;
  const dataVersion = { version, revision };
  // The previous results stay until new ones arrive, so that a save does not clear the page.
  const seeded = useJob('users', isNeeded ? {} : null, { version }).last;
  const samples = useJob('samples', isNeeded ? {} : null, dataVersion).last;
  const native = useJob('nativeCalls', isNeeded ? {} : null, { version }).last;
  const app = useMemo(() => {
    const { queries = [], mutations = [] } = native?.value ?? {};
    return {
      ...described,
      queries: [...described.queries, ...queries],
      mutations: [...described.mutations, ...mutations],
    };
  }, [described, native?.value]);
  const [typed, setTyped] = useStored<string[]>('typed users', []);
  const [ids, choose] = useStored<string[] | null>('chosen users', null);

  const named = Object.entries(seeded?.value ?? {}).map(([name, auth]) => {
    return { id: `seed ${name}`, name, auth };
  });
  const hasVisitor = named.some(({ auth }) => auth === null);
  const people: Person[] = [
    ...named,
    ...(hasVisitor ? [] : [{ id: 'visitor', name: 'visitor', auth: null }]),
    ...typed.map((text) => ({ id: text, name: text, auth: JSON.parse(text) })),
  ];
  const found = ids?.flatMap((id) => people.find((person) => person.id === id) ?? []);
  return {
    app,
    dataVersion,
    writes,
    people,
    chosen: found?.length ? found : people.slice(0, 2),
    choose,
    add(auth) {
      const text = JSON.stringify(auth);
      setTyped([...new Set([...typed, text])]);
      return text;
    },
    samples: samples?.value ?? {},
    isReady: Boolean(seeded && samples && native),
    error: seeded?.error ?? samples?.error,
  };
}
