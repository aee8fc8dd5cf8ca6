import { type ReactNode, useState } from 'react';
import { useMutation } from 'zerogen/react';
import { useQuery, zero } from './data/client';
import { all } from './data/queries/todo';

export function Todos({ userId }: { userId: string }): ReactNode {
  const [todos] = useQuery(all);
  const [insert, inserting] = useMutation(zero.mutate.todo.insert);
  const [update, updating] = useMutation(zero.mutate.todo.update);
  const [remove, removing] = useMutation(zero.mutate.todo.delete);
  const [isBlank, setIsBlank] = useState(false);
  const writes = [inserting, updating, removing];
  const error = isBlank ? 'A todo needs a title.' : writes.find((it) => it.error)?.error?.message;

  function clearError(): void {
    setIsBlank(false);
    for (const write of writes) if (write.error) write.reset();
  }

  function add(form: FormData): void {
    const title = String(form.get('title')).trim();
    if (!title) return setIsBlank(true);
    insert({ id: crypto.randomUUID(), title });
  }

  return (
    // A refusal goes away with the user's next step.
    <main onClick={clearError} onInput={clearError}>
      <form action={add}>
        <input name="title" aria-label="New todo" placeholder="What needs doing?" />
        <button type="submit">Add</button>
      </form>
      {error && <p role="alert">{error}</p>}
      <ul>
        {todos.map(({ id, title, done, shared, ownerId, owner }) => (
          <li key={id}>
            <label>
              <input type="checkbox" checked={done} onChange={() => update({ id, done: !done })} />
              {title}
            </label>
            {ownerId === userId ? (
              <>
                <button onClick={() => update({ id, shared: !shared })}>
                  {shared ? 'Unshare' : 'Share'}
                </button>
                <button onClick={() => remove({ id })}>Delete</button>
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
