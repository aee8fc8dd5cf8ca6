import { mutations, serverWhere } from 'zerogen/core';
import { inMyProject } from '../where/project';

const isMine = serverWhere('comment', (q, auth) =>
  q.and(
    q.cmp('authorId', auth?.id ?? ''),
    q.exists('issue', (issue) => issue.where(inMyProject)),
  ),
);

export const permissions = serverWhere('comment', (q, auth) =>
  q.and(isMine(q, auth), q.cmp('deleted', false)),
);

// A comment is deleted by setting `deleted`, after which nobody can change it again.
export const mutate = mutations('comment', {
  insert: permissions,
  update: { before: permissions, after: isMine },
});
