import { StrictMode } from 'react';
import { createRoot } from 'react-dom/client';
import { ProvideZero } from './data/client';
import { Todos } from './Todos';

// Only the API of `zerogen dev` takes a name for a token. Get both from your login instead.
const NAMES = ['ada', 'bob'];
const name = new URLSearchParams(location.search).get('as') ?? NAMES[0];

createRoot(document.getElementById('root')!).render(
  <StrictMode>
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
    <ProvideZero cacheURL={import.meta.env.VITE_ZERO_CACHE_URL} auth={name} authData={{ id: name }}>
      <Todos userId={name} />
    </ProvideZero>
    <footer>Open the other user in a second tab, and share a todo.</footer>
  </StrictMode>,
);
