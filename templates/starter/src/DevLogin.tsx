import type { ReactNode } from 'react';
import { ProvideZero } from './data/client';
import { Todos } from './Todos';

const NAMES = ['ada', 'bob'];

/** Signs in by name, which only the API of `zerogen dev` accepts. */
export function DevLogin(): ReactNode {
  const name = new URLSearchParams(location.search).get('as') ?? NAMES[0];
  return (
    <ProvideZero cacheURL={import.meta.env.VITE_ZERO_CACHE_URL} auth={name} authData={{ id: name }}>
      <header>
        <h1>Todos</h1>
        <nav aria-label="Sign in as">
          {NAMES.map((it) => (
            <a key={it} href={`?as=${it}`} aria-current={it === name}>
              {it}
            </a>
          ))}
        </nav>
      </header>
      <Todos userId={name} />
      <footer>Open the other user in a second tab, and share a todo.</footer>
    </ProvideZero>
  );
}
