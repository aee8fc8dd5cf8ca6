import { createAuthClient } from 'better-auth/react';
import { type ReactNode, type SubmitEvent, useState } from 'react';
import { ProvideZero } from './data/client';
import { Todos } from './Todos';

const login = createAuthClient();

/** The login of a built app. Its server side is src/server/login.ts. */
export function Login(): ReactNode {
  const { data, isPending, refetch } = login.useSession();
  if (!data) return isPending ? null : <SignIn />;
  const { user, session } = data;
  return (
    <ProvideZero
      cacheURL={document.documentElement.dataset.cacheUrl}
      auth={session.token}
      authData={{ id: user.id }}
      // The API has refused the token. If the session has ended, this leads back to the form.
      refreshAuth={() => refetch().then(() => undefined)}
    >
      <header>
        <h1>Todos</h1>
        <button onClick={() => login.signOut()}>Sign out</button>
      </header>
      <Todos userId={user.id} />
    </ProvideZero>
  );
}

function SignIn(): ReactNode {
  const [isNew, setIsNew] = useState(false);
  const [error, setError] = useState('');

  async function submit(event: SubmitEvent<HTMLFormElement>): Promise<void> {
    event.preventDefault();
    const form = new FormData(event.currentTarget);
    const [name, email, password] = ['name', 'email', 'password'].map((it) => `${form.get(it)}`);
    setError('');
    const { error } = await (
      isNew
        ? login.signUp.email({ name, email, password })
        : login.signIn.email({ email, password })
    ).catch(() => ({ error: { message: undefined } }));
    if (error) setError(error.message ?? 'The server did not answer. Try again.');
  }

  return (
    <form className="login" onSubmit={submit}>
      <h1>Todos</h1>
      {isNew && <input name="name" aria-label="Name" placeholder="Name" required />}
      <input name="email" type="email" aria-label="Email" placeholder="Email" required />
      <input
        name="password"
        type="password"
        aria-label="Password"
        placeholder="Password"
        required
      />
      {error && <p role="alert">{error}</p>}
      <button type="submit">{isNew ? 'Sign up' : 'Sign in'}</button>
      <button type="button" onClick={() => (setIsNew(!isNew), setError(''))}>
        {isNew ? 'I have an account' : 'I need an account'}
      </button>
    </form>
  );
}
