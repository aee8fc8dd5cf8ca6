import { type ReactNode, useState } from 'react';
import { ProvideZero } from '~/data/client';
import { Avatar } from './Avatar.tsx';
import { DEMO_USERS } from './demoUsers.ts';
import { Projects } from './Projects.tsx';

export function App(): ReactNode {
  const [userId, setUserId] = useState('ann');
  return (
    <>
      <header>
        <h1>Tracker</h1>
        <div className="sign-in" role="group" aria-label="Sign in">
          <span>Demo-only sign-in, with no password</span>
          {DEMO_USERS.map((user) => (
            <button
              key={user.id}
              aria-pressed={user.id === userId}
              onClick={() => setUserId(user.id)}
            >
              <Avatar user={user} /> {user.name}
            </button>
          ))}
        </div>
      </header>
      {/* DEMO ONLY: the token is the user's id. A real app passes one from its auth service. */}
      <ProvideZero
        cacheURL={import.meta.env.VITE_ZERO_CACHE_URL}
        auth={userId}
        authData={{ id: userId }}
      >
        <Projects key={userId} userId={userId} />
      </ProvideZero>
    </>
  );
}
