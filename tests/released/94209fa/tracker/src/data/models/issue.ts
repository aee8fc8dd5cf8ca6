import { ensureLoggedIn, mutations } from 'zerogen/core';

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

export const mutate = mutations('issue', {
  async assign({ tx, server }, { id, assigneeId }: { id: string; assigneeId: string | null }) {
    await tx.mutate.issue.update({ id, assigneeId });
    if (server && assigneeId !== null) {
      server.enqueueTask(() => server.actions.notifyAssignee({ issueId: id, assigneeId }));
    }
  },

  async create({ tx }, issue: NewIssue) {
    await tx.mutate.issue.insert({ ...issue, authorId: ensureLoggedIn().id });
  },
});
