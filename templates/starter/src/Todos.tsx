import { type ReactNode, useEffect, useState } from 'react';
import { onMutationError } from 'zerogen/react';
import { useQuery, zero } from './data/client';
import { all } from './data/queries/todo';

export function Todos({ userId }: { userId: string }): ReactNode {
  const [todos] = useQuery(all);
  const [error, setError] = useState('');
  useEffect(() => onMutationError(({ message }) => setError(message)), []);

  function add(form: FormData): void {
    const title = String(form.get('title')).trim();
    if (!title) return setError('A todo needs a title.');
    zero.mutate.todo.insert({ id: crypto.randomUUID(), ownerId: userId, title });
  }

  return (
    // A refusal goes away with the user's next step.
    <main onClick={() => setError('')} onInput={() => setError('')}>
      <form action={add}>
        <input name="title" aria-label="New todo" placeholder="What needs doing?" />
        <button type="submit">Add</button>
      </form>
      {error && <p role="alert">{error}</p>}
      <ul>
        {todos.map(({ id, title, done, shared, ownerId, owner }) => (
          <li key={id}>
            <label>
              <input
                type="checkbox"
                checked={done}
                onChange={() => zero.mutate.todo.update({ id, done: !done })}
              />
              {title}
            </label>
            {ownerId === userId ? (
              <>
                <button onClick={() => zero.mutate.todo.update({ id, shared: !shared })}>
                  {shared ? 'Unshare' : 'Share'}
                </button>
                <button onClick={() => zero.mutate.todo.delete({ id })}>Delete</button>
              </>
            ) : (
              <small>from {owner?.name}</small>
            )}
          </li>
        ))}
      </ul>
    </main>
  );
}
