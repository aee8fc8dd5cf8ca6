import type { ReactNode } from 'react';
import { useMutation } from 'zerogen/react';
import { usePermission, zero } from '~/data/client';
import type { Issue, User } from '~/data/generated/schema';
import { Refusal } from './Refusal.tsx';

const STATUSES: Issue['status'][] = ['open', 'started', 'done'];

export function IssueControls({ issue, users }: { issue: Issue; users: User[] }): ReactNode {
  const { id } = issue;
  const canEdit = usePermission('issue', id);
  const [update, updating] = useMutation(zero.mutate.issue.update);
  const [assign, assigning] = useMutation(zero.mutate.issue.assign);
  const setStatus = (status: Issue['status']) => update({ id, status });

  return (
    <>
      <fieldset disabled={!canEdit}>
        <div className="segments" role="group" aria-label="Status">
          {STATUSES.map((status) => (
            <button
              key={status}
              aria-pressed={status === issue.status}
              onClick={() => setStatus(status)}
            >
              {status}
            </button>
          ))}
        </div>
        <select
          aria-label="Assignee"
          value={issue.assigneeId ?? ''}
          onChange={(event) => assign({ id, assigneeId: event.target.value || null })}
        >
          <option value="">Unassigned</option>
          {users.map((user) => (
            <option key={user.id} value={user.id}>
              {user.name}
            </option>
          ))}
        </select>
      </fieldset>
      {/* A disabled control is a courtesy. This button shows that the server is what refuses. */}
      {canEdit === false && (
        <p className="notice">
          Only its author or a maintainer may change this issue.{' '}
          <button onClick={() => setStatus(issue.status === 'done' ? 'open' : 'done')}>
            Try anyway
          </button>
        </p>
      )}
      <Refusal {...updating} />
      <Refusal {...assigning} />
    </>
  );
}
