import { type ReactNode, useState } from 'react';
import type { QueryData } from 'zerogen/core';
import { useQuery } from '~/data/client';
import { inProject } from '~/data/queries/issue';
import type { mine } from '~/data/queries/project';
import { Avatar } from './Avatar.tsx';
import { Comments } from './Comments.tsx';
import { IssueControls } from './IssueControls.tsx';
import { NewIssue } from './NewIssue.tsx';

interface Props {
  project: QueryData<typeof mine>[number];
}

export function Issues({ project }: Props): ReactNode {
  const [issues] = useQuery(inProject, { projectId: project.id });
  const [chosenId, choose] = useState<string>();
  // Chosen once, so that another user's new issue does not take over the panel.
  if (chosenId === undefined && issues[0]) choose(issues[0].id);
  const issue = issues.find(({ id }) => id === chosenId);

  return (
    <>
      <section aria-label="Issues">
        <h2>{project.name}</h2>
        <NewIssue projectId={project.id} onCreate={choose} />
        <ul className="issues card">
          {issues.map(({ id, title, status, priority, labels, assignee }) => (
            <li key={id}>
              <button aria-current={id === chosenId} onClick={() => choose(id)}>
                <span className={`status ${status}`}>{status}</span>
                <span className="title">{title}</span>
                {labels.map((label) => (
                  <span key={label.id} className="label">
                    {label.name}
                  </span>
                ))}
                <small title="Priority">P{priority}</small>
                <Avatar user={assignee} />
              </button>
            </li>
          ))}
        </ul>
      </section>
      {issue && (
        <article key={issue.id} className="card">
          <h2>{issue.title}</h2>
          <small>Opened by {issue.author?.name}</small>
          {issue.description && <p>{issue.description}</p>}
          <IssueControls issue={issue} users={project.members.flatMap(({ user }) => user ?? [])} />
          <Comments issueId={issue.id} />
        </article>
      )}
    </>
  );
}
