import { ensureLoggedIn, mutations, serverWhere } from 'zerogen/core';
import { inMyProject, inProjectIMaintain } from '../where/project';

interface NewIssue {
  id: string;
  projectId: string;
  /**
   * @minLength 3
   * @maxLength 200
   */
  title: string;
  /**
   * @integer
   * @minimum 0
   * @maximum 3
   */
  priority: number;
}

const isMine = serverWhere('issue', (q, auth) =>
  q.and(inMyProject(q, auth), q.cmp('authorId', auth?.id ?? '')),
);

/** Authors change their own issues, and maintainers any issue of their project, in any column. */
export const permissions = serverWhere('issue', (q, auth) =>
  q.or(isMine(q, auth), inProjectIMaintain(q, auth)),
);

const isOpenTo = (userId: string) => serverWhere('issue', (q) => inMyProject(q, { id: userId }));

export const mutate = mutations(
  'issue',
  { insert: isMine, update: permissions, delete: permissions },
  {
    async assign(ctx, { id, assigneeId }: { id: string; assigneeId: string | null }) {
      await ctx.can(permissions, id);
      if (assigneeId !== null) await ctx.can(isOpenTo(assigneeId), id);
      await ctx.tx.mutate.issue.update({ id, assigneeId });

      const { server } = ctx;
      if (server && assigneeId !== null) {
        server.enqueueTask(() => server.actions.notifyAssignee({ issueId: id, assigneeId }));
      }
    },

    async create(ctx, issue: NewIssue) {
      await ctx.tx.mutate.issue.insert({ ...issue, authorId: ensureLoggedIn().id });
      await ctx.can(isMine, issue.id);
    },
  },
);
