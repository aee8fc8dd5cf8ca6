import { serverWhere } from 'zerogen/core';

type InProject = 'issue' | 'label' | 'member';

export const inMyProject = serverWhere<InProject>((q, auth) =>
  q.exists('project', (project) =>
    project.whereExists('members', (member) => member.where('userId', auth?.id)),
  ),
);

export const inProjectIMaintain = serverWhere<InProject>((q, auth) =>
  q.exists('project', (project) =>
    project.whereExists('members', (member) =>
      member.where('userId', auth?.id).where('role', 'maintainer'),
    ),
  ),
);
