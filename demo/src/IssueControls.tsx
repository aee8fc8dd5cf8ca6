import type { ReactNode } from 'react';
import { usePermission, zero } from '~/data/client';
import type { Issue, User } from '~/data/generated/schema';
import { useWatch } from './Refusals.tsx';

const STATUSES: Issue['status'][] = ['open', 'started', 'done'];

export function IssueControls({ issue, users }: { issue: Issue; users: User[] }): ReactNode {
  const { id } = issue;
  const canEdit = usePermission('issue', id);
  const watch = useWatch();
  const setStatus = (status: Issue['status']) => watch(zero.mutate.issue.update({ id, status }));
  const assign = (assigneeId: string | null) => watch(zero.mutate.issue.assign({ id, assigneeId }));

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
          onChange={(event) => assign(event.target.value || null)}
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
    </>
  );
}
