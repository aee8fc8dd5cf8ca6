import { type ReactNode, type SubmitEvent, useState } from 'react';
import { useQuery, zero } from '~/data/client';
import { byId } from '~/data/queries/issue';
import { Avatar } from './Avatar.tsx';
import { useWatch } from './Refusals.tsx';

export function Comments({ issueId, userId }: { issueId: string; userId: string }): ReactNode {
  const [issue] = useQuery(byId, { id: issueId });
  const [body, setBody] = useState('');
  const watch = useWatch();

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    // `deleted` and `createdAt` have defaults: the client predicts them and Postgres sets them.
    watch(zero.mutate.comment.insert({ id: crypto.randomUUID(), issueId, authorId: userId, body }));
    setBody('');
  }

  return (
    <>
      <ul className="comments">
        {issue?.comments.map((comment) => (
          <li key={comment.id}>
            <Avatar user={comment.author} />
            <div>
              <strong>{comment.author?.name}</strong>{' '}
              <small>
                {new Date(comment.createdAt).toLocaleTimeString([], { timeStyle: 'short' })}
              </small>
              <p>{comment.body}</p>
            </div>
          </li>
        ))}
      </ul>
      <form onSubmit={submit}>
        <input
          aria-label="Comment"
          placeholder="Write a comment"
          value={body}
          onChange={(event) => setBody(event.target.value)}
        />
        <button disabled={!body.trim()}>Send</button>
      </form>
    </>
  );
}
