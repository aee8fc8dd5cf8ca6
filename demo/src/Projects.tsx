import { type ReactNode, useState } from 'react';
import { useQuery } from '~/data/client';
import { mine } from '~/data/queries/project';
import { Issues } from './Issues.tsx';

export function Projects({ userId }: { userId: string }): ReactNode {
  const [projects] = useQuery(mine);
  const [chosenId, choose] = useState<string>();
  const project = projects.find(({ id }) => id === chosenId) ?? projects[0];

  return (
    <main>
      <nav aria-label="Projects">
        <h2>Your projects</h2>
        {projects.map(({ id, name, settings, members }) => (
          <button key={id} aria-current={id === project?.id} onClick={() => choose(id)}>
            <span className={`swatch ${settings.color}`} />
            {name}
            <small>{members.find((member) => member.userId === userId)?.role}</small>
          </button>
        ))}
      </nav>
      {project && <Issues key={project.id} project={project} />}
    </main>
  );
}
