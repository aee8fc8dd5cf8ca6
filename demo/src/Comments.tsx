import { type ReactNode, type SubmitEvent, useState } from 'react';
import { useMutation } from 'zerogen/react';
import { useQuery, zero } from '~/data/client';
import { byId } from '~/data/queries/issue';
import { Avatar } from './Avatar.tsx';
import { Refusal } from './Refusal.tsx';

export function Comments({ issueId }: { issueId: string }): ReactNode {
  const [issue] = useQuery(byId, { id: issueId });
  const [body, setBody] = useState('');
  const [insert, inserting] = useMutation(zero.mutate.comment.insert);

  function submit(event: SubmitEvent): void {
    event.preventDefault();
    // The policy sets the author, and the other columns have defaults. The client predicts them all.
    insert({ id: crypto.randomUUID(), issueId, body });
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
      <Refusal {...inserting} />
    </>
  );
}
