import { type ReactNode, type SubmitEvent, useState } from 'react';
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

  // Not a form `action`: React resets such a form later, which erases what was typed since.
  function add(event: SubmitEvent<HTMLFormElement>): void {
    event.preventDefault();
    const title = String(new FormData(event.currentTarget).get('title')).trim();
    event.currentTarget.reset();
    if (!title) return setIsBlank(true);
    insert({ id: crypto.randomUUID(), title });
  }

  return (
    // A refusal goes away with the user's next step.
    <main onClick={clearError} onInput={clearError}>
      <form onSubmit={add}>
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
